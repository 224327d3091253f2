"""Risk with changed failure rates, from the malignancies that are already known."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk_cli.digits import change_percent
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.mitigation import Plan
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.store.answers import record_whatif
from rcrisk_cli.store.database import ReadOnlyError
from rcrisk_cli.store.stored import Label, StoredStudy


class Change(NamedTuple):
    load_percent: float
    alpha: float
    before_kw: float
    after_kw: float
    change_percent: float | None


class VariantChange(NamedTuple):
    load_percent: float
    alpha: float
    before_kw: float
    after_kw: float
    change_percent: float | None
    variant: str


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


def scale_rates(stored: StoredStudy, scale: Mapping[Label, float]) -> tuple[Rates, list[str]]:
    """The changed rates, and the change in words."""
    factors: dict[int, float] = {}
    for label, factor in scale.items():
        event = stored.find_event(label)
        if event in factors:
            raise InputError(f"{stored.labels[event]} is named twice. Give it one factor.")
        if not (math.isfinite(factor) and factor >= 0):
            raise InputError(f"The factor for {label} is {factor:g}, but it must be 0 or more.")
        if factor * stored.rates.probability[:, event].max() >= 1:
            raise InputError(
                f"A factor of {factor:g} would keep {label} out all of the time. Use a smaller one."
            )
        factors[event] = factor
    scaling = np.ones(len(stored.events))
    scaling[list(factors)] = list(factors.values())
    words = [f"rate of {stored.labels[event]} × {factors[event]:g}" for event in sorted(factors)]
    return stored.rates.scaled(scaling), words


def change(before: StoredState, after: StoredState, alpha: float, rates: Rates) -> Change:
    """From the study as it is, to `after` at `rates`."""
    before_kw = float(before.formula(alpha).weighted.risks_kw(before.rates).sum())
    after_kw = float(after.formula(alpha).weighted.risks_kw(rates).sum())
    return Change(
        before.load_percent, alpha, before_kw, after_kw, change_percent(before_kw, after_kw)
    )


def steps(
    state: StoredState, alpha: float, plan: Plan, costs: dict[int, float] | None
) -> Iterator[Step]:
    spent = 0.0
    for step, (event, after_kw) in enumerate(zip(plan.events, plan.after_kw, strict=True), 1):
        label = state.stored.labels[event]
        spent += costs[event] if costs else 0.0
        yield Step(
            step,
            label,
            *state.stored.buses(label),
            costs[event] if costs else None,
            spent if costs else None,
            state.load_percent,
            alpha,
            plan.before_kw,
            after_kw,
            change_percent(plan.before_kw, after_kw),
        )


def record(states: list[StoredState], words: list[str], rows: Sequence[Change | Step]) -> list[str]:
    """Keep a what-if with its study. Returns a note if the database cannot take it."""
    store, records = states[0].stored.store, {each.load_percent: each.record for each in states}
    try:
        record_whatif(store, ", ".join(words), [(records[row.load_percent], row) for row in rows])
    except ReadOnlyError:
        return [f"{store.path} is read-only, so this what-if was not recorded."]
    return []
