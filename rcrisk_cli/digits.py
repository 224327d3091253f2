"""Numbers for people: no more digits than a figure supports."""

import math

HOURS_PER_YEAR = 8760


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
    if not 0 <= low < high or risk <= 0:
        return significant(risk, 5), significant(low, 5), significant(high, 5 if risk else 2)
    last_place = math.floor(math.log10(high - low)) - 1

    def spell(value: float) -> str:
        digits = math.floor(math.log10(value)) - last_place + 1 if value > 0 else 1
        return significant(value, min(max(digits, 2), 6))

    return spell(risk), spell(low), spell(high)


def mwh_per_year(risk_kw: float) -> float:
    return risk_kw * HOURS_PER_YEAR / 1000


def change_percent(before_kw: float, after_kw: float) -> float | None:
    if before_kw:
        return 100 * (after_kw / before_kw - 1)
    return None if after_kw else 0.0
