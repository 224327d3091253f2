"""The unit or scale that a column's header carries, as in "Cost ($k)" or "Duration (min)"."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Set
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from rcrisk_cli.digits import HOURS_PER_YEAR

_SIGNS = {"/": "per", "%": "percent", "‰": "permille", "°": "deg", "λ": "lambda", "×": "x"}
_SIGNS |= dict.fromkeys("$€£¥", "currency")
_RAISED = re.compile("[⁺⁻⁰¹²³⁴-⁹]+")
_WORD = re.compile(r"\d+(?:\.\d+)?(?:e[+-]?\d\d?(?!\d))?|[^\W\d_]+|[()\[\]{}]")
_OPENING, _CLOSING = ("(", "[", "{"), (")", "]", "}")
_PER = ("per", "pro", "je", "par", "por")
# These may stand in a unit without changing it, as in "occ. per circuit-year".
_NEUTRAL = {
    *("in", "of", "and", "x", "s", "f", "no", "occ", "pu", "unit", "each", "ckt", "cct"),
    *("circuit", "line", "branch", "transformer", "generator", "component", "element", "asset"),
    *("outage", "outages", "failure", "failures", "fault", "faults", "event", "events"),
    *("occurrence", "occurrences", "incident", "repair", "halving", "ausfall"),
}
_SHORT = 3  # a word of so few letters is a unit only where one is expected: "Min time" has none


class Term(NamedTuple):
    dimension: str  # "" for a factor, and "?" for a word with several meanings
    size: Fraction


class Unit(NamedTuple):
    scale: Fraction = Fraction(1)  # from the header's unit to the quantity's own
    is_per_km: bool = False


Sizes = Mapping[str, Fraction]  # by dimension


@dataclass(frozen=True)
class Quantity:
    """What a column measures."""

    examples: str  # of units, for messages
    terms: Mapping[str, Term]
    unit: Callable[[Sizes, Sizes], Unit | None]  # from what stands above and below the line
    stated_by: str  # the dimension of which a header must have a unit, or "" if any will do
    joins: str = "(?!)"  # where a header that is written as one word is parted
    is_rate: bool = False  # whether its unit stands below the line


def _terms(dimension: str, sizes: Mapping[str, int | str]) -> dict[str, Term]:
    return {
        word: Term(dimension, Fraction(size))
        for words, size in sizes.items()
        for word in words.split()
    }


_HOURS = _terms(
    "time",
    {
        "s sec secs second seconds sekunden": "1/3600",
        "min mins minute minutes minuten minutos": "1/60",
        "h hr hrs hour hours std stunde stunden heure heures horas": 1,
        "d day days tag tage tagen jour jours días dias": 24,
        "wk wks week weeks woche wochen semaine semaines": 168,
        "mo mon mth month months monat monate mois mes meses": HOURS_PER_YEAR // 12,
        "qtr quarter quarters": HOURS_PER_YEAR // 4,
        "a y yr yrs year years annum jahr jahre an ans año años": HOURS_PER_YEAR,
        "decade decades": 10 * HOURS_PER_YEAR,
        "century": 100 * HOURS_PER_YEAR,
    },
)
_KM = _terms(
    "length",
    {
        "km kms kilometer kilometers kilometre kilometres": 1,
        "m meter meters metre metres": "0.001",
        "mi mile miles": "1.609344",
        "ft feet": "0.0003048",
    },
)
_PARTS = _terms("", {"percent pct": "0.01", "permille": "0.001", "ppm": "1e-6"})
_MULTIPLES = _terms(
    "", {"hundred": 100, "k thousand thousands": 1000, "million millions mio": 10**6}
)
_CURRENCIES = "currency usd eur gbp chf cad aud nzd jpy cny inr brl zar sek nok dkk pln czk"
_DOUBTFUL = _terms("?", {"m ms": 1})  # minutes, months, metres or millions


def _only(sizes: Sizes, *dimensions: str) -> Fraction | None:
    """The product of the sizes, unless there is one of another dimension."""
    product = Fraction(1)
    for size in sizes.values():
        product *= size
    return product if sizes.keys() <= {"", *dimensions} else None


def _plain(dimension: str) -> Callable[[Sizes, Sizes], Unit | None]:
    def unit(above: Sizes, below: Sizes) -> Unit | None:
        scale = _only(above, dimension)
        return None if scale is None or below or above.get("", 1) < 1 else Unit(scale)

    return unit


def _rate(above: Sizes, below: Sizes) -> Unit | None:
    """A rate in percent with no time is more likely a probability. "×1000" can mean either way."""
    if above.get("time") == HOURS_PER_YEAR:  # as in "Outages last year"
        above = {key: size for key, size in above.items() if key != "time"}
    factor, span = (
        _only(above),
        _only({"time": Fraction(HOURS_PER_YEAR), **below}, "time", "length"),
    )
    if factor is None or span is None or factor > 1 or (factor < 1 and "time" not in below):
        return None
    return Unit(factor * HOURS_PER_YEAR / span, "length" in below)


def _share(above: Sizes, below: Sizes) -> Unit | None:
    part, whole = _only(above, "time"), _only(below, "time")
    if part is None or whole is None or ("time" in above) != ("time" in below) or part > whole:
        return None
    return Unit(part / whole)


def _angle(above: Sizes, below: Sizes) -> Unit | None:
    scale = _only(above, "angle", "side")
    return None if scale is None or below else Unit(scale)


DURATION = Quantity(
    "h, min or days",
    _HOURS | _MULTIPLES | _DOUBTFUL | _terms("?", {"percent": 1}),
    _plain("time"),
    "time",
    "(?:(?<=repair)|(?<=time)|(?<=duration)|(?<=mtt[rf])|(?<=failure))"
    r"(?=(?:d|days?|mins?|minutes?|wks?|weeks?|y|yrs?|years?)\b)",
)
RATE = Quantity(
    "1/yr, per month or per 100 km-year",
    _HOURS | _KM | _PARTS | _MULTIPLES | _DOUBTFUL,
    _rate,
    "time",
    r"(?=per(?:hour|day|week|month|km|mile|\d))|(?<=per)(?=hour|day|week|month|km|mile)",
    is_rate=True,
)
SHARE = Quantity(
    "%, ppm or h/yr", _HOURS | _PARTS | _MULTIPLES, _share, "", r"(?=(?:percent|pct)\b)"
)
MONEY = Quantity(
    "$, k€ or million USD",
    _MULTIPLES
    | _terms("", {"tsd": 1000, "m mm mn mln": 10**6, "b bn billion billions mrd": 10**9})
    | _terms("money", {f"{_CURRENCIES} us dollars euro euros": 1, "teur": 1000})
    | {
        prefix + code: Term("money", Fraction(size))
        for prefix, size in (("k", 1000), ("m", 10**6))
        for code in _CURRENCIES.split()
    },
    _plain("money"),
    "",
)
LENGTH = Quantity("km or miles", _KM, _plain("length"), "length")
POWER = Quantity(
    "MW or kW", _terms("power", {"kw": "0.001", "mw": 1, "gw": 1000}), _plain("power"), "power"
)
ANGLE = Quantity(
    "degrees north and east, or rad",
    _terms("angle", {"deg degree degrees dd": 1, "rad radians": "57.29577951308232"})
    | _terms("side", {"n north e east decimal wgs": 1})
    | _terms("?", {"s south w west": 1}),  # the numbers may or may not have a sign already
    _angle,
    "",
)


def unit_of(header: str, quantity: Quantity) -> Unit | None:
    """None if the header has a unit that does not suit the quantity, or that is in doubt."""
    sides = _sides(header, quantity)
    return None if sides is None else quantity.unit(*sides)


def states_unit(header: str, quantity: Quantity) -> bool:
    """Whether it has a suitable unit in so many words. "Rate A" has no unit of a rate."""
    sides = _sides(header, quantity)
    if sides is None or quantity.unit(*sides) is None:
        return False
    stated = sides[1] if quantity.is_rate else sides[0] | sides[1]
    return quantity.stated_by in stated if quantity.stated_by else bool(stated)


def endings(header: str, stems: Set[str], quantity: Quantity) -> Iterator[bool]:
    """For each way to read the header as a stem and then a unit, whether all its words are known.

    The stems are in lower case, with no spacing or punctuation.
    """
    words, stem = _words(header, quantity), ""
    for place, word in enumerate(words):
        if stem in stems:
            if all(_is_known(each, quantity) for each in words[place:]):
                yield True
            elif word in (*_OPENING, *_PER, "in"):
                yield False
        stem += word if word.isalnum() else ""


def _is_known(word: str, quantity: Quantity) -> bool:
    return word in quantity.terms or word in _NEUTRAL or word in _PER or not word.isalpha()


def _words(header: str, quantity: Quantity) -> list[str]:
    text = _RAISED.sub(lambda raised: f"^{raised[0]}", header[:200])
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    for pattern, plain in (
        (quantity.joins, " "),
        (r"(hour|minute|day|week|month|year)\(s\)", r"\1"),
        (r"(?<!\d)10(?:\^|\*\*|(?=-\d(?!\d)))([+-]?\d\d?)", r"1e\1"),
        (r"([^\W\d_]+)\^?-1(?!\d)", r" per \1"),
        (r"(?<=\d)[,.' ](?=000)", ""),
        (r"(?<![\d.])000s?(?!\d)", "1000"),
        (r"\bper[ _]?(cent|mille)\b", r"per\1"),
        (r"\bper[ _-]unit\b(?![ _-]*\w)", "pu"),
        (r"(?<![a-z])(hour|week|month|quarter)ly", r" per \1 ( ) "),
        (r"(?<![a-z])daily", " per day ( ) "),
    ):
        text = re.sub(pattern, plain, text)
    for sign, word in _SIGNS.items():
        text = text.replace(sign, f" {word} ")
    return _WORD.findall(text)


def _sides(
    header: str, quantity: Quantity
) -> tuple[dict[str, Fraction], dict[str, Fraction]] | None:
    """The sizes above and below the line. None if they are in doubt.

    "Per" reaches to the next bracket, so that "Duration per outage (min)" is in minutes.
    """
    words = _words(header, quantity)
    above: dict[str, Fraction] = {}
    below: dict[str, Fraction] = {}
    is_below = is_bracketed = False
    for place, word in enumerate(words):
        before, after = words[place - 1] if place else "", words[place + 1 :]
        if word in _OPENING or word in _CLOSING:
            is_below, is_bracketed = before in _PER, word in _OPENING
            continue
        if word in _PER:
            is_below = True
            continue
        is_last = word != "a" and all(_is_known(each, quantity) for each in after)
        is_expected = is_below or is_bracketed or is_last
        term = _term(word, quantity, before, after[0] if after else "", is_below)
        if term is None and before in _PER and not _is_known(word, quantity):
            return None
        if term is None or (len(word) <= _SHORT and word.isalpha() and not is_expected):
            continue
        sizes = below if is_below else above
        if term.dimension == "?" or sizes.setdefault(term.dimension, term.size) != term.size:
            return None
    return above, below


def _term(word: str, quantity: Quantity, before: str, after: str, is_below: bool) -> Term | None:
    """A number is a factor if it is a power of ten or counts a unit. Others, like 2024, are not."""
    if not word[0].isdecimal():
        return quantity.terms.get(word)
    size = Fraction(word)
    if not is_below and after in quantity.terms and quantity.is_rate and size > 1:
        # "Outages in 5 years" is a count, but "Rate (5 year mean)" is a yearly rate.
        return Term("?", size) if before in ("in", "over") else None
    is_factor = is_below and (before in _PER or after in quantity.terms)
    is_factor = is_factor or "e" in word or re.fullmatch(r"100+|0\.0*1", word) is not None
    return Term("" if size else "?", size) if is_factor and size != 1 else None
