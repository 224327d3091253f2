"""From the optimum under tangents to the optimum under the true quadratic costs."""

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.dispatch.costs import Offers
from rcrisk_cli.dispatch.islands import ROUND_OFF_MW
from rcrisk_cli.dispatch.program import Rows

MOST_STEPS = 200
PRICE_ROUND_OFF = 1e-8
COST_ROUND_OFF = 1e-9  # as a part of the cost
STILL_MW = 1e-10


def polished(offers: Offers, rows: Rows, taken_mw: Floats) -> Floats:
    """Active-set steps from a nearly optimal point, which is kept if they make it worse."""
    is_curved = offers.curvature > 0
    if not is_curved.any():
        return taken_mw
    is_free = (taken_mw > ROUND_OFF_MW) & (taken_mw < offers.size_mw - ROUND_OFF_MW)
    is_tight = rows.excess_mw(taken_mw) > -ROUND_OFF_MW
    best_mw = taken_mw.copy()
    for _ in range(MOST_STEPS):
        step_mw, margins = _newton_step(offers, rows.matrix[is_tight], best_mw, is_free)
        offer_reach = _reach(best_mw, step_mw, np.zeros(len(best_mw)), offers.size_mw)
        row_reach = _reach(rows.matrix @ best_mw, rows.matrix @ step_mw, rows.low_mw, rows.high_mw)
        row_reach[is_tight] = np.inf
        part = min(1.0, offer_reach.min(), row_reach.min())
        best_mw = (best_mw + part * step_mw).clip(0, offers.size_mw)
        if part < 1:
            is_free &= offer_reach > part
            is_tight |= row_reach <= part
            continue
        gain = np.where(best_mw > offers.size_mw / 2, margins, -margins) * (is_curved & ~is_free)
        if gain.max() <= PRICE_ROUND_OFF:
            break
        is_free[gain.argmax()] = True
    is_feasible = rows.excess_mw(best_mw).max() <= rows.excess_mw(taken_mw).max() + ROUND_OFF_MW
    cost = offers.cost_per_hour(taken_mw)
    is_no_dearer = offers.cost_per_hour(best_mw) <= cost + COST_ROUND_OFF * abs(cost)
    return best_mw if is_feasible and is_no_dearer else taken_mw


def _newton_step(
    offers: Offers, tight: Floats, taken_mw: Floats, is_free: Flags
) -> tuple[Floats, Floats]:
    """The cheapest move of the free offers that leaves the tight rows as they are.

    With it comes each offer's marginal cost less the price at its bus.
    """
    marginal = offers.price_per_mwh + 2 * offers.curvature * taken_mw
    curved, flat = is_free & (offers.curvature > 0), is_free & (offers.curvature == 0)
    response = tight[:, curved] / (2 * offers.curvature[curved])
    system = np.block(
        [
            [response @ tight[:, curved].T, tight[:, flat]],
            [tight[:, flat].T, np.zeros((flat.sum(), flat.sum()))],
        ]
    )
    wanted = np.append(response @ marginal[curved], marginal[flat])
    solution = np.linalg.lstsq(system, wanted)[0]
    solution += np.linalg.lstsq(system, wanted - system @ solution)[0]
    margins = marginal - solution[: len(tight)] @ tight
    step_mw = np.zeros(len(taken_mw))
    step_mw[curved] = -margins[curved] / (2 * offers.curvature[curved])
    step_mw[flat] = solution[len(tight) :]
    return step_mw, margins


def _reach(value: Floats, step: Floats, low: Floats, high: Floats) -> Floats:
    """The part of its step that each value can take before it meets a bound."""
    room = np.where(step > 0, high - value, value - low).clip(0)
    reach = np.full(len(step), np.inf)
    np.divide(room, np.abs(step), out=reach, where=np.abs(step) > STILL_MW)
    return reach
