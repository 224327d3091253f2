"""What can be out of service, under one numbering: branches, then generators, then DC lines."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum

import numpy as np

from rcrisk_cli.grid.network import Branches, DcLines, Generators, Network


class Kind(Enum):
    """Its value is the letter before the row's number in a label, as in "96", "g12" and "d1"."""

    BRANCH = ""
    GENERATOR = "g"
    DC_LINE = "d"

    @property
    def noun(self) -> str:
        return {"": "branch", "g": "generator", "d": "DC line"}[self.value]

    def first(self, network: Network) -> int:
        """The component that is its first row."""
        earlier = list(Kind)[: list(Kind).index(self)]
        return sum(len(rows_of(network, kind)) for kind in earlier)


def rows_of(network: Network, kind: Kind) -> Branches | Generators | DcLines:
    if kind is Kind.BRANCH:
        return network.branches
    return network.generators if kind is Kind.GENERATOR else network.dc_lines


def locate(network: Network, component: int) -> tuple[Kind, int]:
    """Its kind, and its row among those of that kind."""
    for kind in Kind:
        if component < len(rows_of(network, kind)):
            return kind, component
        component -= len(rows_of(network, kind))
    raise IndexError(component)


def component_label(network: Network, component: int) -> str:
    kind, row = locate(network, component)
    return f"{kind.value}{row + 1}"


def in_service(network: Network, component: int) -> bool:
    kind, row = locate(network, component)
    return bool(rows_of(network, kind).in_service[row])


def ends(network: Network, component: int) -> tuple[int, ...]:
    """The indices of its two buses, or of a generator's one."""
    kind, row = locate(network, component)
    table = rows_of(network, kind)
    if isinstance(table, Generators):
        return (int(table.bus[row]),)
    return int(table.from_bus[row]), int(table.to_bus[row])


def without(network: Network, components: Iterable[int]) -> Network:
    """With these components out of service."""
    running = {kind: rows_of(network, kind).in_service.copy() for kind in Kind}
    for kind, row in (locate(network, component) for component in components):
        running[kind][row] = False
    output_mw = np.where(running[Kind.GENERATOR], network.generators.output_mw, 0.0)
    return replace(
        network,
        branches=replace(network.branches, in_service=running[Kind.BRANCH]),
        generators=replace(
            network.generators, in_service=running[Kind.GENERATOR], output_mw=output_mw
        ),
        dc_lines=replace(network.dc_lines, in_service=running[Kind.DC_LINE]),
    )
