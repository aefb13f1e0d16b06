"""Compile with Numba, keep the machine code on disk, and mind the deadline meanwhile."""

import hashlib
import logging
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

import numba
from numba.core import event, serialize

from uc_models.runtime import deadline

log = logging.getLogger(__name__)
Function = TypeVar("Function", bound=Callable[..., Any])

# Threads queue here, where they can hear their deadlines, and not at Numba's own lock.
_TURN = threading.Lock()
_UNDER_WAY = threading.Event()  # The thread whose turn it is found nothing in the cache.
_ONLY_ASKING = ContextVar("only_asking", default=False)


def compiled(function: Function, **options: Any) -> Function:
    """The function as machine code that releases the GIL, compiled at its first call."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # Without a folder to write to, or where Numba's cache has changed, each process compiles anew.
    with suppress(RuntimeError, OSError, AttributeError):
        dispatcher.enable_caching()
        try:
            dispatcher._cache._cache_file = _VerifiedCache(dispatcher._cache, function.__qualname__)
        except AttributeError:
            dispatcher._cache.disable()
    return dispatcher


def compiled_in_place(function: Function) -> Function:
    """As `compiled`, for a function that makes no array, and so need not count references."""
    return compiled(function, _nrt=False)


def first_call(call: Callable[[], object]) -> None:
    """Make a call that may have to compile, and hear the deadline between Numba's passes.

    A compile that the deadline cuts short is postponed, for a run that has time to finish it.
    """
    try:
        with _turn(), event.install_listener("numba:run_pass", _PassListener()):
            call()
    except deadline.OutOfTime:
        deadline.postpone(lambda: first_call(call))
        raise


def needs_compile(call: Callable[[], object]) -> bool:
    """Whether a `first_call` inside the call would wait for a compile. If so, it is given up."""
    token = _ONLY_ASKING.set(True)
    try:
        call()
    except _CompileIsDue:
        return True
    finally:
        _ONLY_ASKING.reset(token)
    return False


class _CompileIsDue(BaseException):
    """Numba would wrap an ordinary exception in its own."""


@contextmanager
def _turn() -> Iterator[None]:
    while not _TURN.acquire(timeout=0.05):
        if _UNDER_WAY.is_set() and _ONLY_ASKING.get():
            raise _CompileIsDue
        deadline.check()
    try:
        yield
    finally:
        _UNDER_WAY.clear()
        _TURN.release()


class _PassListener(event.Listener):
    """Numba runs its passes only where the cache has nothing, and tells every thread's listener."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() != self.thread:
            return
        if _ONLY_ASKING.get():
            raise _CompileIsDue
        _UNDER_WAY.set()
        _say_once("Compiling the dynamic program, once; later runs read it from disk.")
        deadline.check()

    def on_end(self, _: object) -> None:
        pass


class _VerifiedCache:
    """Stands before one function's cache files, so that a fault in them costs only a compile.

    Numba would run whatever machine code a file holds, so each entry carries a checksum. That
    covers the function and its source too: a write that fails half way leaves a new index
    pointing to an earlier version's code.
    """

    def __init__(self, numba_cache: Any, name: str) -> None:
        self.files = numba_cache._cache_file
        self.origin = repr((name, self.files._source_stamp, numba.__version__)).encode()

    def load(self, key: Any) -> Any:
        try:
            if (entry := self.files.load(key)) is None:
                return None
            checksum, code = entry
            if checksum == self._checksum(key, code):
                return pickle.loads(code)
        except Exception as error:  # A damaged pickle can raise anything.
            log.debug("The compile cache cannot be read: %r", error)
        self.flush()  # Numba reads the index again before it writes.
        return None

    def save(self, key: Any, compiled_code: Any) -> None:
        code = serialize.dumps(compiled_code)
        try:
            self.files.save(key, (self._checksum(key, code), code))
        except Exception as error:
            log.debug("The compile cache cannot be written: %r", error)
            _say_once("The compiled code cannot be kept: set NUMBA_CACHE_DIR to another folder.")

    def flush(self) -> None:
        with suppress(OSError):
            self.files.flush()

    def _checksum(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(self.origin + str(key).encode() + code).digest()


@cache
def _say_once(notice: str) -> None:
    log.info(notice, extra={"notice": True})
