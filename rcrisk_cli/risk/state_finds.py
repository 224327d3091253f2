"""What was found in a run of operating states: all that a period's estimates are made from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Arrays, Flags, Floats, Ints, Sets, Texts
from rcrisk_cli.risk.columns import Columns
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.state_sample import Visits

MOST_STRATA = 4  # of the outage sets within one state
Small = NDArray[np.int8]


@dataclass(frozen=True, eq=False)
class Dispatches(Columns):
    """A row for each state. Its figures are NaN if it could not be dispatched."""

    load_mw: Floats
    shed_mw: Floats
    cost_per_hour: Floats
    n1_excess_mw: Floats

    @property
    def failed(self) -> Flags:
        return np.isnan(self.load_mw)


@dataclass(frozen=True, eq=False)
class Remarks(Columns):
    """What the dispatch of a few of the states had to say, since all would be too much."""

    state: NDArray[np.int32]
    text: Texts


@dataclass(frozen=True, eq=False)
class Terms(Columns):
    """A row for each outage set in one method's sum for a state."""

    state: NDArray[np.int32]
    sets: Sets
    load_lost_mw: Floats
    stratum: Small  # that it was drawn from, or NONE
    # A drawn set's sampling weight. For any other, how many sets like it the term stands for.
    weight: Floats
    smallest_order: Small  # of the known malignancies within it
    spare: Sets  # its outages without which it would still hold a malignancy
    immediate_share: Floats  # of its loss; NaN if the simulator tells of no trips
    operator_share: Floats
    first_trip_seconds: NDArray[np.float32]
    trips: Sets  # the branches, in order; it has no columns unless they were traced
    first_trips: NDArray[np.int32]  # how many tie for first


@dataclass(frozen=True, eq=False)
class Efforts(Columns):
    """A row for each state: how hard one method tried there, and what it may have missed."""

    simulations: Ints
    samples: Ints  # a column for each stratum
    unseen_kw: Floats  # what one more sample could add
    below_kw: Floats  # from the formula's estimate to the ends of its interval
    above_kw: Floats


@dataclass(frozen=True, eq=False)
class StateFinds:
    visits: Visits
    dispatches: Dispatches
    remarks: Remarks
    methods: dict[Method, tuple[Terms, Efforts]]

    def __len__(self) -> int:
        return len(self.visits)

    def only(self, kept: Flags) -> "StateFinds":
        if kept.all():
            return self
        number = np.cumsum(kept, dtype=np.int32) - 1
        remarks = self.remarks.select(kept[self.remarks.state])
        methods = {}
        for method, (terms, efforts) in self.methods.items():
            terms = terms.select(kept[terms.state])
            methods[method] = replace(terms, state=number[terms.state]), efforts.select(kept)
        return StateFinds(
            self.visits.select(kept),
            self.dispatches.select(kept),
            replace(remarks, state=number[remarks.state]),
            methods,
        )

    def packed(self) -> Arrays:
        arrays = self.visits.packed("visits") | self.dispatches.packed("dispatches")
        for method, (terms, efforts) in self.methods.items():
            arrays |= terms.packed(f"{method}.terms") | efforts.packed(f"{method}.efforts")
        return arrays | self.remarks.packed("remarks")


def unpack_finds(arrays: Arrays) -> StateFinds:
    methods = {
        each: (Terms.unpacked(arrays, f"{each}.terms"), Efforts.unpacked(arrays, f"{each}.efforts"))
        for each in Method
        if f"{each}.terms.state" in arrays
    }
    visits, remarks = Visits.unpacked(arrays, "visits"), Remarks.unpacked(arrays, "remarks")
    return StateFinds(visits, Dispatches.unpacked(arrays, "dispatches"), remarks, methods)


def chained(parts: Sequence[StateFinds]) -> StateFinds:
    """Each part numbers its states from 0."""
    firsts = np.cumsum([0, *map(len, parts)], dtype=np.int32)
    numbered = list(zip(parts, firsts, strict=False))
    methods = {
        method: (
            Terms.joined([_after(part.methods[method][0], first) for part, first in numbered]),
            Efforts.joined([part.methods[method][1] for part in parts]),
        )
        for method in parts[0].methods
    }
    return StateFinds(
        Visits.joined([part.visits for part in parts]),
        Dispatches.joined([part.dispatches for part in parts]),
        Remarks.joined([_after(part.remarks, first) for part, first in numbered]),
        methods,
    )


_OfStates = TypeVar("_OfStates", Terms, Remarks)


def _after(table: _OfStates, earlier: np.int32) -> _OfStates:
    return replace(table, state=table.state + earlier)
