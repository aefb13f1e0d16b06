"""What a column counts in, and the factor from any unit that people write for it."""

import math
import re
import unicodedata
from collections import Counter
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from uc_models.data.errors import InputError

GJ_PER_MMBTU = Fraction("1.055056")
GJ_PER_MWH = Fraction("3.6")
_PREFIXES = {"": 0, "k|kilo": 1, "m|mega": 2, "g|giga": 3, "t|tera": 4}  # Powers of 1000
_OF_ELECTRICITY = "(?:el|e|ac|dc|p)?"
_CURRENCIES = {
    "EUR": "€|euros?|eur",
    "GBP": "£|gbp|pounds?",
    "dollars": r"(?:us|au|a|ca|c|nz|sg|s|hk|nt|mx|r)?\$(?:us)?|(?:us)?dollars?"
    "|usd|cad|aud|nzd|sgd|hkd|twd|mxn|brl|clp|cop|ars",
    **{
        code: code.lower()
        for code in re.findall(
            r"\w+",
            "CHF NOK SEK DKK ISK PLN CZK HUF RON BGN RSD UAH RUB TRY CNY JPY KRW INR PKR BDT LKR "
            "IDR MYR THB VND PHP ZAR NGN KES EGP MAD AED SAR ILS IRR KZT PEN",
        )
    },
    "": "money|currency|cost|mu|cu|ge|um|rmb|yuan|yen|rupees?|rs|kr|zł|kč|tl|rm|rp|[¥₹₩₽₺₪₦¤元円]",
}


class _Symbol(NamedTuple):
    pattern: str
    factor: Fraction | int
    bases: tuple[str, ...] = ()
    currency: str = ""


_SYMBOLS = (
    *(
        _Symbol(f"(?:{p})(?:watts?|w){_OF_ELECTRICITY}", Fraction(1000**n, 10**6), ("MW",))
        for p, n in _PREFIXES.items()
    ),
    *(
        _Symbol(
            f"(?:{p})(?:watt|w)(?:hours?|hr?){_OF_ELECTRICITY}",
            Fraction(1000**n, 10**6),
            ("MW", "h"),
        )
        for p, n in _PREFIXES.items()
    ),
    _Symbol("hours?|hrs?|h|stunden?|std|heures?|horas?", 1, ("h",)),
    _Symbol("minut(?:es|en|os|e)|mins?", Fraction(1, 60), ("h",)),
    _Symbol("seconds?|secs?|s", Fraction(1, 3600), ("h",)),
    _Symbol("days?|d|tage?|jours?", 24, ("h",)),
    *(_Symbol(pattern, 1, ("money",), name) for name, pattern in _CURRENCIES.items()),
    _Symbol(r"(?:€|euro?|us|\$)?(?:cents?|ct|¢)|c€|c|pence|p", Fraction(1, 100), ("money",)),
    _Symbol("thousands?|tausend|tsd|000s?|t(?=€|eur)|k", 1000, ("scale",)),
    _Symbol("millions?|mio|mn|mm|m", 10**6, ("scale",)),
    _Symbol("start(?:up)?s?", 1, ("start",)),
    _Symbol("gj", 1, ("heat",)),
    _Symbol("mj", Fraction(1, 1000), ("heat",)),
    _Symbol("kj", Fraction(1, 10**6), ("heat",)),
    _Symbol("tj", 1000, ("heat",)),
    _Symbol("pj", 10**6, ("heat",)),
    *(
        _Symbol(f"(?:{p})wh(?:thermal|th|t|fuel|lhv|hhv)", GJ_PER_MWH * 1000**n / 10**6, ("heat",))
        for p, n in _PREFIXES.items()
    ),
    _Symbol("therms?", GJ_PER_MMBTU / 10, ("heat",)),
    _Symbol("mmbtu", GJ_PER_MMBTU, ("heat",)),
    _Symbol("btu", GJ_PER_MMBTU / 10**6, ("heat",)),
    _Symbol("(?:metric)?tonnes?|metrictons?|t", 1, ("mass",)),
    _Symbol("kt|(?:k|kilo|thousand)(?:tonnes?|t)", 1000, ("mass",)),
    _Symbol("(?:mega|millions?|mio)(?:tonnes?|t)", 10**6, ("mass",)),
    _Symbol("mva", 1, ("MVA",)),
    _Symbol("kva", Fraction(1, 1000), ("MVA",)),
    _Symbol("kg", Fraction(1, 1000), ("mass",)),
    _Symbol("g(?=/)", Fraction(1, 10**6), ("mass",)),
    _Symbol("lbs?", Fraction("0.00045359237"), ("mass",)),
    _Symbol("degrees?|deg|°", 1, ("angle",)),
    _Symbol("radians?|rad", Fraction(180 / math.pi), ("angle",)),
    _Symbol("%|percent|pct", Fraction(1, 100)),
    _Symbol("pu|share|fraction", 1),
)
_PATTERNS = [(re.compile(symbol.pattern), symbol) for symbol in _SYMBOLS]
_RESPELT = (
    (r"\bper[ -]unit\b|^(-|1|0 ?(-|to|\.\.+) ?1)$", "pu"),
    (r"\b(per|pro|par|por|je)\b", "/"),
    (r"\b(in|of|x|real|nominal)\b|(?<!\d)20[0-4]\d(?!\d)|\(s\)", ""),  # As in "real 2020 $"
    (r"10\^3|x?1[,. ']?000s?(?![,. ']?\d)", "thousand"),
    (r"10\^6", "million"),
    (r"(?<=[tgbse])[ _-]?co2(eq?)?", ""),  # As in tCO2
    (r"(?<=[a-z])\^?[-−](?=[12]\b)", "~"),  # A negative power
    (r"(?<=w)\s+h~1", "/h"),  # In MW h-1 only the hour divides.
    (r"[\s().·⋅*×_^'’-]", ""),
)


