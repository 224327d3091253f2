"""Phrases for the sentences that say what is odd in a case."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Flags, Floats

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


def dc_line_notes(transfers_mw: Floats) -> list[str]:
    if not len(transfers_mw):
        return []
    return [
        f"{counted(len(transfers_mw), 'DC line')} in service, set to carry"
        f" {megawatts(np.abs(transfers_mw).sum())}: ignored, as MATPOWER does by default."
        " To keep a transfer, add it as a load at one end and a negative load at the other."
    ]


def star_notes(new_buses: Sequence[int]) -> list[str]:
    if not new_buses:
        return []
    return [
        f"{counted(len(new_buses), 'three-winding transformer')}: each is three branches that meet"
        f" at a new bus ({listed(new_buses)}), and each winding can fail on its own."
    ]
