"""When a period's risk falls: by snapshot, month, hour of the day, and standing outage."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.period_estimate import PeriodEstimate
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.tally import tally
from rcrisk_cli.store.stored import Label, StoredStudy


class SnapshotPart(NamedTuple):
    load_percent: float
    alpha: float
    snapshot: str | None
    risk_kw: float | None  # the mean in that time; None if it could not be dispatched
    share: float
    method: Method
    hours: float
    load_mw: float | None
    shed_mw: float | None
    # With no outage standing. Few standing outages are sampled in any one snapshot, so this is the
    # figure that tells snapshots apart.
    intact_kw: float | None
    worst_outages: list[Label] | None  # the set that adds most to `intact_kw`
    worst_names: list[str] | None


class MonthPart(NamedTuple):
    load_percent: float
    alpha: float
    month: int
    risk_kw: float | None
    share: float
    method: Method
    low_kw: float | None
    high_kw: float | None
    states: int


class HourPart(NamedTuple):
    load_percent: float
    alpha: float
    hour: int
    risk_kw: float | None
    share: float
    method: Method
    low_kw: float | None
    high_kw: float | None
    states: int


class StandingPart(NamedTuple):
    load_percent: float
    alpha: float
    standing: list[Label]
    probability: float
    risk_kw: float | None  # its part of the period's risk
    share: float
    method: Method
    names: list[str] | None
    during_kw: float | None  # the risk while it stands
    shed_mw: float | None
    worst_outages: list[Label] | None
    worst_names: list[str] | None
    sampled: bool  # whether its probability, risk and share also stand for sets not visited


def require(stored: StoredStudy, by: str | None) -> None:
    """Refuse a breakdown by something that the study does not have."""
    if by in ("snapshot", "month", "hour") and stored.revision.series is None:
        raise InputError(f"A breakdown by {by} needs a time series: name one in [snapshots].")
    if by == "standing" and stored.rates.standing is None:
        raise InputError(
            "The study has no standing outages. They need failure_rates.adjust_hours, and repairs"
            " that last longer than that."
        )


class _Groups:
    """The states in groups, and each group's figures."""

    def __init__(
        self,
        period: StoredPeriod,
        estimate: PeriodEstimate,
        group: Ints,
        counted: Flags | None = None,
    ) -> None:
        """`counted` picks some of the states."""
        self._period, self._estimate, self._group = period, estimate, group
        self._weight = period.sample.weight * (True if counted is None else counted)
        self.weights = np.bincount(group, self._weight)
        self.parts_kw = np.bincount(group, self._weight * estimate.states_kw)
        self.shares = self.parts_kw / (estimate.total.risk_kw or 1.0)

    def means(self, values: Floats) -> list[float | None]:
        sums = np.bincount(self._group, self._weight * np.nan_to_num(values))
        pairs = zip(sums.tolist(), self.weights.tolist(), strict=True)
        return [total / weight if weight else None for total, weight in pairs]

    def worst_sets(self) -> Iterator[tuple[list[Label] | None, list[str] | None]]:
        """The labels and names of each group's largest term."""
        stored, terms = self._period.stored, self._estimate.terms
        risks_kw = self._estimate.own_kw * self._weight[terms.state]
        group, largest_kw = self._group[terms.state], np.zeros(len(self.weights))
        np.maximum.at(largest_kw, group, risks_kw)
        rows = np.flatnonzero((risks_kw == largest_kw[group]) & (risks_kw > 0))
        worst = dict(zip(group[rows].tolist(), map(tuple, terms.sets[rows].tolist()), strict=True))
        labels = {
            each: [stored.labels[e] for e in each if e != NONE] for each in set(worst.values())
        }
        spelled = {each: (outages, stored.names(outages)) for each, outages in labels.items()}
        return (
            spelled[worst[at]] if at in worst else (None, None) for at in range(len(self.weights))
        )


