"""Read bytes and text as people save them, and write files whole or not at all."""

import codecs
import errno
import gzip
import io
import json
import logging
import os
import shutil
import stat
import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from operator import methodcaller
from pathlib import Path
from typing import Any

from uc_models.data.errors import InputError
from uc_models.data.values import require_unique

log = logging.getLogger(__name__)

PathLike = str | os.PathLike[str]
MAX_BYTES = 1_000_000_000
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def require_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"it holds more than the limit of {MAX_BYTES / 1e6:,.0f} MB")


def read_bytes(path: Path) -> bytes:
    """Unpacked, if the file is gzipped."""
    try:
        require_bytes(path.stat().st_size)
        data = path.read_bytes()
        if data[:2] == b"\x1f\x8b":
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
            require_bytes(len(data))
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("it is a damaged gzip file") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}") from None
    return data


def read_text(path: Path) -> str:
    data = read_bytes(path)
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if encoding != "utf-8":
            raise InputError(f"line {line} is not {encoding}, as the file's start says") from None
        text = data.decode("cp1252", errors="replace")
        log.warning(
            "%s: line %d is not UTF-8, so the file is read as Windows-1252. "
            "If names look wrong, save it as UTF-8.",
            *(path, line),
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("it is not a text file")
    return text


def read_json(path: Path, may_end_in_a_brace: Callable[[Any], bool] = lambda _: False) -> Any:
    """The function says of a document whether its own tool passes over a stray last brace."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            require_unique("entries", (key for key, _ in pairs))
        return found

    text = read_text(path)
    if not text.strip():
        raise InputError("it is empty")
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" and text[error.pos :].strip() == "}":
            document = json.loads(text[: error.pos], object_pairs_hook=without_repeats)
            if may_end_in_a_brace(document):
                log.warning("%s: the stray brace at its end is ignored", path)
                return document
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with too many digits") from None


def require_writable(path: Path, *, folder: bool = False, holding: Iterable[str] = ()) -> None:
    """To be called before long work, so that none is lost to a slip in a path.

    `holding` names the files that will be written into a folder.
    """
    require_reachable(path)
    with writing(path):
        if folder and path.exists() and not path.is_dir():
            raise InputError(f"{path}: it is a file, not a folder")
        if not folder:
            _require_replaceable(path)
        _rehearse(_real(path) / "file" if folder else _real(path.parent) / path.name)
    for name in holding:
        _require_replaceable(path / name)


def require_reachable(path: Path) -> None:
    """After this, asking whether the path exists raises nothing."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r}: a path cannot hold a null character")
    with writing(path), suppress(FileNotFoundError, NotADirectoryError):
        path.stat()


def _require_replaceable(path: Path) -> None:
    with writing(path), suppress(FileNotFoundError, NotADirectoryError):
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise InputError(f"{path}: it is a folder, not a file")
        if not stat.S_ISREG(mode):
            raise InputError(f"{path}: it is a device or a pipe, not a file")
        os.close(os.open(path, os.O_WRONLY))  # It may be read-only, or open in Excel.


def _rehearse(file: Path) -> None:
    """Only the file system knows its rules on names and rights, so try it in a scratch folder."""
    home = next((each for each in file.parents if os.path.lexists(each)), file.parent)
    if os.path.lexists(home) and not home.is_dir():
        raise OSError(errno.ENOTDIR, f"{home} is a file, not a folder")
    with _scratch_in(home) as scratch:
        trial = scratch / file.relative_to(home)
        trial.parent.mkdir(parents=True, exist_ok=True)
        trial.touch()
        # Windows takes "12:30.json" for a stream in the file "12", and "con.json" for a device.
        if sys.platform == "win32" and trial not in trial.parent.iterdir():
            raise OSError(errno.EINVAL, "Windows allows no such name")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's refusal, such as a full disk, into one message that names the path."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        if isinstance(error, PermissionError) and sys.platform == "win32":
            cause += "; if it is open in another program, close it"
        raise InputError(f"{path}: it cannot be written: {cause}") from None


@contextmanager
def _scratch_in(folder: Path) -> Iterator[Path]:
    # Not mkdtemp: on Windows it retries a forbidden folder for hours, and its files stay private.
    scratch = folder / f".uc-models-{os.urandom(4).hex()}"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder. Its files move into `folder` once all of them are complete."""
    with writing(folder):
        home = _real(folder)
        home.mkdir(parents=True, exist_ok=True)
        with _scratch_in(home) as scratch:
            yield scratch
            files = sorted(scratch.iterdir())
            for file in files:
                _require_replaceable(folder / file.name)
            for file in files:
                with writing(folder / file.name):
                    _move(file, home / file.name)


def _move(file: Path, target: Path) -> None:
    # On Windows a virus scanner or a reader holds a file for a moment.
    for _ in range(20 if sys.platform == "win32" else 0):
        with suppress(PermissionError):
            file.replace(target)
            return
        time.sleep(0.05)
    file.replace(target)


def write_bytes(path: Path, data: bytes) -> None:
    require_writable(path)
    with staging(path.parent) as scratch, writing(path):
        (scratch / path.name).write_bytes(data)


def write_text(path: Path, text: str) -> None:
    data = text.encode()
    write_bytes(path, gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)


def write_json(path: Path, document: Any) -> None:
    write_text(path, _laid_out(document, "") + "\n")


def _laid_out(value: Any, indent: str) -> str:
    """One line a key, and each series on one line."""
    if not (isinstance(value, dict) and value):
        return json.dumps(value, allow_nan=False, default=methodcaller("tolist"))
    inner = indent + " "
    lines = [f"{inner}{json.dumps(key)}: {_laid_out(each, inner)}" for key, each in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def require_known_version(found: object, newest: int) -> None:
    if not isinstance(found, int | float):
        raise InputError(f"format_version must be a number, not {found!r:.40}")
    if found not in range(1, newest + 1):
        raise InputError(
            f"its format_version is {found!r}, but this release reads up to {newest}: "
            "a newer uc-models may open it"
        )
