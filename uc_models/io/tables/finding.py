"""Which sheets are a problem's tables, and which only look like them."""

import logging
import re
from collections.abc import Callable, Collection, Iterable, Mapping

from uc_models.data.errors import InputError, at, did_you_mean
from uc_models.io.tables import schema
from uc_models.io.tables.fuel_unit import FuelUnit
from uc_models.io.tables.headings import folded, loosely
from uc_models.io.tables.other_headings import mapped_headings, with_other_headings
from uc_models.io.tables.records import read_settings
from uc_models.io.tables.sheets import Sheet
from uc_models.io.tables.table import Layout, Meaning, NoHeaderError, Table
from uc_models.io.tables.usual_headings import USUAL
from uc_models.runtime.files import require_known_version

log = logging.getLogger(__name__)
Sheets = Mapping[str, Callable[[], Sheet]]
REQUIRED = ("units", "demand")
OTHER_NAMES = {
    "units": ("plants", "power plants", "generators", "gen"),
    "demand": ("load",),
    "outages": ("outage", "maintenance", "planned outages", "unit outages", "outage list"),
}
MAPPING = "columns"


def table_names(typed: Iterable[str], known: Iterable[str]) -> dict[str, str | None]:
    """The table that each sheet or file is, if it is one."""
    by_folded = {folded(name): name for name in known}
    return {each: by_folded.get(folded(_stem(each))) for each in typed}


def holds(sheets: Iterable[str], table: str) -> bool:
    return any(table_names(sheets, (table, *OTHER_NAMES.get(table, ()))).values())


def states_capacities(sheets: Sheets) -> bool:
    names = {folded(each) for each in ("p_max", *schema.UNITS["p_max"].aliases)}
    units = (sheets[typed]() for typed, name in table_names(sheets, ["units"]).items() if name)
    return any(folded(cell) in names for sheet in units for _, row in sheet.rows for cell in row)


def _stem(typed: str) -> str:
    return re.sub(r"(?i)\.[ct]sv$", "", typed)


class Tables(dict[str, Table]):
    """By name, those that have rows.

    People's files hold tables and columns that format 1 ignored, such as `lines` or `fuel`. Unless
    the settings state format 2, they are still ignored without the table that they need.
    """

    def __init__(self, sheets: Sheets, source: str, given: Collection[str] = ()) -> None:
        """The things of the `given` tables are in another file, so their rows may be partial."""
        self.source, self.fuel, self._given = source, FuelUnit(), given
        self._sheets, self._typed = sheets, _recognised(sheets, source, given)
        self.version, self._mapped = 1.0, self._read_mapping()
        self._open("settings")
        self.settings = read_settings(self.get("settings"), schema.SETTINGS)
        self.version = self.settings.pop("format_version", 1)
        with at(self.place_of("settings")):
            require_known_version(self.version, schema.FORMAT_VERSION)
        needed = [each.needs for each in schema.UNITS.values() if each.needs]
        for name in dict.fromkeys((*needed, *schema.TABLES)):
            if name != "settings":
                self._open(name)
        self._require_all_mapped()

    def place_of(self, name: str) -> str:
        return self[name].place if name in self else self.source

    def _open(self, name: str) -> None:
        if name not in self._typed:
            return
        layout, is_sure = schema.TABLES[name], name in schema.FORMAT_1_TABLES or self.version > 1
        lacks = None if self._has(layout.needs) else layout.needs
        if lacks and not is_sure:
            return self._ignore(name, f"it needs a table {lacks!r}")
        sheet = self._sheets[self._typed[name]]()
        if not sheet.rows and name not in REQUIRED:
            return self._ignore(name, "it is empty, and has not even a header")
        try:
            table = Table(sheet, self._in_force(name, sheet), self.fuel)
        except NoHeaderError:
            if is_sure:
                raise
            return self._ignore(name, "it has none of the columns of that table")
        if name == "demand" and "demand" not in table:  # It may have a column a bus or a zone.
            optional = table.layout.columns["demand"]._replace(required=False)
            columns = {**table.layout.columns, "demand": optional}
            table = Table(sheet, table.layout._replace(columns=columns, wide=True), self.fuel)
        if len(table) and lacks:
            raise InputError(f"{table.place}: it needs a table {lacks!r}")
        if len(table) or name in REQUIRED:
            self[name] = table

    def _ignore(self, name: str, why: str) -> None:
        log.warning("%s: the table %r is ignored: %s", self.source, self._typed[name], why)

    def _has(self, name: str | None) -> bool:
        return name is None or name in self or name in self._given

    def _read_mapping(self) -> dict[str, dict[str, tuple[Meaning, str]]]:
        sheet = self._sheets[self._typed[MAPPING]]() if MAPPING in self._typed else None
        try:
            return mapped_headings(sheet) if sheet else {}
        except NoHeaderError:
            self._ignore(MAPPING, "it needs the columns 'heading' and 'field'")
            return {}

    def _require_all_mapped(self) -> None:
        for name, mapped in self._mapped.items():
            header = (
                {loosely(str(cell)): str(cell) for cell in self[name].header}
                if name in self
                else {}
            )
            for heading, (_, place) in mapped.items():
                if heading not in header:
                    hint = did_you_mean(heading, header.values())
                    raise InputError(
                        f"{place}: the table {name!r} has no heading {heading!r}{hint}"
                    )

    def _in_force(self, name: str, sheet: Sheet) -> Layout:
        meanings = {heading: each for heading, (each, _) in self._mapped.get(name, {}).items()}
        layout = schema.TABLES[name]._replace(meanings=meanings)
        if name in USUAL:
            layout = with_other_headings(
                name, sheet, layout, has_curves="cost_curves" in self._typed
            )
        if name in self._given:
            partial = {k: v._replace(required=k == "name") for k, v in layout.columns.items()}
            layout = layout._replace(columns=partial)
        columns = layout.columns.items() if self.version == 1 else ()
        dormant = {k: v for k, v in columns if not self._has(v.needs)}
        kept = {key: each for key, each in layout.columns.items() if key not in dormant}
        return layout._replace(columns=kept, dormant=dormant)


def _recognised(sheets: Sheets, source: str, given: Collection[str]) -> dict[str, str]:
    """Each table's name as it was typed."""
    has_result = "summary" in table_names(sheets, schema.RESULT_TABLES).values()
    of_results = (*schema.RESULT_TABLES, *(schema.LATER_RESULT_TABLES if has_result else ()))
    names = table_names(sheets, (*schema.TABLES, *of_results, MAPPING))
    for ours in (each for each in OTHER_NAMES if each not in names.values()):
        names |= {typed: ours for typed, x in table_names(sheets, OTHER_NAMES[ours]).items() if x}
    absent = [name for name in schema.TABLES if name not in names.values()]
    found: dict[str, str] = {}
    for typed, name in names.items():
        if name in found:
            raise InputError(f"{source}: {found[name]!r} and {typed!r} are both the table {name}")
        if name is None:
            hint = did_you_mean(_stem(typed), absent)
            log.warning("%s: the unknown table %r is ignored%s", source, typed, hint)
        elif name in schema.TABLES or name == MAPPING:
            found[name] = typed
    for name in (name for name in REQUIRED if name not in found and name not in given):
        raise InputError(f"{source}: it has no table {name!r}, as a sheet or as {name}.csv")
    return found