class Measure(NamedTuple):
    """A unit as written, in terms of MW, hours, money, GJ and tonnes."""

    factor: Fraction
    dimension: frozenset[tuple[str, int]]
    currency: str  # Empty if it names none


@lru_cache(maxsize=1024)
def measure_of(unit: str) -> Measure | None:
    """None for a text that is no unit. All that follows a slash divides."""
    text = re.sub(r"\bMt(?![a-z])", "megat", unicodedata.normalize("NFKC", unit))  # MT may be 1 t.
    text = text.casefold().strip().replace("per cent", "%")
    for pattern, spelling in _RESPELT:
        text = re.sub(pattern, spelling, text)
    if not text.strip("/") or len(text) > 40:
        return None
    factor, sign, currency = Fraction(1), 1, ""
    powers: Counter[str] = Counter()
    while text:
        if count := re.match(r"/([1-9]\d*)?", text):  # As in MW/15min
            sign, factor, text = -1, factor / int(count[1] or 1), text[count.end() :]
            continue
        found = [(hit.end(), each) for pattern, each in _PATTERNS if (hit := pattern.match(text))]
        if not found:
            return None
        length, symbol = max(found, key=lambda each: each[0])
        raised = re.match("2|~[12]", text[length:])
        power = sign * (int(raised[0].replace("~", "-")) if raised else 1)
        factor *= Fraction(symbol.factor) ** power
        powers.update(dict.fromkeys(symbol.bases, power))
        currency, text = (
            symbol.currency or currency,
            text[length + len(raised[0] if raised else "") :],
        )
    if powers.pop("scale", 0) not in (0, powers["money"]):  # Or m would be a million, not a metre.
        return None
    return Measure(factor, frozenset(each for each in powers.items() if each[1]), currency)


