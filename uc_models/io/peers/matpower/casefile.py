"""The matrices of a case file. It is a program, so anything but plain values is refused."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.values import Floats
from uc_models.runtime.files import read_text

_TEXT_OR_COMMENT = re.compile(
    r"(?ms)^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$|'[^'\n]*'|\"[^\"\n]*\"|[%#][^\n]*"
)
_ASSIGNMENT = re.compile(
    r"\w+\.([\w.]+)\s*=\s*(\[[^\[\]]*\]|\{[^{}]*\}|''|[-+\d.eE/]+)[ \t]*(?:[;,]|$)", re.M
)
_FRAME = re.compile(r"function\b[^\n]*|(end|return|define_constants)\b;?")
_CASE = re.compile(r"(?m)^\s*\w+\.bus\s*=\s*\[")


class Matrix(NamedTuple):
    values: Floats
    lines: list[int]  # Of the file, by row


def is_case(path: Path) -> bool:
    return path.suffix.lower() == ".m" and path.is_file() and bool(_CASE.search(read_text(path)))


def read_case(path: Path) -> dict[str, Matrix]:
    """By field. Texts and cell arrays come as empty matrices."""

    def blanked(found: re.Match[str]) -> str:
        return "''" if found[0][0] in "'\"" else "\n" * found[0].count("\n")

    text = _TEXT_OR_COMMENT.sub(blanked, "\n".join(read_text(path).splitlines()))
    fields, position, line = {}, 0, 1
    while start := re.compile(r"[^\s;]").search(text, position):
        line += text.count("\n", position, start.start())
        if found := _ASSIGNMENT.match(text, start.start()):
            fields[found[1]] = _matrix(
                found[2], line + text.count("\n", found.start(), found.start(2))
            )
        elif not (found := _FRAME.match(text, start.start())):
            code = text[start.start() :].partition("\n")[0].strip()
            raise InputError(
                f"line {line}: {code!r:.60} is code, which is not run here. "
                "In MATPOWER, savecase writes the case as plain values"
            )
        line, position = line + found[0].count("\n"), found.end()
    return fields


def generator_fuels(path: Path) -> list[str]:
    """The texts of `mpc.genfuel`, one a generator, if the case has them."""
    found = re.search(r"(?m)^\s*\w+\.genfuel\s*=\s*\{([^{}]*)\}", read_text(path))
    texts = _TEXT_OR_COMMENT.findall(found[1]) if found else []
    return [each[1:-1].strip() for each in texts if each[0] in "'\""]


def _matrix(text: str, first_line: int) -> Matrix:
    rows, lines, carried = [], [], ""
    for line, part in enumerate(
        text.strip("[]").split("\n") if text[0] not in "{'" else (), first_line
    ):
        part, continued, _ = (carried + part).partition("...")
        carried = f"{part} " if continued else ""
        for cells in (each.replace(",", " ").split() for each in part.split(";") if not continued):
            if cells:
                rows.append([_number(cell, line) for cell in cells])
                lines.append(line)
                if len(cells) != len(rows[0]):
                    raise InputError(
                        f"line {line} has {len(cells)} values, and line {lines[0]} {len(rows[0])}"
                    )
    return Matrix(
        np.array(rows, dtype=float).reshape(len(rows), len(rows[0]) if rows else 0), lines
    )


def _number(text: str, line: int) -> float:
    top, _, bottom = text.partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"line {line}: {text!r:.40} is not a number") from None
