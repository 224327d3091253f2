"""Numbers as a manager reads them: in plain digits or in words, and never with an exponent."""

import re
from decimal import Decimal

from rcrisk_cli.digits import roughly, significant

_FRACTIONS = ("thousandth", "millionth", "billionth", "trillionth")
_LEAST_IN_DIGITS = Decimal("0.000001")
# A command is matched too, so that what is inside it is left alone.
_EXPONENT = re.compile(r"`[^`]*`|(?<![\w.-])(-?\d+(?:\.\d+)?e[+-]\d+)(?![\w-])(?: (kW|MWh?)\b)?")


def numeral(value: float, digits: int = 3) -> str:
    return spelled(significant(value, digits))


def quantity(value: float, unit: str, digits: int = 3) -> str:
    return with_unit(numeral(value, digits), unit)


def with_unit(written: str, unit: str) -> str:
    """Such as "54.2 kW", or "3.5 billionths of a kW"."""
    return f"{written} of a {unit}" if written.endswith(("th", "ths")) else f"{written} {unit}"


def spelled(written: str) -> str:
    """The same digits with no exponent: 0.000035, or 3.5 billionths."""
    if "e" not in written:
        return written.replace("-", "−")
    value = Decimal(written)
    if not value or abs(value) >= _LEAST_IN_DIGITS:
        return spelled(f"{value:,f}")
    places, name = fraction(value.adjusted())
    count = spelled(f"{value.scaleb(places):f}")
    return f"{count} {name.replace('ths', 'th') if count == '1' else name}"


def fraction(power: int) -> tuple[int, str]:
    """The decimal places and the name of the fraction in which to count 10 to a negative power."""
    trillions, index = divmod((-power - 1) // 3, len(_FRACTIONS))
    if trillions and not index:  # 0.4 trillionths reads better than 400 thousandths of one
        trillions, index = trillions - 1, len(_FRACTIONS) - 1
    return 12 * trillions + 3 * (
        index + 1
    ), f"{_FRACTIONS[index]}s" + " of a trillionth" * trillions


def in_digits(value: float) -> str:
    """A setting, to the digits that the user is likely to have typed."""
    return f"{Decimal(f'{value:g}'):,f}"


def chance(probability: float) -> str:
    """Such as "12%", or "1 in 11 million"."""
    if 0 < probability < 0.01:
        return f"1 in {roughly(1 / probability)}"
    return f"{in_digits(float(f'{100 * probability:.2g}'))}%"


def without_exponents(text: str) -> str:
    """A sentence that was worded for a terminal, perhaps by an earlier version."""

    def respell(match: re.Match[str]) -> str:
        written, unit = match.groups()
        if written is None:
            return match.group()
        return with_unit(spelled(written), unit) if unit else spelled(written)

    return _EXPONENT.sub(respell, text)
