"""Read bytes and text as people save them, and write files whole or not at all."""

import codecs
import gzip
import io
import json
import logging
import os
import shutil
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from uc_models.errors import InputError
from uc_models.values import require_unique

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


def read_json(path: Path) -> Any:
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
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: it is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("it holds a number with too many digits") from None


def require_writable(path: Path, *, folder: bool = False) -> None:
    """To be called before long work, so that none is lost to a slip in a path."""
    if path.exists() and path.is_dir() != folder:
        raise InputError(
            f"{path}: it is a {'file, not a' if folder else 'folder, not a'} "
            f"{'folder' if folder else 'file'}"
        )
    home = next(each for each in path.resolve().parents if each.exists())
    home = path if path.is_dir() else home
    if not home.is_dir() or not os.access(home, os.W_OK):
        raise InputError(f"{path}: it cannot be written, because {home} is not a writable folder")


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder. Its files move into `folder` once all of them are complete."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".uc-models-", dir=folder))
        try:
            yield scratch
            for file in sorted(scratch.iterdir()):
                file.replace(folder / file.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from None


def write_text(path: Path, text: str) -> None:
    require_writable(path)
    data = text.encode()
    with staging(path.parent) as scratch:
        packed = path.suffix.lower() == ".gz"
        (scratch / path.name).write_bytes(gzip.compress(data, mtime=0) if packed else data)


def write_json(path: Path, document: Any) -> None:
    write_text(path, _laid_out(document, "") + "\n")


def _laid_out(value: Any, indent: str) -> str:
    """One line a key, and each series on one line."""
    if not (isinstance(value, dict) and value):
        return json.dumps(value, allow_nan=False)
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
