"""What generation costs, and the convex offers that the optimiser chooses from."""

from bisect import bisect_left
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.grid.network import Generators, Network
from rcrisk_cli.grid.oddities import NO_COSTS
from rcrisk_cli.grid.phrases import generators_named

TIE_STEP_PER_MWH = 1e-6  # ten times the solver's tolerance, and far below any real price gap
NOT_CONVEX_PER_HOUR = 0.01  # a smaller dent in a cost curve is the rounding of its corners
_CHORD_ENDS = (*(0.1 * 0.6 ** np.arange(1, 12)), *np.arange(0.1, 0.99, 0.05))  # parts of a range
_LEAST_STEP_MW = 1e-6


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
    costs, output_mw = _costs(units), units.output_mw.tolist()
    return float(sum(np.float64(costs[unit].per_hour(output_mw[unit])) for unit in running))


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


class Steps(NamedTuple):
    """The moves that units can make from some outputs, in steps that each have one price."""

    unit: Ints
    sign: Floats  # 1 for a step up, and -1 for one down
    size_mw: Floats
    price_per_mwh: Floats  # what a MW of it adds to the cost; negative for a saving


def cost_steps(units: Generators, movable: Ints, from_mw: Floats) -> Steps:
    """Each unit's steps get dearer as they go out, so the nearer ones are taken first.

    Their prices are chords of the true cost, raised where it is not convex. They overstate a convex
    quadratic cost a little, and the less the nearer they are to the start.
    """
    costs, rows = _costs(units), []
    for unit, start_mw in zip(movable.tolist(), from_mw.tolist(), strict=True):
        cost, least = costs[unit], -np.inf
        for sign, limit_mw in ((1.0, units.pmax_mw[unit]), (-1.0, units.pmin_mw[unit])):
            room_mw = sign * (limit_mw - start_mw)
            bends_mw = [sign * (corner - start_mw) for corner in cost.corners_mw]
            if cost.polynomial[2]:
                bends_mw += [part * room_mw for part in _CHORD_ENDS]
            ends_mw = np.unique(np.clip([0.0, *bends_mw, room_mw], 0, max(room_mw, 0)))
            ends_mw = ends_mw[np.diff(ends_mw, prepend=-np.inf) > _LEAST_STEP_MW]
            added = np.diff([cost.per_hour(start_mw + sign * each) for each in ends_mw])
            prices = np.maximum.accumulate(np.maximum(added / np.diff(ends_mw), least))
            rows += [(unit, sign, *each) for each in zip(np.diff(ends_mw), prices, strict=True)]
            least = -prices[0] if len(prices) else least  # going both ways at once saves nothing
    owner, signs, size_mw, price = np.array(rows, np.float64).reshape(-1, 4).T
    return Steps(owner.astype(np.int64), signs, size_mw, price)


Segment = tuple[float, float]  # a size and a price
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
    costs, pmin_mw, pmax_mw = _costs(units), units.pmin_mw.tolist(), units.pmax_mw.tolist()
    for unit in flexible.tolist():
        _, price, curvature = costs[unit].polynomial
        if curvature > 0:
            rows.append((unit, range_mw[unit], price + 2 * curvature * pmin_mw[unit], curvature))
            continue
        segments, dent_per_hour = costs[unit].convex_segments(pmin_mw[unit], pmax_mw[unit])
        rows += [(unit, size_mw, each, 0.0) for size_mw, each in segments]
        is_dented[unit] = dent_per_hour > NOT_CONVEX_PER_HOUR
    note = (
        f"The cost of {generators_named(is_dented)} is not convex. The dispatch uses the"
        " closest convex cost below it, so it may not be the cheapest; the cost given is the"
        " true one."
    )
    return rows, [note] if is_dented.any() else []


class _Cost(NamedTuple):
    """One unit's cost, in plain numbers: they are several times quicker than arrays this small."""

    polynomial: tuple[float, ...]  # the fixed cost, the price and the curvature
    corners_mw: tuple[float, ...]  # rising
    corners_per_hour: tuple[float, ...]

    def per_hour(self, output_mw: float) -> float:
        """A curve's first and last segments go on past its ends."""
        (fixed, price, curvature), corners_mw, costs = self
        if len(costs) < 2:
            return sum(costs) + fixed + (price + curvature * output_mw) * output_mw
        at = min(max(bisect_left(corners_mw, output_mw) - 1, 0), len(costs) - 2)
        price = (costs[at + 1] - costs[at]) / (corners_mw[at + 1] - corners_mw[at])
        return costs[at] + price * (output_mw - corners_mw[at])

    @lru_cache(maxsize=4096)  # noqa: B019 - a cost is a value, and most units keep their limits
    def convex_segments(self, low_mw: float, high_mw: float) -> tuple[list[Segment], float]:
        """Those of the lower convex hull of the cost, and its largest gap to that cost."""
        _, price, curvature = self.polynomial
        if not self.corners_mw:
            size_mw, chord = high_mw - low_mw, price + curvature * (low_mw + high_mw)
            return [(size_mw, chord)], -curvature * size_mw**2 / 4
        inside_mw = (each for each in self.corners_mw if low_mw < each < high_mw)
        hull = points = [(each, self.per_hour(each)) for each in (low_mw, *inside_mw, high_mw)]
        while True:
            segments = [(b[0] - a[0], (b[1] - a[1]) / (b[0] - a[0])) for a, b in pairwise(hull)]
            dents = {at for at, (a, b) in enumerate(pairwise(segments), 1) if b[1] <= a[1]}
            if not dents:
                break
            hull = [point for at, point in enumerate(hull) if at not in dents]
        if hull is points:
            return segments, 0.0
        output_mw, cost = np.array(points).T
        return segments, float((cost - np.interp(output_mw, *np.array(hull).T)).max())


def _costs(units: Generators) -> list[_Cost]:
    tables = units.cost_polynomial, units.cost_curve_mw, units.cost_curve_per_hour
    return _read_costs(len(units), *(np.asarray(each, np.float64).tobytes() for each in tables))


@lru_cache(maxsize=1)
def _read_costs(count: int, *tables: bytes) -> list[_Cost]:
    """They are kept, since the operating states of a study share them."""
    costs = []
    rows = (np.frombuffer(each).reshape(count, len(each) // (8 * count or 1)) for each in tables)
    for polynomial, curve_mw, curve_per_hour in zip(*rows, strict=True):
        known = np.isfinite(curve_mw)
        corners_mw, first = np.unique(curve_mw[known], return_index=True)
        parts = polynomial, corners_mw, curve_per_hour[known][first]
        costs.append(_Cost(*(tuple(each.tolist()) for each in parts)))
    return costs


def _break_ties(price: Floats, curvature: Floats) -> Floats:
    """Make each flat offer a shade dearer than earlier ones at its price, so that they go first."""
    flat = np.flatnonzero(curvature == 0)
    level = price[flat].round(9)
    order = np.argsort(level, kind="stable")
    rank = np.arange(len(flat)) - np.searchsorted(level[order], level[order])
    shaded = price.copy()
    shaded[flat[order]] += TIE_STEP_PER_MWH * rank
    return shaded
