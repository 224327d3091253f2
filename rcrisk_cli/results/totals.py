"""Each method's total risk in one state: how large it is, and how often a blackout starts."""

from collections.abc import Iterator
from typing import NamedTuple

from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.frequency import starts_per_year
from rcrisk_cli.risk.sets import SetIndex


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


def totals(state: StoredState, alpha: float, method: Method | None = None) -> Iterator[Total]:
    for estimate in state.estimates(alpha, method):
        yield Total(
            state.load_percent,
            alpha,
            estimate.method,
            *estimate.total,
            estimate.simulations,
            estimate.method is state.lead,
            state.is_finished(estimate.method),
            *_yearly(state, alpha, estimate),
            not state.can_rely_on(estimate.method),
        )


def _yearly(
    state: StoredState, alpha: float, estimate: RiskEstimate
) -> tuple[float | None, float | None]:
    """Blackouts a year, and the energy not served in them if the study says how long they last."""
    stored, known = state.stored, state.malignancies
    if stored.repair_hours is None:
        return None, None
    index = SetIndex(known.sets[known.load_lost_mw >= state.threshold_mw(alpha)])
    starts = starts_per_year(estimate, index, stored.repair_hours)
    restore_hours = stored.setting("risk.restore_hours")
    lost_mw = float(starts @ estimate.blackouts.load_lost_mw)
    return float(starts.sum()), None if restore_hours is None else lost_mw * restore_hours
