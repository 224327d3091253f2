"""How each method's estimate settles as its simulations grow."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk import formula
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.formula import EffortRisk
from rcrisk_cli.risk.unseen import Z
from rcrisk_cli.search.stages import SAMPLED, Role

_DECADES = 3


class EffortStep(NamedTuple):
    load_percent: float
    alpha: float
    method: Method
    simulations: int
    risk_kw: float
    variance: float
    low_kw: float
    high_kw: float
    speedup: float | None
    lead: bool
    states: int | None = None  # of a period


def by_states(period: StoredPeriod, alpha: float, only: Method | None) -> Iterator[EffortStep]:
    """As a period's states are visited. The variance is the one that its interval implies."""
    steps = [period.first(states) for states in _efforts(period.states, smallest=10)]
    for method in (each for each in period.methods if only in (None, each)):
        for step in (each for each in steps if each.methods):
            estimate = step.estimate(alpha, method)
            risk_kw, low_kw, high_kw = estimate.total
            figures = risk_kw, ((high_kw - low_kw) / (2 * Z)) ** 2, low_kw, high_kw
            place = period.load_percent, alpha, method, estimate.simulations
            yield EffortStep(*place, *figures, None, method is period.lead, len(step.finds))


def by_effort(state: StoredState, alpha: float, only: Method | None) -> Iterator[EffortStep]:
    """`speedup` is what plain Monte Carlo needs for as tight an interval, over ours.

    Both are in simulations. Ours include the enumerated sets, but for the singles, which every
    method needs.
    """
    threshold_mw, one_draw = state.threshold_mw(alpha), 0.0
    if Method.MONTE_CARLO in state.methods:
        plain = state.samples(Method.MONTE_CARLO)
        one_draw = plain.variance(threshold_mw) * plain.simulations
    enumerated = sum(math.comb(state.event_count, k) for k in range(2, state.exhaustive + 1))
    before = {
        Method.FORMULA: enumerated,
        Method.STRATIFIED: enumerated + state.spent(Role.CHEMISTRY),
    }
    for method in (each for each in state.methods if only in (None, each)):
        for step in _steps(state, method, threshold_mw):
            # The interval allows for what a short run has not seen, and the variance does not.
            spread_kw = (step.high_kw - step.low_kw) / (2 * Z)
            cost = spread_kw**2 * (step.simulations + before.get(method, 0))
            speedup = one_draw / cost if one_draw and cost and method in before else None
            yield EffortStep(
                state.load_percent,
                alpha,
                method,
                **vars(step),
                speedup=speedup,
                lead=method is state.lead,
            )


def _steps(state: StoredState, method: Method, threshold_mw: float) -> Iterator[EffortRisk]:
    if method is Method.FORMULA:
        settings = state.effort.k_max, state.effort.estimator, _efforts(state.spent(Role.CHEMISTRY))
        yield from formula.by_effort(
            state.search, state.rates, threshold_mw, state.load_mw, *settings
        )
        return
    role = SAMPLED[method]
    sampler, hits = state.sampler(role, state.known(role)), state.hits(role)
    for effort in _efforts(hits.simulations):
        samples = sampler.samples(hits.within(effort))
        risk, variance = (
            samples.estimate(threshold_mw, state.load_mw),
            samples.variance(threshold_mw),
        )
        yield EffortRisk(effort, risk.risk_kw, variance, risk.low_kw, risk.high_kw)


def _efforts(total: int, smallest: int = 100) -> list[int]:
    """1, 2 and 5 times the powers of ten, which the methods then share, and the total."""
    steps = (step * 10**power for power in range(len(str(total))) for step in (1, 2, 5))
    return [*(step for step in steps if max(smallest, total / 10**_DECADES) <= step < total), total]
