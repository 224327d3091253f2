"""What generation costs, and the convex offers that the optimiser chooses from."""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.grid.network import Generators, Network
from rcrisk_cli.grid.oddities import NO_COSTS
from rcrisk_cli.grid.phrases import generators_named

TIE_STEP_PER_MWH = 1e-6  # ten times the solver's tolerance, and far below any real price gap
NOT_CONVEX_PER_HOUR = 0.01  # a smaller dent in a cost curve is the rounding of its corners


class Offers(NamedTuple):
    """Power that a bus can add to what it has with every unit at Pmin and nothing shed.

    Taking x MW of an offer, from 0 to its size, costs price × x + curvature × x² an hour.
    """

    bus: Ints
    unit: Ints  # NONE for load shedding
    size_mw: Floats
    price_per_mwh: Floats
    curvature: Floats  # never negative

    def only(self, chosen: slice | Ints) -> "Offers":
        bus, unit, size_mw, price_per_mwh, curvature = self
        return Offers(
            bus[chosen], unit[chosen], size_mw[chosen], price_per_mwh[chosen], curvature[chosen]
        )

    def joined(self, other: "Offers") -> "Offers":
        return Offers(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def cost_per_hour(self, taken_mw: Floats) -> float:
        return float(taken_mw @ (self.price_per_mwh + self.curvature * taken_mw))


def generation_cost_per_hour(units: Generators) -> float:
    running = np.flatnonzero(units.in_service).tolist()
    return float(sum(_cost_per_hour(units, unit, units.output_mw[[unit]])[0] for unit in running))


def make_offers(network: Network, shed_cost_per_mwh: float) -> tuple[Offers, list[str]]:
    """The generators' offers in row order, then one to shed each load; and notes on the costs."""
    units, load_mw = network.generators, network.buses.load_mw
    flexible = np.flatnonzero(units.in_service & (units.pmax_mw > units.pmin_mw))
    rows, notes = _generator_offers(units, flexible, shed_cost_per_mwh)
    rows += [(NONE, size_mw, shed_cost_per_mwh, 0.0) for size_mw in load_mw[load_mw > 0]]
    owner, size_mw, price, curvature = np.array(rows, np.float64).reshape(-1, 4).T
    unit = owner.astype(np.int64)
    bus = np.concatenate([units.bus[unit[unit != NONE]], np.flatnonzero(load_mw > 0)])
    return Offers(bus, unit, size_mw, _break_ties(price, curvature), curvature), notes


Row = tuple[int, float, float, float]  # an offer's unit, size, price and curvature


def _generator_offers(
    units: Generators, flexible: Ints, shed_cost_per_mwh: float
) -> tuple[list[Row], list[str]]:
    range_mw = units.pmax_mw - units.pmin_mw
    if not units.has_costs:  # a dispatchable load then gives way only to spare the other load
        return [
            (unit, range_mw[unit], shed_cost_per_mwh, 0.0)
            if units.is_load[unit]
            else (unit, range_mw[unit], 1.0, 1 / range_mw[unit])
            for unit in flexible
        ], [NO_COSTS]
    rows: list[Row] = []
    is_dented = np.zeros(len(units), np.bool_)
    for unit in flexible:
        _, price, curvature = units.cost_polynomial[unit]
        if curvature > 0:
            price += 2 * curvature * units.pmin_mw[unit]
            rows.append((unit, range_mw[unit], price, curvature))
            continue
        sizes_mw, prices, dent_per_hour = _convex_segments(units, unit)
        rows += [(unit, *segment, 0.0) for segment in zip(sizes_mw, prices, strict=True)]
        is_dented[unit] = dent_per_hour > NOT_CONVEX_PER_HOUR
    note = (
        f"The cost of {generators_named(is_dented)} is not convex. The dispatch uses the"
        " closest convex cost below it, so it may not be the cheapest; the cost given is the"
        " true one."
    )
    return rows, [note] if is_dented.any() else []


def _convex_segments(units: Generators, unit: int) -> tuple[Floats, Floats, float]:
    """The sizes and prices along the lower convex hull of a cost, and its gap to that cost."""
    low_mw, high_mw, corners_mw = (
        units.pmin_mw[unit],
        units.pmax_mw[unit],
        units.cost_curve_mw[unit],
    )
    _, price, curvature = units.cost_polynomial[unit]
    if not np.isfinite(corners_mw).any():
        chord = price + curvature * (low_mw + high_mw)
        size_mw = high_mw - low_mw
        return np.array([size_mw]), np.array([chord]), -curvature * size_mw**2 / 4
    inside_mw = corners_mw[(corners_mw > low_mw) & (corners_mw < high_mw)]
    output_mw = np.unique([low_mw, *inside_mw, high_mw])
    cost = _cost_per_hour(units, unit, output_mw)
    hull = np.arange(len(cost))
    while True:
        prices = np.diff(cost[hull]) / np.diff(output_mw[hull])
        dents = np.flatnonzero(np.diff(prices) <= 0)
        if not len(dents):
            gaps = cost - np.interp(output_mw, output_mw[hull], cost[hull])
            return np.diff(output_mw[hull]), prices, float(gaps.max())
        hull = np.delete(hull, dents + 1)


def _cost_per_hour(units: Generators, unit: int, output_mw: Floats) -> Floats:
    """A curve's first and last segments go on past its ends."""
    known = np.isfinite(units.cost_curve_mw[unit])
    corners_mw, first = np.unique(units.cost_curve_mw[unit, known], return_index=True)
    costs = units.cost_curve_per_hour[unit, known][first]
    if len(costs) < 2:
        fixed, price, curvature = units.cost_polynomial[unit]
        return np.asarray(costs.sum() + fixed + (price + curvature * output_mw) * output_mw)
    segment = (np.searchsorted(corners_mw, output_mw) - 1).clip(0, len(costs) - 2)
    prices = np.diff(costs) / np.diff(corners_mw)
    return np.asarray(costs[segment] + prices[segment] * (output_mw - corners_mw[segment]))


def _break_ties(price: Floats, curvature: Floats) -> Floats:
    """Make each flat offer a shade dearer than earlier ones at its price, so that they go first."""
    flat = np.flatnonzero(curvature == 0)
    level = price[flat].round(9)
    order = np.argsort(level, kind="stable")
    rank = np.arange(len(flat)) - np.searchsorted(level[order], level[order])
    shaded = price.copy()
    shaded[flat[order]] += TIE_STEP_PER_MWH * rank
    return shaded