class Quantity(NamedTuple):
    """A column's right units. Any multiple of one of them is converted to it."""

    name: str  # As messages put it
    units: tuple[str, ...]
    takes_percentages: bool = False
    fuel: int = 0  # The power that the unit of fuel has in it

    def factor(self, unit: str, per: str = "pu") -> Fraction | None:
        """What a number in `unit` is multiplied by, or None if that is no unit of this quantity.

        With `per`, the number is relative to a size in that unit, as a start cost in $/MW is.
        """
        stated, size = measure_of(self.in_heat(unit)), measure_of(per)
        if stated is None or size is None:
            return None
        powers = Counter(dict(stated.dimension))
        powers.update(dict(size.dimension))
        dimension = frozenset(each for each in powers.items() if each[1])
        fitting = (each for each in map(measure_of, self.units) if each)
        return next((stated.factor / x.factor for x in fitting if x.dimension == dimension), None)

    def in_heat(self, unit: str) -> str:
        """The unit with MWh of fuel marked as heat: a fuel's EUR/MWh is EUR/MWh_th."""
        measure = measure_of(unit)
        if not self.fuel or measure is None or "heat" in dict(measure.dimension):
            return unit
        return re.sub(r"(?i)(?<=[kmgt]wh)(?![a-z_])", "_th", unit, count=1)

    def require_factor(self, unit: str | None) -> Fraction:
        factor = self.factor(unit) if unit else Fraction(1)
        if factor is None:
            raise InputError(f"it must be in {self.name}, not {unit}")
        return factor


NUMBER = Quantity("no unit", ())
SHARE = Quantity("shares of 1, or %", ("pu",), takes_percentages=True)
POWER = Quantity("MW", ("MW",))
RATING = Quantity("MW or MVA", ("MW", "MVA"))  # A DC power flow has no reactive power.
ENERGY = Quantity("MWh", ("MWh",))
RAMP = Quantity("MW per hour", ("MW/h",))
HOURS = Quantity("hours", ("h",))
# A bare currency says only which money it is, and papers often leave out the hour.
MONEY_PER_HOUR = Quantity("money per hour", ("money/h", "/h", "money"))
MONEY_PER_MWH = Quantity("money per MWh", ("money/MWh", "/MWh", "money/MW", "money"))
MONEY_PER_MW2H = Quantity(
    "money per MW²h", ("money/MW2h", "/MW2h", "money/MWh2", "money/MW2", "money")
)
# The paper heads its start costs $/h.
MONEY_PER_START = Quantity("money per start", ("money/start", "/start", "money", "money/h"))
SHARE_PER_HOUR = Quantity(
    "shares of 1 or %, per hour", ("pu/h", "/h", "pu"), takes_percentages=True
)
LOAD_OR_SHARE = Quantity("MW, or shares of the demand", ("MW", "pu"), takes_percentages=True)
INFLOW = Quantity("MWh per hour", ("MW",))
PER_UNIT = Quantity("per unit", ("pu",))
ANGLE = Quantity("degrees", ("deg",))
CO2 = Quantity("t, kt, Mt, kg or lb", ("t",))
CO2_PER_MWH = Quantity("t, kg or lb per MWh", ("t/MWh",))
MONEY_PER_TONNE = Quantity("money per t, kg or lb", ("money/t", "/t", "money"))
FUEL = Quantity("MMBtu, GJ or MWh", ("GJ",), fuel=1)
FUEL_PER_HOUR = Quantity("MMBtu or GJ per hour", ("GJ/h", "GJ"), fuel=1)
FUEL_PER_START = Quantity("MMBtu or GJ per start", ("GJ/start", "GJ"), fuel=1)
HEAT_RATE = Quantity("MMBtu/MWh, BTU/kWh or GJ/MWh", ("GJ/MWh",), fuel=1)
MONEY_PER_FUEL = Quantity("money per MMBtu, GJ or MWh_th", ("money/GJ", "/GJ", "money"), fuel=-1)
CO2_PER_FUEL = Quantity("t, kg or lb per MMBtu, GJ or MWh_th", ("t/GJ", "t"), fuel=-1)
