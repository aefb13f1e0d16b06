"""Tables that can be read, but probably do not mean what they would be read as."""

import logging
import re
from collections.abc import Mapping

import numpy as np

from uc_models.data.errors import InputError
from uc_models.data.values import Floats
from uc_models.io.refusals import Refusals
from uc_models.io.tables.cells import is_number, is_percentage
from uc_models.io.tables.finding import Tables
from uc_models.io.tables.headings import loosely
from uc_models.io.tables.moments import looks_like_time
from uc_models.io.tables.restating import has_heat_rate, has_own_cost
from uc_models.io.tables.table import Table
from uc_models.io.tables.things import Records
from uc_models.io.tables.usual_headings import LOOKS_LIKE
from uc_models.io.tables.words import words_of

log = logging.getLogger(__name__)


def account_for_unread_columns(tables: Tables, refusals: Refusals) -> None:
    """Refuse each unread column that looks like a field which its table lacks. Warn of the rest."""
    for name, table in tables.items():
        if table.layout.timed or table.layout.wide:
            continue
        refused = []
        for index in table.others:
            heading = str(table.header[index])
            if field := _field_that_it_may_be(name, table, index, tables):
                refused.append(index)
                why = f"it looks like {field}: head it so, or map it in a table 'columns'"
                refusals.add(heading, "table", [name], why)
        table.leave_out_others(but=refused)


def _field_that_it_may_be(name: str, table: Table, index: int, tables: Tables) -> str | None:
    heading, cells = str(table.header[index]), table.cells(index)
    words = " ".join(words_of(heading)) + " %" * ("%" in heading)
    if not any(looks_like_time(x) or (is_number(x) and re.search("[1-9]", str(x))) for x in cells):
        return None
    for pattern, fields in LOOKS_LIKE.get(name, {}).items():
        in_other_table = "hot_start" in fields and "start_costs" in tables
        if re.search(pattern, words) and not in_other_table and not any(x in table for x in fields):
            return fields[0]
    return None


def refuse_shares_read_as_mw(table: Table, units: Records) -> None:
    """Under a heading that is not ours and has no unit, 0.4 for a 400 MW plant is not 0.4 MW."""
    for key in ("p_min", "ramp", "ramp_up", "ramp_down"):
        if key not in table or table.stated_unit(key):
            continue
        heading = loosely(str(table.header[table.columns[key]]))
        given = [each.fields for each in units.values() if each.fields.get(key)]
        like_shares = all(each[key] <= 1 and each["p_max"] > 20 * each[key] for each in given)
        if heading in table.layout.meanings and given and like_shares:
            example = "[MW] or [pu]" if key == "p_min" else "[MW/h], [MW/min] or [pu/h]"
            raise InputError(
                f"{table.where(None, key)}: its values look like shares of the capacity. "
                f"State its unit, such as {example}"
            )


def refuse_mixed_loads(table: Table) -> None:
    """The buses' loads are scaled together, so 30% beside 350 MW would be next to nothing."""
    if "load" in table:
        cells = table.cells(table.columns["load"])
        plain = [row for row, x in enumerate(cells) if x is not None and not is_percentage(x)]
        if any(map(is_percentage, cells)):
            for row in (row for row in plain if table.number(row, "load") > 1):
                raise InputError(
                    f"{table.where(row, 'load')}: it is in MW, and other loads are percentages. "
                    "Give them all one way"
                )


def check_the_whole(records: Mapping[str, Records], tables: Tables, demand: Floats) -> None:
    """Refuse or warn of what shows only once every table is read."""
    _check_blank_heat_rates(records["units"], records["fuels"], tables)
    _check_links_listed_twice(records["links"], tables)
    buses = records["buses"]
    if len(buses) > 1 and not records["lines"] and not records["links"]:
        log.warning(
            "%s: no line or link joins the buses, so each must meet its own load",
            tables.place_of("buses"),
        )
    series = tables.get("buses_load")  # As we write it, with no unit, it holds only weights.
    if series and (tables.version == 1 or any("MW" in str(each) for each in series.header)):
        total = sum(
            np.broadcast_to(bus.fields.get("load", 0.0), len(demand)) for bus in buses.values()
        )
        are_shares = any(np.allclose(total, whole, rtol=0.02) for whole in (1, 100))
        for t in np.flatnonzero(~np.isclose(total, demand, rtol=0.005))[: 0 if are_shares else 1]:
            log.warning(
                "%s: the buses' loads add up to %g MW in period %d, and the demand is %g MW. "
                "They are scaled to the demand",
                *(series.place, np.asarray(total)[t], t + 1, demand[t]),
            )


def _in_doubt(tables: Tables, message: str) -> None:
    """Tables that state their format may have been written by a release, and so must open."""
    if tables.version == 1:
        raise InputError(message)
    log.warning("%s", message)


def _check_blank_heat_rates(units: Records, fuels: Records, tables: Tables) -> None:
    """A unit with a priced fuel and no heat rate would run on its O&M cost alone."""
    rates = [x.fields["heat_rate"] for x in units.values() if x.fields.get("heat_rate")]
    lowest_rate = min((each for each in rates if isinstance(each, float)), default=1.0)
    for place, fields in units.values():
        fuel = fuels.get(fields.get("fuel", ""))
        if fuel is None or has_heat_rate(fields) or has_own_cost(fields):
            continue
        fuel_cost = lowest_rate * np.min(fuel.fields.get("price", 0.0))
        if np.max(fields.get("variable_cost", 0.0)) < fuel_cost / 2:  # It cannot include the fuel.
            _in_doubt(
                tables,
                f"{place}: its fuel {fields['fuel']!r} has a price, but it has no heat rate and no "
                "efficiency, and so would burn nothing. Give one, or 0 if that is right",
            )


def _check_links_listed_twice(links: Records, tables: Tables) -> None:
    """A link carries both ways, so a row for each direction would double the capacity."""
    two_way = {
        (fields["source"], fields["target"]): name
        for name, (_, fields) in links.items()
        if "p_min" not in fields
    }
    for (source, target), name in two_way.items():
        if source < target and (other := two_way.get((target, source))):
            _in_doubt(
                tables,
                f"{links[name].place}: the links {name!r} and {other!r} may be the two directions "
                "of one, but each carries both ways. Give each a p_min: 0 for one way only",
            )
