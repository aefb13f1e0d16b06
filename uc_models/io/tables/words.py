"""The words by which people mark what is no plant: times, row numbers, remarks and sums."""

import re
import unicodedata
from typing import Any

from uc_models.io.tables.headings import split_bracket


def _by_word(**lists: str) -> dict[str, str]:
    return {word: meaning for meaning, words in lists.items() for word in words.split()}


_CALENDAR = _by_word(
    timestamp="timestamp datetime snapshot snapshots dateandtime mtu zeitstempel zeitpunkt "
    "horodatage dateheure fechahora datumuhrzeit start from begin von anfang starttime startdate "
    "timestart intervalstart intervalbeginning periodstart datumvon",
    end="end to until bis ende endtime enddate timeend intervalend intervalending periodend "
    "periodending timeending datumbis",
    date="date gasday datum fecha data dato дата 日期",
    time="time timeofday zeit uhrzeit tijd tid temps tiempo czas время 时间",
    year="year yr yyyy jahr annee an ano anno jaar rok год 年",
    month="month yearmonth mon mo mm monat mois mes mese maand miesiac месяц 月",
    day="day dd dy daymonth tag jour dia giorno dag dzien день 日",
    hour="hour hours hr hh h hb hourbeginning hourday houryear hoy stunde std heure heures hora "
    "ora uur godzina час 小时",
    hour_ending="he hourending hourend hrend endhour",
    minute="minute minutes min minuto minuten",
    second="second seconds sec sekunde",
    period="period periods interval step timestep timesteps timeperiod timeslot t slot sp ptu isp "
    "periode periodo intervall intervalo zeitschritt viertelstunde halfhour quarterhour",
    weekday="weekday dayweek dow wochentag daytype",
    week="week weekstart weekstarting weekbeginning weekcommencing weekending weekyear isoweek "
    "woche kalenderwoche kw semaine semana",
    season="quarter qtr quartal trimestre season",
    day_of_year="dayyear doy julianday yearday",
    flag="weekend isweekend holiday isholiday dst isdst dstflag repeatedhourflag",
    index="index idx no nr n num number row rownumber id level0 sno srno slno serial lfdnr numero",
)
_QUALIFIERS = frozenset(
    re.findall(
        r"\w+",
        "of the utc gmt cet cest est local delivery trading settlement operating opr market",
    )
)
_BEGINNING = {"start", "starting", "begin", "beginning", "from", "hb", "von", "anfang", "debut"}
_REMARKS = re.compile(
    r"(remark|note|comment|source|status|flag|quality|info|description|reference|bemerkung|"
    r"anmerkung|kommentar|notiz|quelle|remarque|commentaire|nota|comentario|observacion|opmerking)"
    r"(s|e|en|es)?"
)
_SUMS = _by_word(
    sum="total totals subtotal subtotals grandtotal tot ttl sum sums summe gesamt insgesamt "
    "gesamtsumme gesamtergebnis ergebnis zwischensumme somme totaux totale totales totaal totalt "
    "suma soma somma razem yhteensa celkem toplam итого всего сумма 合计 总计 合計 σ ∑",
    # These name many a real plant, and so count only with the values of a sum.
    whole="all overall combined aggregate fleet system portfolio renewables res vre",
    mean="average averages avg mean mittelwert durchschnitt moyenne media promedio gemiddelde",
    median="median",
    max="max maximum",
    min="min minimum",
)


def words_of(text: Any) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", str(text))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return re.findall(r"[^\W_]+|∑", "".join(c for c in letters if not unicodedata.combining(c)))


def calendar_role(heading: Any) -> str | None:
    """What a column would tell of the time, going by its heading alone."""
    if is_unnamed(heading) or heading in ("#", "№"):
        return "index"
    # pandas heads a second column of the same name Hour.1.
    words = words_of(re.sub(r"\.\d$", "", split_bracket(heading)[0]))
    telling = [word for word in words if word not in _QUALIFIERS]
    if len(telling) > 1 and telling[-1] in ("no", "nr", "number", "index", "id"):
        telling.pop()
    return _CALENDAR.get("".join(words)) or _CALENDAR.get("".join(telling))


def names_a_beginning(heading: Any) -> bool:
    return not _BEGINNING.isdisjoint(words_of(heading))


def is_unnamed(heading: Any) -> bool:
    return heading is None or str(heading).startswith("Unnamed: ")


def is_remark(heading: Any) -> bool:
    return any(_REMARKS.fullmatch(word) for word in words_of(heading))


def sum_kind(label: Any) -> str | None:
    """Which figure a row or a column would be of the others, going by its label alone."""
    kinds = {_SUMS.get(word) for word in words_of(label)} if isinstance(label, str) else set()
    return next((kind for kind in _SUMS.values() if kind in kinds), None) if any(kinds) else None


def is_only_a_sum_word(label: str) -> bool:
    return _SUMS.get("".join(words_of(split_bracket(label)[0]))) in ("sum", "mean")
