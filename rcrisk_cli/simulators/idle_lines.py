"""DC lines that carry nothing, and so change no cascade."""

from dataclasses import fields, replace

import numpy as np

from rcrisk_cli.arrays import NONE, Flags
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import DcLines, Network


def carry_power(lines: DcLines) -> Flags:
    carrying: Flags = lines.in_service & ((lines.from_mw != 0) | (lines.to_mw != 0))
    return carrying


def without_idle_lines(network: Network, events: Events) -> tuple[Network, Events]:
    """Leave out those that are in no event. The events follow the lines to their new rows."""
    lines, first = network.dc_lines, Kind.DC_LINE.first(network)
    kept = carry_power(lines) | np.isin(first + np.arange(len(lines)), events.members)
    if kept.all():
        return network, events
    columns = {column.name: getattr(lines, column.name)[kept] for column in fields(lines)}
    # The last element is the one that the padding indexes.
    renumbered = np.concatenate([np.arange(first), first + np.cumsum(kept) - 1, [NONE]])
    members = renumbered[events.members].astype(events.members.dtype)
    return replace(network, dc_lines=DcLines(**columns)), replace(events, members=members)
