"""A sheet as a table: its columns found, their units converted, and each cell's place known."""

import logging
import re
from collections.abc import Callable, Collection, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from uc_models.data.errors import InputError, at, did_you_mean, require_choice
from uc_models.io.tables.cells import (
    Unreadable,
    as_typed,
    decimal_marks,
    is_percentage,
    to_name,
    to_number,
)
from uc_models.io.tables.fuel_unit import FuelUnit
from uc_models.io.tables.header import header_position, units_under
from uc_models.io.tables.headings import bare_units, folded, loosely, stated_unit
from uc_models.io.tables.measures import (
    ENERGY,
    INFLOW,
    NUMBER,
    POWER,
    RATING,
    SHARE,
    Quantity,
    measure_of,
)
from uc_models.io.tables.sheets import Sheet
from uc_models.io.tables.words import calendar_role, is_unnamed

log = logging.getLogger(__name__)
Value = TypeVar("Value")

_UNIT_IN_A_TITLE = re.compile(r"(?:^|[\[(]|\bin |: ?)([kKG]Wh?)\b")


class NoHeaderError(InputError):
    """No row of a sheet has any of its table's columns."""


class ByRow(NamedTuple):
    """A number whose quantity each row chooses, and whose unit a row may state."""

    chosen_in: str
    quantities: Mapping[str, Quantity]
    unit_in: str


class Column(NamedTuple):
    holds: Quantity | ByRow | Callable[[Any], Any] = to_name  # A function reads the cell.
    aliases: tuple[str, ...] = ()
    required: bool = False
    names: tuple[str, ...] = ()  # The things whose names it holds
    needs: str | None = None  # The table without which format 1 ignores it
    by_period: bool = False  # It may be a series, though it is no figure.
    may_hold: bool = True  # A row of its series may last several periods, as a day's price does.
    per: tuple[str, str] | None = None  # The size that it may be relative to, and that size's unit

    def fits(self, unit: str) -> bool:
        """Whether a heading of this column may state this unit."""
        if not isinstance(self.holds, Quantity):
            return True
        return bool(self.holds.factor(unit) or self.factor_per_size(unit))

    def factor_per_size(self, unit: str | None) -> Fraction | None:
        """The factor of a unit that is relative to the thing's size, such as % or $/MW."""
        if not (unit and self.per and isinstance(self.holds, Quantity)) or self.holds.factor(unit):
            return None
        # The paper's start costs are headed $/h, but a cost per MWh is no such cost per MW.
        return None if "wh" in unit.casefold() else self.holds.factor(unit, self.per[1])


class Meaning(NamedTuple):
    """Of a heading that is not ours. With no key, its column is left out."""

    key: str | None
    unit: str | None


class Layout(NamedTuple):
    columns: Mapping[str, Column]
    timed: bool = False  # A row is a period.
    wide: bool = False  # The user names the other columns.
    needs: str | None = None  # The table without which this one means nothing
    dormant: Mapping[str, Column] = {}  # The columns that lack the table they need
    meanings: Mapping[str, Meaning] = {}  # By heading, loosely


class Scale(NamedTuple):
    """How a column's numbers become the quantity that it is declared in."""

    quantity: Quantity = NUMBER
    factor: Fraction = Fraction(1)
    states_fuel: bool = False
    is_relative: bool = False  # The number is still to be multiplied by the thing's size.


