"""`initial_status.csv`, which Egret and Prescient add: a column a unit, with hours and then MW."""

import logging
from collections.abc import Collection
from pathlib import Path
from typing import Any

from uc_models.data.errors import InputError, did_you_mean
from uc_models.io.peers.rts_gmlc.tables import NOT_GIVEN, find, open_table
from uc_models.io.tables.cells import to_name

log = logging.getLogger(__name__)


def initial_states(folder: Path, generators: Collection[str]) -> dict[str, dict[str, Any]]:
    """The fields of each unit that the file names. A third row, of MVAr, does not matter."""
    if not (path := find(folder, "initial_status.csv")).exists():
        return {}
    table, states = open_table(path, ()), {}
    if not 1 <= len(table) <= 3:
        raise InputError(f"{table.place}: it needs a row of hours, and may have one of MW and MVAr")
    for column in table.others:
        if (name := to_name(table.header[column])) not in generators:
            hint = did_you_mean(name, generators)
            log.warning("%s: there is no generator %r, so it is ignored%s", table.place, name, hint)
            continue
        if not (hours := table.number(0, column)):
            raise InputError(f"{table.where(0, column)}: hours on are above 0, and hours off below")
        has_power = hours > 0 and len(table) > 1 and table.cells(column)[1] not in NOT_GIVEN
        power = table.number(1, column) if has_power else None
        states[name] = {"initial_state": hours, "initial_power": power}
    return states
