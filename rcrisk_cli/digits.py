"""Numbers for people: no more digits than a figure supports."""

import math

HOURS_PER_YEAR = 8760
_LARGE_NUMBERS = {"trillion": 1e12, "billion": 1e9, "million": 1e6}


def significant(value: float, digits: int = 4) -> str:
    """Whole numbers keep all their digits. Very small ones take an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    power = math.floor(math.log10(abs(value)))
    if power < -4:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(digits - 1 - power, 0)}f}"


def supported(risk: float, low: float, high: float) -> tuple[str, str, str]:
    """An estimate and its interval, to the second digit of the interval's width."""
    if not 0 < high - low < math.inf or risk == low == 0:
        return significant(risk, 5), significant(low, 5), significant(high, 5 if risk else 2)
    last_place = math.floor(math.log10(high - low)) - 1

    def spell(value: float) -> str:
        digits = math.floor(math.log10(abs(value))) - last_place + 1 if value else 1
        return significant(value, min(max(digits, 2), 6))

    return spell(risk), spell(low), spell(high)


def roughly(count: float) -> str:
    """A count as it is spoken, to two digits at most: 8, 12,000, 3.4 million."""
    rounded = float(f"{count:.2g}")
    if rounded >= 1e15:
        return "more than 1,000 trillion"
    for name, size in _LARGE_NUMBERS.items():
        if rounded >= size:
            return f"{rounded / size:g} {name}"
    return f"{rounded if count >= 10 else count:,.0f}"


def how_often(per_year: float) -> str:
    """A frequency in words: about once in 8 years, or about 3 times a year."""
    if per_year <= 0:
        return "never"
    if per_year >= 1.5:
        return "about twice a year" if per_year < 2.5 else f"about {roughly(per_year)} times a year"
    if per_year > 1 / 1.5:
        return "about once a year"
    years = roughly(1 / per_year)
    return f"{'once in' if years.startswith('more') else 'about once in'} {years} years"


def mwh_per_year(risk_kw: float) -> float:
    return risk_kw * HOURS_PER_YEAR / 1000


def change_percent(before_kw: float, after_kw: float) -> float | None:
    if before_kw:
        return 100 * (after_kw / before_kw - 1)
    return None if after_kw else 0.0
