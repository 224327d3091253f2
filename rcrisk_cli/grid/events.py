"""Initiating events: a branch, a generator, a DC line, or a named group that fails as one."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rcrisk_cli.arrays import NONE, Sets
from rcrisk_cli.grid.components import component_label
from rcrisk_cli.grid.groups import Groups
from rcrisk_cli.grid.network import Network


@dataclass(frozen=True, eq=False)
class Events:
    """The events of a study: branches in service, then generators, DC lines and groups.

    Searches and estimates work on indices into `labels`. Simulators work on components, which
    are numbered as `components.py` has them.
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

    def groups(self, network: Network) -> Groups:
        """The events that are not one component under its own label."""
        members = {}
        for label, row in zip(self.labels, self.members, strict=True):
            if not label.isdecimal():
                parts = row[row != NONE].tolist()
                if len(parts) > 1 or label != component_label(network, parts[0]):
                    members[label] = parts
        return Groups(network, members)

    def spell(self, outages: Iterable[int]) -> list[str]:
        return [self.labels[event] for event in outages if event != NONE]

    def components(self, sets: Sets) -> Sets:
        """What each set takes out. A row may repeat a component, and hold NONE anywhere."""
        return self.padded_members[sets].reshape(len(sets), sets.shape[1] * self.members.shape[1])

    @cached_property
    def padded_members(self) -> Sets:
        """`members` and an empty last row, which NONE indexes."""
        return np.pad(self.members, ((0, 1), (0, 0)), constant_values=NONE)
