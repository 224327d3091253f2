"""Phrases that the dispatch's notes and errors share."""

from collections.abc import Iterable

from rcrisk_cli.arrays import Ints

MOST_NAMED = 5


def megawatts(value: float) -> str:
    """Two decimals, or two significant digits of an amount that would round to nothing."""
    return f"{value:,.2f} MW" if abs(value) >= 0.1 else f"{value:.2g} MW"


def listed(names: Iterable[object], separator: str = ", ") -> str:
    """The first few names, and how many more there are."""
    texts = [str(name) for name in names]
    more = [f"and {len(texts) - MOST_NAMED:,} more"] if len(texts) > MOST_NAMED else []
    return separator.join(texts[:MOST_NAMED] + more)


def numbered(one: str, several: str, numbers: Ints) -> str:
    return f"{one if len(numbers) == 1 else several} {listed(numbers)}"


def generators_named(indices: Ints) -> str:
    return numbered("generator", "generators", indices + 1)


def buses_named(numbers: Ints) -> str:
    return numbered("bus", "buses", numbers)
