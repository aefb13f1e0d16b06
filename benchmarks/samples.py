"""The problems on which `auto` is tuned, by family, with the options that each is solved with."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from paper import with_unlike_units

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
    yield from paper("paper, symmetric", "lowload-[24]0u-5d-*", 2)
    yield from files("rts_gmlc, tight", "pglib-uc/rts_gmlc/2020-[01][7-90]*.json*", gap=0.001)
    for name in ("20u-1d-fd1", "40u-1d-fd1.5", "60u-1d-fd0.5", "20u-5d-fd0.5", "40u-5d-fd1")[
        ::every
    ]:
        load = partial(_unlike, f"lowload-{name}")
        yield Sample("unlike units", name, load, {})
        if "5d" in name:
            yield Sample("windows", name, load, {"window": 24, "lookahead": 24})
        else:
            yield Sample("unlike units, tight", name, load, {"gap": 0.002})


def _unlike(name: str) -> uc.Problem:
    return with_unlike_units(uc.load(name))
