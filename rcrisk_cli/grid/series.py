"""A time series of snapshots: the loads of each, what units can give, and what they do give."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import NONE, Arrays, Floats, Ints, Texts
from rcrisk_cli.grid.network import Network

_BY_SNAPSHOT = ("labels", "times", "hours", "load_mw", "available_mw", "output_mw", "dc_mw")


@dataclass(frozen=True, eq=False)
class Series:
    """Snapshots in the order of time. Each table has a row for each, and may have no columns."""

    labels: Texts  # ISO times as results show them, such as "2020-07-05T14:00:00"
    times: NDArray[np.datetime64]  # on the local clock, in seconds: they give the month and hour
    hours: Floats  # that each stands for, all above 0
    load_mw: Floats  # a column for each area, zone or bus, or one for the total
    load_column: Ints  # of each bus; NONE if it keeps the case's load
    load_share: Floats  # each bus's part of its column
    available_units: Ints  # the row of Generators that each column is for
    available_mw: Floats
    output_units: Ints
    output_mw: Floats
    dc_lines: Ints
    dc_mw: Floats  # withdrawn at the from bus

    def __len__(self) -> int:
        return len(self.labels)

    def only(self, snapshots: Ints) -> "Series":
        return replace(self, **{name: getattr(self, name)[snapshots] for name in _BY_SNAPSHOT})

    def total_load_mw(self, network: Network) -> Floats:
        kept_mw = network.buses.load_mw[self.load_column == NONE].sum()
        total_mw: Floats = self.load_mw.sum(axis=1) + kept_mw
        return total_mw

    def switched_on(self, network: Network) -> Network:
        """With every unit that has a column in service, whatever its status in the case.

        This is a study's base network, from which its planned outages are then taken.
        """
        running = network.generators.in_service.copy()
        running[self.available_units] = running[self.output_units] = True
        return network.with_generators(in_service=running)

    def applied(self, network: Network, snapshot: int, *, as_is: bool) -> Network:
        """The base network in one snapshot, before its dispatch."""
        shared_mw = np.append(self.load_mw[snapshot], 0.0)[self.load_column] * self.load_share
        load_mw = np.where(self.load_column == NONE, network.buses.load_mw, shared_mw)
        network = network.with_buses(load_mw=load_mw)
        network = network.with_generators(**self._units(network, snapshot, as_is))
        if not len(self.dc_lines):
            return network
        lines, rows = network.dc_lines, self.dc_lines
        from_mw, to_mw = lines.from_mw.copy(), lines.to_mw.copy()
        # A line loses the share of its power that it loses in the case.
        sent_mw = np.abs(from_mw[rows])
        lost = np.divide((from_mw - to_mw)[rows], sent_mw, np.zeros(len(rows)), where=sent_mw > 0)
        from_mw[rows] = self.dc_mw[snapshot]
        to_mw[rows] = from_mw[rows] - lost * np.abs(from_mw[rows])
        return replace(network, dc_lines=replace(lines, from_mw=from_mw, to_mw=to_mw))

    def _units(self, network: Network, snapshot: int, as_is: bool) -> dict[str, Any]:
        units = network.generators
        running, is_fixed = units.in_service.copy(), units.is_fixed.copy()
        output_mw, pmin_mw, pmax_mw = (
            each.copy() for each in (units.output_mw, units.pmin_mw, units.pmax_mw)
        )
        # An unlimited grid's limit is an ample one for the case's load, and must stay so.
        ample_mw = 2 * np.abs(network.buses.load_mw).sum()
        pmax_mw[units.is_unlimited_grid] = pmax_mw[units.is_unlimited_grid].clip(ample_mw)
        rows, given_mw = self.available_units, self.available_mw[snapshot]
        pmax_mw[rows], pmin_mw[rows] = given_mw, np.minimum(pmin_mw[rows], given_mw)
        output_mw[rows] = np.minimum(output_mw[rows], given_mw)
        running[rows] &= (given_mw > 0) | (pmin_mw[rows] < 0)
        if as_is and len(self.output_units):
            running[:] = False
        rows, given_mw = self.output_units, self.output_mw[snapshot]
        output_mw[rows], is_fixed[rows] = given_mw, not as_is
        pmin_mw[rows] = np.minimum(pmin_mw[rows], given_mw)
        pmax_mw[rows] = np.maximum(pmax_mw[rows], given_mw)
        running[rows] = units.in_service[rows] & (given_mw != 0)
        return {
            "in_service": running,
            "output_mw": np.where(running, output_mw, 0.0),
            "pmin_mw": pmin_mw,
            "pmax_mw": pmax_mw,
            "is_fixed": is_fixed,
        }


def pack_series(series: Series) -> Arrays:
    return {column.name: getattr(series, column.name) for column in fields(series)}
