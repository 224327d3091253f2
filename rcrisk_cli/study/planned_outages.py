"""A grid and its events while some components are out for maintenance."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import in_service, without
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.naming import describe, find_component
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import rising


class Exposed(NamedTuple):
    """A network, and what can fail in it."""

    network: Network
    events: Events
    rates: Rates
    repair_hours: Floats | None


def planned_components(network: Network, labels: Iterable[object]) -> list[int]:
    try:
        return sorted({find_component(network, str(label)) for label in labels})
    except InputError as error:
        raise InputError(f"case.out_of_service: {error}") from None


def take_out(grid: Exposed, components: list[int]) -> tuple[Exposed, list[str]]:
    """With a note on what is out. An event that has no member left in service is dropped."""
    if not components:
        return grid, []
    network, events, rates, hours = grid
    members = rising(np.where(np.isin(events.members, components), NONE, events.members))
    kept = members[:, 0] != NONE
    width = max(1, int((members != NONE).sum(axis=1).max(initial=0)))
    labels = tuple(label for label, is_kept in zip(events.labels, kept, strict=True) if is_kept)
    left = Exposed(
        without(network, components),
        Events(labels, np.ascontiguousarray(members[kept, :width])),
        rates.of_events(kept),
        None if hours is None else hours[kept],
    )
    notes = []
    for is_running, words in (
        (True, "Out of service as planned"),
        (False, "Already out in the case"),
    ):
        if named := [
            describe(network, c) for c in components if in_service(network, c) == is_running
        ]:
            notes.append(f"{words}: {listed(named)}.")
    return left, notes
