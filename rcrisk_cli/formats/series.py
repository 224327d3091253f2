"""The snapshots that a case carries with it, beyond the first, which its tables show."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Floats, Ints


class Varying(NamedTuple):
    """The rows of one of the case's tables whose value is not the same in every snapshot."""

    rows: Ints  # counted from 0, and rising
    values: Floats  # a row for each snapshot, and a column for each of `rows`

    def at(self, rows: Ints, steady: Floats | None = None) -> Floats:
        """A column for each row asked for. One that does not vary has its `steady` value, or 0."""
        values = np.zeros((len(self.values), len(rows)))
        if steady is not None:
            values += steady[rows]
        _, wanted, own = np.intersect1d(rows, self.rows, return_indices=True)
        values[:, wanted] = self.values[:, own]
        return values


def varying(values: Floats, snapshots: int) -> Varying:
    """`values` has a column for each row of the table, and one row if none of them varies."""
    rows = np.flatnonzero((values != values[0]).any(axis=0))
    return Varying(rows, np.broadcast_to(values[:, rows], (snapshots, len(rows))).copy())


@dataclass(frozen=True, eq=False)
class Series:
    """Two or more snapshots. The first is the one in the case's tables."""

    times: NDArray[np.datetime64] | None  # None if the snapshots are not times
    hours: Floats  # that each snapshot stands for
    load_mw: Varying  # by bus
    available_mw: Varying  # by generator, in place of Pmax
    output_mw: Varying  # by generator
    from_mw: Varying  # by DC line
    to_mw: Varying  # by DC line, whose losses cannot be told from a first snapshot at 0 MW

    def only(self, snapshots: Ints) -> "Series":
        parts = self.load_mw, self.available_mw, self.output_mw, self.from_mw, self.to_mw
        return Series(
            None if self.times is None else self.times[snapshots],
            self.hours[snapshots],
            *(Varying(rows, values[snapshots]) for rows, values in parts),
        )
