"""A Python process that can be walked away from: messages in, messages out, killed at will."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any


class Child:
    """Runs `python -m module`, which must call `serve`. None in `inbox` means that it ended."""

    def __init__(self, module: str) -> None:
        # Not multiprocessing: that re-imports the user's script, and Dask workers may not use it.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,  # Ctrl-C is the parent's to handle.
        )
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # The reader reports a child that has died.
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def kill(self) -> int:
        self._process.kill()
        status = self._process.wait()
        self._reader.join(1)
        for pipe in filter(None, (self._process.stdin, self._process.stdout)):
            with suppress(OSError):
                pipe.close()
        return status

    def _read(self) -> None:
        assert self._process.stdout
        for message in _messages(self._process.stdout):
            self.inbox.put(message)
        self.inbox.put(None)


def serve(handle: Callable[[Any, Callable[[Any], None]], None]) -> None:
    """In the child: call `handle(message, reply)` for each message. Ends when the parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Stray prints must not reach the pipe.
    pending: queue.SimpleQueue[Any] = queue.SimpleQueue()
    one_at_a_time = threading.Lock()

    def reply(message: object) -> None:
        with one_at_a_time:
            try:
                pickle.dump(message, replies)
                replies.flush()
            except OSError:
                os._exit(0)

    def listen() -> None:
        for message in _messages(os.fdopen(os.dup(0), "rb")):
            pending.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        handle(pending.get(), reply)


def _messages(pipe: IO[bytes]) -> Iterator[Any]:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)
