"""The problems on which `auto` is tuned, by family, with the options that each is solved with."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from heuristic_scale import unlike_fleet

import uc_models as uc


class Sample(NamedTuple):
    family: str
    name: str
    load: Callable[[], uc.Problem]
    options: dict[str, Any]


def samples(data: Path, every: int = 1) -> Iterator[Sample]:
    """`data` holds pglib-uc and ucjl. With `every`, only each so-manieth of a family is taken."""

    def files(family: str, pattern: str, **options: Any) -> Iterator[Sample]:
        for file in sorted(data.glob(pattern))[::every]:
            name = str(file.relative_to(data))
            yield Sample(family, name, partial(uc.load, file), options)

    def paper(family: str, pattern: str, step: int, **options: Any) -> Iterator[Sample]:
        for problem in uc.cases(pattern)[:: every * step]:
            yield Sample(family, problem.name, partial(uc.load, problem.name), options)

    yield from files("large fleets", "pglib-uc/[cf]*/*.json*")
    yield from files("rts_gmlc", "pglib-uc/rts_gmlc/*.json*")
    yield from files("networks", "ucjl/matpower/case[1-38]*/*.json*")
    yield from files("storage", "ucjl/storage/*.json*")
    yield from files("or-lib", "ucjl/or-lib/*.json*", gap=0.002)
    yield from paper("paper", "*", 3)
    yield from paper("paper, tight", "benchmark-*", 1, gap=0.001)
    for units in (30, 60, 100)[::every]:
        load = partial(unlike_fleet, "low load", units)
        yield Sample("unlike units", f"{units} units", load, {})
        yield Sample("windows", f"{units} units", load, {"window": 24, "lookahead": 24})
