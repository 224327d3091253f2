"""Numbers as spreadsheets write them: with a decimal point or comma, and grouped thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable

CURRENCIES = "$€£¥"

_LONGEST = 100
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{_OTHER[decimal]} '’]\d{{3}})+"
    return re.compile(
        rf"[+-]?(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )


_PATTERNS = {decimal: _pattern(decimal) for decimal in ".,"}


def readings(text: str) -> dict[str, float]:
    """The finite value of `text` under each decimal mark that can read it."""
    if len(text) > _LONGEST:
        return {}
    text = unicodedata.normalize("NFKC", text).replace("−", "-").strip()
    values = {
        decimal: float(re.sub(f"[{_OTHER[decimal]} '’]", "", text).replace(",", "."))
        for decimal, pattern in _PATTERNS.items()
        if pattern.fullmatch(text)
    }
    return {decimal: value for decimal, value in values.items() if math.isfinite(value)}


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    marks = (readings(cell.strip(CURRENCIES + "%")) for cell in cells if "." in cell or "," in cell)
    return {mark for possible in marks if len(possible) == 1 for mark in possible}
