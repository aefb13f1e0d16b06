"""The first compile: asking whether it is due, threads, deadlines, and a cache that has faults."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest
from numba.core import caching, event

import uc_models as uc
from uc_models.drivers import rolling
from uc_models.lagrangian.jit import compiled, first_call, needs_compile
from uc_models.runtime import deadline


def is_due(function):
    return needs_compile(lambda: first_call(lambda: function(1)))


def test_a_compile_is_due_until_the_first_real_call():
    double = numba.njit(lambda x: 2 * x)
    assert is_due(double) and not double.signatures
    assert double(2) == 4
    assert not is_due(double)


class Pause(event.Listener):
    """Holds a compile in its first pass."""

    def __init__(self):
        self.reached, self.go_on = threading.Event(), threading.Event()

    def on_start(self, _):
        pass

    def on_end(self, _):
        self.reached.set()
        assert self.go_on.wait(60)


def test_other_threads_neither_end_a_compile_nor_wait_past_their_deadlines():
    double, pause = numba.njit(lambda x: 2 * x), Pause()
    with event.install_listener("numba:run_pass", pause), ThreadPoolExecutor(2) as pool:
        first = pool.submit(first_call, lambda: double(1))
        try:
            assert pause.reached.wait(60)
            patient = pool.submit(first_call, lambda: double(1))
            assert is_due(double)
            with deadline.within(0), pytest.raises(deadline.OutOfTime):
                first_call(lambda: double(1))
        finally:
            pause.go_on.set()
        assert (first.exception(), patient.exception()) == (None, None)
    assert not is_due(double)


def test_asking_does_not_end_a_compile_of_the_users_own():
    theirs = numba.njit(lambda x: 3 * x)
    with ThreadPoolExecutor(1) as pool:
        assert not is_due(lambda x: pool.submit(theirs, x).result())
    assert theirs.signatures


def test_a_compile_that_outlasts_a_window_is_finished_before_the_next(monkeypatch):
    double, due, method = numba.njit(lambda x: 2 * x), [], rolling.apply_method

    def solve_and_run_out_of_time(run):
        with run.ending():
            method(run)
        due.append(is_due(double))
        with deadline.within(0):
            first_call(lambda: double(1))

    monkeypatch.setattr(rolling, "apply_method", solve_and_run_out_of_time)
    uc.solve(uc.Problem([uc.Unit("g", 100, b=10)], [50] * 3), window=1, method="epl")
    assert due == [True, False, False]


def triple(x):
    return 3 * x


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def flipped(data):
    """One bit of the machine code, which leaves the pickle sound."""
    at = data.index(b"\x7fELF") + 100 if b"\x7fELF" in data else len(data) // 2
    return data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbi", lambda data: data[:-20]),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: bytes(len(data))),
        ("nbc", flipped),
    ],
)
def test_a_damaged_cache_costs_one_compile(cache, ending, damage):
    assert compiled(triple)(1) == 3
    assert not is_due(compiled(triple))
    (file,) = cache.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert is_due(compiled(triple))
    assert compiled(triple)(2) == 6
    assert not is_due(compiled(triple))


def test_the_code_of_another_signature_is_not_run(cache):
    function = compiled(triple)
    assert (function(1), function(0.5)) == (3, 1.5)
    of_integers, of_floats = sorted(cache.rglob("*.nbc"))
    of_integers.write_bytes(of_floats.read_bytes())
    assert is_due(compiled(triple))


def test_a_cache_that_cannot_be_written_costs_only_the_compile(cache, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert compiled(triple)(2) == 6
    assert not list(cache.rglob("*.nb?"))
