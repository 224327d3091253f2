"""Counts, lists and amounts, as messages spell them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Flags, Ints, Texts
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.network import Buses

_SHOWN = 5


def listed(names: Sequence[Any] | NDArray[Any]) -> str:
    """The first few names, and how many more there are."""
    more = f" and {len(names) - _SHOWN:,} more" if len(names) > _SHOWN else ""
    return ", ".join(str(name) for name in names[:_SHOWN]) + more


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith(("s", "ch")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def named(noun: str, names: Sequence[Any] | NDArray[Any]) -> str:
    """Such as "2 buses (14, 15)"."""
    return f"{counted(len(names), noun)} ({listed(names)})"


def branches_named(chosen: Flags, names: Texts | None = None) -> str:
    return _rows_named("branch", "", np.arange(1, len(chosen) + 1), chosen, names)


def generators_named(chosen: Flags, names: Texts | None = None) -> str:
    return _rows_named("generator", "g", np.arange(1, len(chosen) + 1), chosen, names)


def dc_lines_named(chosen: Flags, names: Texts | None = None) -> str:
    return _rows_named("DC line", "d", np.arange(1, len(chosen) + 1), chosen, names)


def buses_named(chosen: Flags, buses: Buses) -> str:
    return _rows_named("bus", "", buses.number, chosen, buses.name)


def _rows_named(noun: str, prefix: str, numbers: Ints, chosen: Flags, names: Texts | None) -> str:
    """Such as "2 generators (g1 'Abel CT', g4)"."""
    labels = [f"{prefix}{number}" for number in numbers[chosen].tolist()]
    for place, name in enumerate([] if names is None else names[chosen][:_SHOWN].tolist()):
        if name not in ("", labels[place]):
            labels[place] += f" {quoted(name)}"
    return named(noun, labels)


def megawatts(value_mw: float) -> str:
    return f"{value_mw:,.1f} MW" if abs(value_mw) >= 1 else f"{value_mw:.2g} MW"
