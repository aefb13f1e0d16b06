"""The examples and the manual's code blocks run, and the manual's links lead somewhere."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT, SHARED, cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXPECTED = {
    "battery.py": "The start was completed",
    "congested_line.py": "binds without North-South",
    "emissions_cap.py": "The start was repaired",
    "first_solve.py": "<Result: optimal",
    "paper_hybrid.py": "warm: cost",
    "paper_tables.py": "563,977",
    "simultaneous_starts.py": "The start was repaired",
}


def python(*arguments, cwd):
    environment = os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(
        [sys.executable, *arguments], capture_output=True, text=True, cwd=cwd, env=environment
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("name", sorted(each.name for each in (ROOT / "examples").glob("*.py")))
def test_an_example_runs(name, tmp_path):
    assert EXPECTED[name] in python(ROOT / "examples" / name, cwd=tmp_path)


def test_the_tables_are_rerun_as_a_study(tmp_path):
    arguments = ("--study", "out", "--cases", "benchmark-10", "--time-limit", "5")
    assert "hybrid gap %" in python(ROOT / "examples/paper_tables.py", *arguments, cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_runs_and_its_links_lead_somewhere(page, tmp_path):
    text = page.read_text("utf-8")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    if "RTS-GMLC --from" in text:
        if not (SHARED / "data" / "rts-gmlc").exists():
            text = text.replace("uc-models solve RTS-GMLC", "")
        (tmp_path / "RTS-GMLC").symlink_to(SHARED / "data" / "rts-gmlc")
    for command in re.findall(r"(?m)^uc-models (.*)", text):
        done = cli(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == 0, (command, done.stdout, done.stderr)
    python("-c", "\n".join(re.findall(r"(?s)```python\n(.*?)```", text)), cwd=tmp_path)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings
            ]
