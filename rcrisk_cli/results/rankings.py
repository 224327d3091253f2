"""What contributes to the risk: malignancies, and initiating events."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.results.breakdowns import Cause, cause_fractions
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.traits import Traits
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.store.stored import Label


class Malignancy(NamedTuple):
    outages: list[Label]
    k: int
    load_lost_mw: float
    probability: float
    risk_kw: float
    buses: list[str]
    load_percent: float
    alpha: float
    names: list[str] | None
    first_trip_seconds: float | None  # None if nothing trips, or the simulator does not tell
    snapshot: str | None = None  # in a period, these two give the state where it adds most risk
    standing: list[Label] | None = None


def malignancies(
    state: StoredState, alpha: float, k: int | None, top: int | None
) -> Iterator[Malignancy]:
    """Every one that was found, of any order, each with its own risk and no extrapolation."""
    stored, found = state.stored, state.malignancies
    found = found.select(found.load_lost_mw >= state.threshold_mw(alpha))
    found = found if k is None else found.select(found.order == k)
    probability = stored.rates.at_least(found.sets)
    risk_kw = KW_PER_MW * probability * found.load_lost_mw
    rows = np.lexsort((*found.sets.T[::-1], -risk_kw))[:top]
    onsets = Traits(state).onsets(found.sets[rows])
    first_trips = np.full(len(rows), np.nan) if onsets is None else onsets.first_trip_seconds
    for row, seconds in zip(rows, first_trips.tolist(), strict=True):
        outages = [stored.labels[event] for event in found.sets[row].tolist() if event != NONE]
        yield Malignancy(
            outages,
            len(outages),
            float(found.load_lost_mw[row]),
            float(probability[row]),
            float(risk_kw[row]),
            [stored.spell_buses(label) for label in outages],
            state.load_percent,
            alpha,
            stored.names(outages),
            None if math.isnan(seconds) else seconds,
        )


class Sensitivity(NamedTuple):
    component: Label
    from_bus: int | None
    to_bus: int | None
    probability: float
    sensitivity_kw: float
    share: float
    load_percent: float
    alpha: float
    method: Method
    name: str | None
    low_kw: float
    high_kw: float


def sensitivities(
    state: Level,
    alpha: float,
    top: int | None = None,
    method: Method | None = None,
    cause: Cause | None = None,
    *,
    only_telling: bool = False,
) -> Iterator[Sensitivity]:
    """Of the whole risk, or of the part that has one cause.

    `only_telling` leaves out the events that add no risk, unless they surely lower it.
    """
    stored, probability = state.stored, state.rates.out_probability
    estimate = state.estimate(alpha, method)

    def counted(each: RiskEstimate) -> Floats | float:
        return 1.0 if cause is None else cause_fractions(state, each)[cause]

    fractions = counted(estimate)
    slopes_kw, risk_kw = np.array(estimate.slopes(fractions)), (estimate.risks_kw * fractions).sum()
    # No sample holds an event that never fails, so only the formula can say what it would do.
    unsampled = (probability == 0) & estimate.is_exclusive
    if unsampled.any():
        formula = state.estimate(alpha, Method.FORMULA)
        slopes_kw[:, unsampled] = np.array(formula.slopes(counted(formula)))[:, unsampled]
    ranked = np.argsort(-slopes_kw[0], kind="stable")
    if only_telling:
        ranked = ranked[((slopes_kw[0] > 0) | (slopes_kw[2] < 0))[ranked]]
    for event in ranked[:top].tolist():
        label, (slope_kw, low_kw, high_kw) = stored.labels[event], slopes_kw[:, event].tolist()
        yield Sensitivity(
            label,
            *stored.buses(label),
            float(probability[event]),
            slope_kw,
            float(probability[event] * slope_kw / risk_kw) if risk_kw else 0.0,
            state.load_percent,
            alpha,
            Method.FORMULA if unsampled[event] else estimate.method,
            stored.name(label),
            low_kw,
            high_kw,
        )