def by_snapshot(
    period: StoredPeriod, alpha: float, method: Method | None
) -> Iterator[SnapshotPart]:
    """Those that have been visited, in the order of time."""
    estimate, clock, dispatches = (
        period.estimate(alpha, method),
        period.stored.clock,
        period.finds.dispatches,
    )
    snapshots, group = np.unique(period.finds.visits.snapshot, return_inverse=True)
    groups, intact = (_Groups(period, estimate, group, each) for each in (None, period.is_intact))
    columns = (
        snapshots.tolist(),
        groups.means(estimate.states_kw),
        groups.shares.tolist(),
        groups.means(dispatches.load_mw),
        groups.means(dispatches.shed_mw),
        intact.means(estimate.states_kw),
        intact.worst_sets(),
    )
    for snapshot, risk_kw, share, *figures, worst in zip(*columns, strict=True):
        place, hours = (
            (period.load_percent, alpha, clock.label(snapshot)),
            float(clock.hours[snapshot]),
        )
        yield SnapshotPart(*place, risk_kw, share, estimate.method, hours, *figures, *worst)


def by_month(period: StoredPeriod, alpha: float, method: Method | None) -> Iterator[MonthPart]:
    """The same month of several years is one row."""
    months = period.stored.clock.times.astype("M8[M]").astype(np.int64) % 12 + 1
    return map(MonthPart._make, _by_time(period, alpha, method, months))


def by_hour(period: StoredPeriod, alpha: float, method: Method | None) -> Iterator[HourPart]:
    hours = period.stored.clock.times.astype("M8[h]").astype(np.int64) % 24
    return map(HourPart._make, _by_time(period, alpha, method, hours))


def _by_time(
    period: StoredPeriod, alpha: float, method: Method | None, of_snapshot: Ints
) -> Iterator[tuple[object, ...]]:
    estimate = period.estimate(alpha, method)
    values, group = np.unique(of_snapshot[period.finds.visits.snapshot], return_inverse=True)
    groups, of_term = _Groups(period, estimate, group), group[estimate.terms.state]
    for index, (value, weight) in enumerate(
        zip(values.tolist(), (groups.weights / groups.weights.sum()).tolist(), strict=True)
    ):
        part = estimate.part(1.0 * (of_term == index))
        risk_kw, low_kw, high_kw = (each / weight if weight else None for each in part)
        share, states = float(groups.shares[index]), int((group == index).sum())
        yield (
            period.load_percent,
            alpha,
            value,
            risk_kw,
            share,
            estimate.method,
            low_kw,
            high_kw,
            states,
        )


def by_standing(
    period: StoredPeriod, alpha: float, method: Method | None
) -> Iterator[StandingPart]:
    """Each set of standing outages that has been visited, the one with the most risk first."""
    estimate, standing = period.estimate(alpha, method), period.finds.visits.standing
    assert period.rates.standing is not None
    alike, sample = tally(standing), period.sample
    groups, sets = _Groups(period, estimate, alike.inverse), standing[alike.first]
    is_drawn = np.array([not sample.has_every_set(at) for at in range(len(sample.strata))])
    is_sampled = is_drawn[sample.visits.stratum[alike.first]] & (sets != NONE).any(axis=1)
    probability = np.where(
        is_sampled,
        np.bincount(alike.inverse, sample.every_weight),
        Rates(("",), np.ones(1), period.rates.standing[None]).exactly(sets),
    )
    during_kw, shed_mw = (
        groups.means(estimate.states_kw),
        groups.means(period.finds.dispatches.shed_mw),
    )
    worst = list(groups.worst_sets())
    for index in np.argsort(-groups.parts_kw, kind="stable").tolist():
        labels = period.standing(int(alike.first[index]))
        yield StandingPart(
            period.load_percent,
            alpha,
            labels,
            float(probability[index]),
            None if during_kw[index] is None else float(groups.parts_kw[index]),
            float(groups.shares[index]),
            estimate.method,
            period.stored.names(labels),
            during_kw[index],
            shed_mw[index],
            worst[index][0],
            worst[index][1],
            bool(is_sampled[index]),
        )
