"""The dispatch of a period: its figures in each snapshot, and its means."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.errors import RcriskError
from rcrisk_cli.results.period import Pass, StoredPeriod
from rcrisk_cli.results.points import Located, Point


class Period(NamedTuple):
    """The figures are means over the states that could be dispatched."""

    load_percent: float
    snapshots: int
    first: str | None
    last: str | None
    hours: float | None
    has_standing: bool
    states: int  # that have been visited
    every_state: bool
    failed_states: int
    failed_share: float  # of the time
    load_mw: float
    shed_mw: float
    cost_per_hour: float


def dispatched(period: StoredPeriod) -> StoredPeriod:
    """The pass that has dispatched the most snapshots with no outage standing."""
    passes = period, StoredPeriod(period.stored, period.record, Pass.DISPATCHED)
    return max(passes, key=lambda each: (each.intact_count, not each.is_borrowed))


def snapshot_points(period: StoredPeriod) -> Iterator[Point]:
    states = _intact_in_order(period)
    columns = (each[states].tolist() for each in vars(period.finds.dispatches).values())
    for state, *figures in zip(states, *columns, strict=True):
        load_mw, shed_mw, cost, excess_mw = (None if math.isnan(each) else each for each in figures)
        yield Point(
            period.load_percent,
            load_mw,
            shed_mw,
            cost,
            load_mw is not None,
            excess_mw,
            period.snapshot(state),
        )


def each_point(period: StoredPeriod) -> Iterator[Located]:
    """A period keeps no flows, so each snapshot that has a point is dispatched again."""
    for state in _intact_in_order(period):
        if not period.finds.dispatches.failed[state]:
            point = point_of(period, state)
            yield Located(
                period.stored, period.state, period.snapshot(state), point, point.exposure
            )


def point_of(period: StoredPeriod, state: int) -> OperatingPoint:
    stored, visits = period.stored, period.finds.visits
    (out,) = stored.events.components(visits.standing[state : state + 1])
    try:
        return stored.dispatcher.point_in(
            period.state, stored.series, int(visits.snapshot[state]), out[out >= 0].tolist()
        )
    except RcriskError as error:
        raise type(error)(f"{period.describe(state, capital=True)}: {error}") from None


def overview(period: StoredPeriod) -> Period:
    stored, clock, sample = period.stored, period.stored.clock, period.sample
    covered = range(len(clock.hours)) if stored.snapshot is None else [stored.snapshot]
    return Period(
        period.load_percent,
        len(covered),
        clock.label(covered[0]),
        clock.label(covered[-1]),
        float(clock.hours[list(covered)].sum()) if stored.revision.series else None,
        period.rates.standing is not None,
        period.states,
        sample.is_complete,
        int(sample.failed.sum()),
        sample.failed_share,
        period.load_mw,
        period.shed_mw,
        period.cost_per_hour,
    )


def _intact_in_order(period: StoredPeriod) -> list[int]:
    states = np.flatnonzero(period.is_intact)
    return list(states[np.argsort(period.finds.visits.snapshot[states])].tolist())
