"""Times as a manager reads them, in English whatever the locale."""

import re
from datetime import date, datetime

MONTHS = (
    *("Jan", "Feb", "Mar", "Apr", "May", "Jun"),
    *("Jul", "Aug", "Sep", "Oct", "Nov", "Dec"),
)
_TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:[+-]\d\d:\d\d)?"
# A command is matched too, so that what is inside it is left alone.
_IN_PROSE = re.compile(rf"`[^`]*`|(?<![\w-])({_TIME})")


def day(when: date) -> str:
    return f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def moment(label: str) -> str:
    """Such as "5 Jul 2020 14:00". An offset is kept, since it tells a repeated hour apart."""
    when = datetime.fromisoformat(label)
    clock = f"{when:%H:%M:%S}".removesuffix(":00")
    return f"{day(when)} {clock} {when.tzname() or ''}".rstrip()


def without_iso_times(text: str) -> str:
    """A sentence that was worded for a terminal."""

    def respell(match: re.Match[str]) -> str:
        try:
            return moment(match.group(1) or "")
        except ValueError:
            return match.group()

    return _IN_PROSE.sub(respell, text)