class Table:
    def __init__(self, sheet: Sheet, layout: Layout, fuel: FuelUnit | None = None) -> None:
        self.sheet, self.layout, self.place = sheet, layout, sheet.place
        self._fuel = fuel or FuelUnit()
        self.columns: dict[str, int] = {}
        self.others: list[int] = []  # The columns that are not declared
        self.currencies: dict[str, str] = {}  # Each with a place that states it
        self._scales: dict[str | int, Scale] = {}
        self._units: dict[str, str | None] = {}
        self._spellings = {
            word: key for key, each in layout.columns.items() for word in (key, *each.aliases)
        }
        self._known = {folded(word): key for word, key in self._spellings.items()}
        self._find_header()
        self._read_header()
        if not layout.timed and not layout.wide:
            for key, index in self.columns.items():
                self.require_percentages(index, self._scales.get(key))

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def require_columns(self) -> None:
        for key, column in self.layout.columns.items():
            if column.required and key not in self.columns:
                raise InputError(f"{self.place}: it has no column {key!r}, {self.only_has()}")

    def only_has(self) -> str:
        return f"only: {', '.join(str(cell) for cell in self.header if cell is not None):.200}"

    def where(self, row: int | None, column: str | int | None = None) -> str:
        place = self.place if row is None else f"{self.place}, row {self.rows[row][0]}"
        if column is None:
            return place
        index = self.columns[column] if isinstance(column, str) else column
        if self.header[index] is None:
            return f"{place}, column {column if isinstance(column, str) else index + 1!r}"
        return f"{place}, column {to_name(self.header[index])!r}"

    def cells(self, index: int) -> list[Any]:
        """A whole column, to be looked at. Cells that cannot be read raise nothing here."""
        return [row[index] if index < len(row) else None for _, row in self.rows]

    def cell(self, row: int, column: str | int) -> Any:
        index = self.columns.get(column) if isinstance(column, str) else column
        cells = self.rows[row][1]
        value = cells[index] if index is not None and index < len(cells) else None
        if isinstance(value, Unreadable):
            raise InputError(f"{self.where(row, column)}: {value.why}")
        return value

    def read(self, row: int, column: str | int, convert: Callable[[Any], Value]) -> Value:
        cell = self.cell(row, column)
        try:
            if cell is None:
                raise InputError("it is empty")
            return convert(cell)
        except InputError as error:
            index = self.columns[column] if isinstance(column, str) else column
            merged = (self.rows[row][0], index) in self.sheet.merged
            why = " (the cell is merged with the one to its left)" if merged else ""
            raise InputError(f"{self.where(row, column)}: {error}{why}") from None

    def name(self, row: int, column: str) -> str:
        return self.read(row, column, to_name)

    def number(self, row: int, column: str | int, scale: Scale | None = None) -> float:
        quantity, factor, states_fuel, _ = scale or self._scales.get(column) or Scale()

        def convert(cell: Any) -> float:
            value = to_number(cell, lambda: self._mark, share=quantity.takes_percentages)
            if quantity.fuel and value and states_fuel not in self._fuel.first_use:
                self._fuel.first_use[states_fuel] = self.where(row, column)
            return value if is_percentage(cell) else value * factor.numerator / factor.denominator

        return self.read(row, column, convert)

    def value(self, row: int, key: str) -> Any:
        """A cell as its column is declared."""
        holds = self.layout.columns[key].holds
        if isinstance(holds, ByRow):
            return self.number(row, key, self._scale_of_row(row, key, holds))
        return self.number(row, key) if isinstance(holds, Quantity) else self.read(row, key, holds)

    def converted_from(self, key: str) -> str | None:
        """The unit that a column states, if its numbers are converted."""
        scale = self._scales.get(key, Scale())
        is_converted = scale.is_relative or (scale.factor != 1 and not scale.quantity.fuel)
        return self._units[key] if is_converted else None

    def states_fuel(self, key: str) -> bool:
        return key in self._scales and self._scales[key].states_fuel

    def stated_unit(self, key: str) -> str | None:
        return self._units.get(key)

    def relative_columns(self) -> list[str]:
        """Those whose numbers are per MW or MWh of each row's size."""
        return [key for key in self.columns if self._scales.get(key, Scale()).is_relative]

    def require_percentages(self, index: int, scale: Scale | None) -> None:
        if scale and scale.quantity is SHARE and scale.factor != 1:
            cells = enumerate(self.cells(index))
            plain = [row for row, cell in cells if cell is not None and not is_percentage(cell)]
            if 0 < max((self.number(row, index) for row in plain), default=0) <= 1:
                raise InputError(
                    f"{self.where(None, index)}: it is headed %, but no value is above 1. "
                    "Drop the % from the heading if they are shares, or else write it in each cell"
                )

    def unit_of(self, index: int, in_heading: str | None) -> str | None:
        """The unit in a column's heading, or in the row under it."""
        under = self._units_under.get(index)
        if in_heading and under and measure_of(in_heading) != measure_of(under):
            raise InputError(f"{self.where(None, index)}: the row under it says {under}")
        return in_heading or under

    def scale(self, quantity: Quantity, unit: str | None, place: str) -> Scale:
        with at(place):
            if not unit and quantity in (POWER, RATING, ENERGY, INFLOW) and self._unit_in_title:
                raise InputError(
                    f"the title speaks of {self._unit_in_title}: state the unit in this heading"
                )
            return self._scale_by(quantity.require_factor(unit), quantity, unit, place)

    def _scale_by(
        self, factor: Fraction, quantity: Quantity, unit: str | None, place: str
    ) -> Scale:
        """The scale with this factor, in the problem's unit of fuel. Its currency is noted."""
        measure = measure_of(quantity.in_heat(unit)) if unit else None
        if measure and measure.currency:
            self.currencies.setdefault(measure.currency, place)
        if quantity.fuel and unit and measure and "heat" in dict(measure.dimension):
            return Scale(quantity, factor * self._fuel.per_gj(unit) ** quantity.fuel, True)
        return Scale(quantity, factor)

    def leave_out_others(self, but: Collection[int] = ()) -> None:
        absent = [word for word, key in self._spellings.items() if key not in self.columns]
        needed = {folded(key): each.needs for key, each in self.layout.dormant.items()}
        for index in (each for each in self.others if each not in but):
            heading = self.header[index]
            if is_unnamed(heading):
                log.warning("%s: column %d has no heading, and is ignored", self.place, index + 1)
            else:
                needs = needed.get(folded(self._key_of(heading) or heading))
                hint = f" (it needs a table {needs!r})" if needs else ""
                hint = hint or did_you_mean(str(heading), absent)
                log.warning("%s: the unknown column %r is ignored%s", self.place, heading, hint)

    def _scale_of_row(self, row: int, key: str, holds: ByRow) -> Scale:
        chosen, place = self.name(row, holds.chosen_in).lower(), self.where(row, key)
        with at(self.where(row)):
            require_choice(holds.chosen_in, chosen, holds.quantities)
        stated = (self._units[key], self.cell(row, holds.unit_in))
        units = [str(each) for each in stated if each not in (None, "-")]
        scales = {self.scale(holds.quantities[chosen], each, place) for each in units or [""]}
        if len(scales) > 1:
            raise InputError(f"{place}: it is said to be in {' and in '.join(units)}")
        return scales.pop()

    @cached_property
    def _mark(self) -> str | None:
        texts = {"name", "unit", "zone", "line"}
        texts |= {key for key, each in self.layout.columns.items() if each.names}
        texts |= {key for key, each in self.layout.columns.items() if each.holds is as_typed}
        used = [index for key, index in self.columns.items() if key not in texts]
        used += [
            index
            for index in self.others
            if not is_unnamed(self.header[index])
            and (self.layout.wide or self._tells_time(self.header[index]))
        ]
        marks = decimal_marks(cell for index in used for cell in self.cells(index))
        if not marks and self.sheet.delimiter == ",":
            return "."
        return marks.pop() if len(marks) == 1 else None

    def _tells_time(self, heading: Any) -> str | None:
        return calendar_role(heading) if self.layout.timed else None

    def _key_and_bare_unit(self, heading: Any) -> tuple[str, str] | None:
        for name, unit in bare_units(heading) if self._known else ():
            key = self._known.get(folded(name))
            holds = self.layout.columns[key].holds if key else None
            if key and isinstance(holds, Quantity) and self.layout.columns[key].fits(unit):
                return key, unit
        return None

    def _key_of(self, heading: Any) -> str | None:
        if meaning := self._meaning_of(heading):
            return meaning.key
        bare = self._key_and_bare_unit(heading)
        return self._known.get(folded(heading)) or (bare[0] if bare else self._tells_time(heading))

    def _meaning_of(self, heading: Any) -> Meaning | None:
        return self.layout.meanings.get(loosely(to_name(heading))) if self.layout.meanings else None

    def _find_header(self) -> None:
        columns, rows = self.layout.columns, self.sheet.rows
        required = [key for key, column in columns.items() if column.required]
        position = header_position(self.sheet, self._key_of, required, wide=self.layout.wide)
        if position is None:
            expected = ", ".join(list(columns)[:4]) or "period or timestamp"
            raise NoHeaderError(
                f"{self.place}: it has no header row with columns such as {expected}"
            )
        self.header_row, header = rows[position]
        self.header = header + [None] * (max(len(row) for _, row in rows) - len(header))
        self.rows = rows[position + 1 :]
        self._units_under = units_under(header, self.rows[0][1]) if self.rows else {}
        if 0 in self._units_under and not self.layout.timed:  # It has a name, and so is a record.
            self._units_under = {}
        self.rows = self.rows[bool(self._units_under) :]
        titles = (str(cell) for _, row in rows[:position] for cell in row)
        stated = (found[1] for title in titles if (found := _UNIT_IN_A_TITLE.search(title)))
        self._unit_in_title = next(stated, None)

    def _read_header(self) -> None:
        keys = [None if is_unnamed(each) else self._known.get(folded(each)) for each in self.header]
        meanings = list(map(self._meaning_of, self.header))
        keys = [each.key if each else key for each, key in zip(meanings, keys, strict=True)]
        for index, (heading, key) in enumerate(zip(self.header, keys, strict=True)):
            if is_unnamed(heading) or (self.header_row, index) in self.sheet.merged:
                self._read_unnamed(index, has_names="name" in keys)
            elif meaning := meanings[index]:
                if key and key in self.layout.columns:
                    self._claim(key, index, meaning.unit)
                elif key:  # It is dormant.
                    self.others.append(index)
            elif key and not (self.layout.wide and key in self.columns):
                self._claim(key, index, stated_unit(heading))
            elif (bare := self._key_and_bare_unit(heading)) and bare[0] not in keys:
                self._claim(bare[0], index, bare[1])
            else:
                self.others.append(index)

    def _claim(self, key: str, index: int, unit: str | None) -> None:
        if key in self.columns:
            both = f"{self.header[self.columns[key]]!r} and {self.header[index]!r}"
            raise InputError(
                f"{self.place}, row {self.header_row}: the columns {both} say the same"
            )
        self.columns[key] = index
        column, place = self.layout.columns[key], self.where(None, index)
        if isinstance(holds := column.holds, Quantity | ByRow):
            unit = self._units[key] = self.unit_of(index, unit)
        if not isinstance(holds, Quantity):
            return
        if factor := column.factor_per_size(unit):
            quantity = SHARE if SHARE.factor(unit or "") else holds
            scale = self._scale_by(factor, quantity, unit, place)
            self._scales[key] = scale._replace(is_relative=True)
        else:
            self._scales[key] = self.scale(holds, unit, place)

    def _read_unnamed(self, index: int, *, has_names: bool) -> None:
        filled = [
            number
            for (number, _), cell in zip(self.rows, self.cells(index), strict=True)
            if cell is not None and (number, index) not in self.sheet.merged
        ]
        if not filled:
            return
        if (heading := self.header[index]) and not is_unnamed(heading):
            if self.layout.wide or self._key_of(heading):
                raise InputError(
                    f"{self.where(None, index)}: the heading is merged over several columns "
                    "that hold values. Give each its own"
                )
            self.others.append(index)
        elif not self.columns and "name" in self.layout.columns and not has_names:
            self.columns["name"] = index  # As in the paper's Table 1
        elif self.sheet.delimiter and all(heading is None for heading in self.header[index:]):
            raise InputError(
                f"{self.place}, row {filled[0]}: it has more cells than the header. "
                f"Is there a stray {self.sheet.delimiter!r}, or a decimal comma?"
            )
        else:
            self.others.append(index)
