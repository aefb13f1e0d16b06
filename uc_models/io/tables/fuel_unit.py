"""The one unit that a problem's tables count fuel in."""

from fractions import Fraction

from uc_models.data.errors import InputError
from uc_models.io.tables.measures import GJ_PER_MMBTU, GJ_PER_MWH


class FuelUnit:
    """MMBtu or GJ, after the first heading that states one. If none does, it is the user's own."""

    def __init__(self) -> None:
        self._in_gj: Fraction | None = None
        self.first_use: dict[bool, str] = {}  # A place, by whether its unit is stated

    def per_gj(self, stated: str) -> Fraction:
        if self._in_gj is None:
            self._in_gj = GJ_PER_MMBTU if "btu" in stated.casefold() else Fraction(1)
        return 1 / self._in_gj

    def per_mwh(self) -> float | None:
        """The fuel in one MWh of heat, or None if no heading has stated a unit of fuel."""
        return None if self._in_gj is None else float(GJ_PER_MWH / self._in_gj)

    def count_in_mwh(self) -> float:
        """Settle on MWh of heat as the unit of fuel, and return the fuel in one of them."""
        self._in_gj = GJ_PER_MWH
        return 1.0

    def require_all_or_none_stated(self) -> None:
        if len(self.first_use) > 1:
            raise InputError(
                f"{self.first_use[False]}: it does not say what fuel is counted in, but "
                f"{self.first_use[True]} does. State the unit of each, or of none"
            )
