import pytest


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes longer than a small simulation."""
    monkeypatch.setattr("uc_models.report.page.write_report", lambda *_: None)
