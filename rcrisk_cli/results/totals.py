"""Each method's total risk at one level: how large it is, and how often a blackout starts."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rcrisk_cli.results.level import Level
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.frequency import repairs_per_year, starts_per_kw


class Total(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    risk_kw: float
    low_kw: float
    high_kw: float
    simulations: int
    lead: bool
    finished: bool
    blackouts_per_year: float | None
    eens_mwh_per_year: float | None
    probabilities_too_large: bool
    low_per_year: float | None  # of `blackouts_per_year`
    high_per_year: float | None
    states: int | None  # this and the rest are for a mean over operating states
    failed_states: int | None
    mean_shed_mw: float | None


def totals(state: Level, alpha: float, method: Method | None = None) -> Iterator[Total]:
    visited: tuple[Any, Any, Any] = None, None, None
    if isinstance(state, StoredPeriod):
        visited = state.states, int(state.sample.failed.sum()), state.shed_mw
    for estimate in state.estimates(alpha, method):
        yearly = _yearly(state, alpha, estimate)
        yield Total(
            state.load_percent,
            alpha,
            estimate.method,
            *estimate.total,
            estimate.simulations,
            estimate.method is state.lead,
            state.is_finished(estimate.method),
            yearly.blackouts,
            yearly.eens_mwh,
            not state.can_rely_on(estimate.method),
            yearly.low,
            yearly.high,
            *visited,
        )


class _Yearly(NamedTuple):
    blackouts: float | None = None
    low: float | None = None
    high: float | None = None
    eens_mwh: float | None = None  # if the study says how long blackouts last


def _yearly(state: Level, alpha: float, estimate: RiskEstimate) -> _Yearly:
    stored, needed = state.stored, state.needed_outages(estimate, alpha)
    if (hours := stored.repair_hours) is None:
        return _Yearly()
    per_kw = starts_per_kw(estimate, needed, hours)
    starts, restore_hours = estimate.risks_kw * per_kw, stored.setting("risk.restore_hours")
    count, lost_mw = float(starts.sum()), float(starts @ estimate.blackouts.load_lost_mw)
    eens_mwh = None if restore_hours is None else lost_mw * restore_hours
    if estimate.total.low_kw == estimate.total.high_kw:
        return _Yearly(count, count, count, eens_mwh)
    # A part of the risk has an interval, so the frequency is put as one. With nothing found, a
    # blackout is taken to be of the least size, and to need two outages of the shortest kind.
    most = per_kw.max(initial=0.0) or 2 * repairs_per_year(hours).max(initial=0.0) / (
        KW_PER_MW * alpha * state.load_mw
    )
    _, low_kw, high_kw = estimate.part(per_kw / (most or 1.0))
    low, high = min(float(most * low_kw), count), max(float(most * high_kw), count)
    return _Yearly(count, low, high, eens_mwh)
