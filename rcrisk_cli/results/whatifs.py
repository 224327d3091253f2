"""Risk with changed failure rates, from the outage sets that are already known."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk_cli.digits import change_percent
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.level import Level
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.finds import Interval
from rcrisk_cli.risk.mitigation import Plan
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.store.answers import record_whatif
from rcrisk_cli.store.database import ReadOnlyError
from rcrisk_cli.store.stored import Label, StoredStudy

_WIDE, _WIDER = 0.2, 2  # an interval against its estimate, and against the one before the change


class Change(NamedTuple):
    load_percent: float
    alpha: float
    before_kw: float
    after_kw: float
    change_percent: float | None
    method: Method
    name: str | None  # of what is changed
    low_kw: float  # of `after_kw`
    high_kw: float


class VariantChange(NamedTuple):
    load_percent: float
    alpha: float
    before_kw: float
    after_kw: float
    change_percent: float | None
    variant: str
    method: Method
    name: str | None  # of what is changed
    low_kw: float  # of `after_kw`
    high_kw: float


class Step(NamedTuple):
    """One halving of a plan. `after_kw` and `spent` include the halvings before it."""

    step: int
    component: Label
    from_bus: int | None
    to_bus: int | None
    cost: float | None
    spent: float | None
    load_percent: float
    alpha: float
    before_kw: float
    after_kw: float
    change_percent: float | None
    method: Method
    name: str | None  # of what is changed
    low_kw: float  # of `after_kw`
    high_kw: float


class Scaled(NamedTuple):
    rates: Rates
    words: list[str]  # on each change
    factors: dict[Label, float]  # of the events whose rates change


def scale_rates(
    stored: StoredStudy, scale: Mapping[Label, float], halve: Sequence[Label] = ()
) -> Scaled:
    factors: dict[int, float] = {}
    for label, factor in [*((each, 0.5) for each in stored.expand(halve)), *scale.items()]:
        event = stored.find_event(label)
        if event in factors:
            raise InputError(f"{stored.labels[event]} is named twice. Give it one factor.")
        if not (math.isfinite(factor) and factor >= 0):
            raise InputError(f"The factor for {label} is {factor:g}, but it must be 0 or more.")
        rates = stored.rates
        if factor * max(rates.probability[:, event].max(), rates.out_probability[event]) >= 1:
            raise InputError(
                f"A factor of {factor:g} would keep {label} out all of the time. Use a smaller one."
            )
        factors[event] = factor
    scaling = np.ones(len(stored.events))
    scaling[list(factors)] = list(factors.values())
    words = [f"rate of {stored.labels[event]} × {factors[event]:g}" for event in sorted(factors)]
    return Scaled(
        stored.rates.scaled(scaling),
        words,
        {stored.labels[each]: factors[each] for each in sorted(factors)},
    )


def change(
    state: Level, alpha: float, before: RiskEstimate, after: Interval, name: str | None
) -> Change:
    before_kw = before.total.risk_kw
    risks = before_kw, after.risk_kw, change_percent(before_kw, after.risk_kw)
    return Change(
        state.load_percent, alpha, *risks, before.method, name, after.low_kw, after.high_kw
    )


def on_reweighting(before: RiskEstimate, row: Change, rates: Rates) -> list[str]:
    """Samples drawn at the old rates say little of outages that have become far likelier."""
    if not before.is_exclusive or (rates.probability <= before.rates.probability).all():
        return []
    risk_kw, low_kw, high_kw = before.total
    width_kw = row.high_kw - row.low_kw
    is_far_wider = width_kw * risk_kw >= _WIDER * (high_kw - low_kw) * row.after_kw
    if not (is_far_wider and width_kw > _WIDE * row.after_kw):
        return []
    return [
        "These rates rise so far that a few samples carry the result, and its interval is wide. To"
        " sample anew, put the new rates in the study and run it: the search is not done again."
    ]


def steps(
    state: Level,
    alpha: float,
    estimate: RiskEstimate,
    plan: Plan,
    costs: dict[int, float] | None,
) -> Iterator[Step]:
    spent, factors = 0.0, np.ones(state.event_count)
    for step, event in enumerate(plan.events, 1):
        label, factors[event] = state.stored.labels[event], 0.5
        spent += costs[event] if costs else 0.0
        yield Step(
            step,
            label,
            *state.stored.buses(label),
            costs[event] if costs else None,
            spent if costs else None,
            **change(
                state,
                alpha,
                estimate,
                estimate.at(state.rates.scaled(factors)),
                state.stored.name(label),
            )._asdict(),
        )


def record(states: list[Level], words: list[str], rows: Sequence[Change | Step]) -> list[str]:
    """Keep a what-if with its study. Returns a note if the database cannot take it."""
    store, records = states[0].stored.store, {each.load_percent: each.record for each in states}
    when = states[0].stored.snapshot_label
    asked = ", ".join([*words, *[f"at {when}"] * bool(when)])
    try:
        record_whatif(store, asked, [(records[row.load_percent], row) for row in rows])
    except ReadOnlyError:
        return [f"{store.path} is read-only, so this what-if was not recorded."]
    return []
