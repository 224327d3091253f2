"""Risk with changed failure rates, from the malignancies that are already known."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.results.estimates import place
from rcrisk_cli.results.level import Level
from rcrisk_cli.risk.mitigation import Plan
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.rows import Row
from rcrisk_cli.store.answers import record_whatif
from rcrisk_cli.store.database import ReadOnlyError
from rcrisk_cli.store.stored import Label, StoredStudy

COLUMNS = "load_percent alpha before_kw after_kw change_percent"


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


def change(before: Level, after: Level, alpha: float, rates: Rates) -> Row:
    """From the study as it is, to `after` at `rates`."""
    before_kw = float(before.weighted(alpha).risks_kw(before.stored.rates).sum())
    after_kw = float(after.weighted(alpha).risks_kw(rates).sum())
    return place(before, alpha) | _difference(before_kw, after_kw)


def steps(level: Level, alpha: float, plan: Plan, costs: dict[int, float] | None) -> Iterator[Row]:
    """A row for each halving. `after_kw` and `spent` include the halvings before it."""
    spent = 0.0
    for step, (event, after_kw) in enumerate(zip(plan.events, plan.after_kw, strict=True), 1):
        label = level.stored.labels[event]
        spent += costs[event] if costs else 0.0
        row = {"step": step, "component": label} | level.stored.buses(label)
        money = {"cost": costs[event], "spent": spent} if costs else {"cost": None, "spent": None}
        yield place(level, alpha) | row | money | _difference(plan.before_kw, after_kw)


def record(stored: StoredStudy, words: list[str], rows: list[Row]) -> list[str]:
    """Keep a what-if with its study. Returns a note if the database cannot take it."""
    try:
        record_whatif(stored.store, stored.revision.id, ", ".join(words), rows)
    except ReadOnlyError:
        return [f"{stored.store.path} is read-only, so this what-if was not recorded."]
    return []


def change_percent(before_kw: float, after_kw: float) -> float | None:
    if before_kw:
        return 100 * (after_kw / before_kw - 1)
    return None if after_kw else 0.0


def _difference(before_kw: float, after_kw: float) -> Row:
    percent = change_percent(before_kw, after_kw)
    return {"before_kw": float(before_kw), "after_kw": float(after_kw), "change_percent": percent}
