"""Counts, lists and amounts, as messages spell them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Flags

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


def branches_named(chosen: Flags) -> str:
    return named("branch", np.flatnonzero(chosen) + 1)


def generators_named(chosen: Flags) -> str:
    return named("generator", [f"g{index + 1}" for index in np.flatnonzero(chosen)])


def megawatts(value_mw: float) -> str:
    return f"{value_mw:,.1f} MW" if abs(value_mw) >= 1 else f"{value_mw:.2g} MW"
