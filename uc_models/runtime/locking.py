"""Hold a file for one run alone. The system lets go of it when the process ends, in any way."""

import errno
import logging
import os
import sys
from io import FileIO
from pathlib import Path

log = logging.getLogger(__name__)


def open_exclusively(path: Path) -> FileIO | None:
    """Open the file to read and to append to, or make it. Returns None if another run holds it."""
    while True:
        file = FileIO(path, "a+")
        try:
            _lock(file)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                file.close()
                return None
            log.warning("%s cannot be locked, so start no second run on it: %s", path, error)
        # The run that held it may have removed it between the opening and the lock.
        if path.exists() and os.path.samestat(path.stat(), os.fstat(file.fileno())):
            return file
        file.close()


def release(file: FileIO, *, remove: bool = False) -> None:
    """Close a file from `open_exclusively`, and remove it if asked to."""
    if sys.platform == "win32":  # It removes no file that is open, here or in another run.
        file.close()
    try:
        if remove:
            Path(file.name).unlink()
        if sys.platform != "win32":
            fcntl.flock(file, fcntl.LOCK_UN)  # A forked process would otherwise keep the lock.
    except OSError as error:
        log.debug("%s was not released in full: %s", file.name, error)
    finally:
        file.close()


if sys.platform == "win32":
    import msvcrt

    def _lock(file: FileIO) -> None:
        file.seek(2**31 - 2)  # Locked bytes cannot be read by others, so take one past the end.
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(file: FileIO) -> None:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
