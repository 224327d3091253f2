"""Initiating events: a branch, a generator, or a named group of them that fails as one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import NONE, Sets
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.network import Network


@dataclass(frozen=True, eq=False)
class Events:
    """The events of a study: branches in service, then generators, then groups.

    Searches and estimates work on indices into `labels`. Simulators work on components: branch
    index i is component i, and generator index g is component g + the number of branches.
    """

    labels: tuple[str, ...]  # "96", "g12", "tower_7"
    members: Sets  # a row each: the components that the event takes out

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {label.casefold(): index for index, label in enumerate(self.labels)}

    def find(self, label: str) -> int | None:
        """The index of the event with this label, in any letter case."""
        return self._indices.get(label.casefold())

    def spell(self, outages: Iterable[int]) -> list[str]:
        return [self.labels[event] for event in outages if event != NONE]

    def components(self, sets: Sets) -> Sets:
        """What each set takes out. A row may repeat a component, and hold NONE anywhere."""
        return self.padded_members[sets].reshape(len(sets), sets.shape[1] * self.members.shape[1])

    @cached_property
    def padded_members(self) -> Sets:
        """`members` and an empty last row, which NONE indexes."""
        return np.pad(self.members, ((0, 1), (0, 0)), constant_values=NONE)


def component_label(network: Network, component: int) -> str:
    branches = len(network.branches)
    return str(component + 1) if component < branches else f"g{component - branches + 1}"


def find_component(network: Network, label: str) -> int:
    """The component that "96" or "g12" names, whether in service or not."""
    text = label.strip().lower()
    kind, prefix, count, offset = "branch", "", len(network.branches), 0
    if text.startswith("g") and text[1:].isdecimal():
        kind, prefix, count, offset = "generator", "g", len(network.generators), count
    digits = text.removeprefix(prefix)
    if not (digits.isdecimal() and len(digits) < 18 and 1 <= int(digits) <= count):
        raise InputError(
            f"There is no {kind} {label.strip()!r}: they are numbered {prefix}1 to {prefix}{count}."
        )
    return offset + int(digits) - 1


def in_service(network: Network, component: int) -> bool:
    branches = len(network.branches)
    if component < branches:
        return bool(network.branches.in_service[component])
    return bool(network.generators.in_service[component - branches])
