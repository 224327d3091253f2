"""The factors of the susceptance matrix: made afresh, or updated for the outage of one branch.

Buses are eliminated by the star-mesh transform, so a pivot is the sum of the bus's remaining edge
weights. Each entry then holds its later bus's share of the bus's injection. A bus's shares add up
to 1, so its first entry, that of its parent, holds the inverse of the pivot instead.
"""

from typing import NamedTuple

from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.wiring import per_wiring
from rcrisk_cli.simulators.dc.compiling import entry, inner, unsigned
from rcrisk_cli.simulators.dc.pattern import Pattern, analyse

# Negative reactances can cancel a pivot. One that is smaller than this, against the size of its
# terms, is moved by this much. The square root of the machine's precision loses the fewest digits.
_SMALLEST_PIVOT = 1e-8
_ORDINARY_PIVOT = 0.5  # any larger one is reported as this
# An update that cancels its running sum to less than this has lost too many digits to be kept.
_SMALLEST_REMAINDER = 1e-5


class Factorisation(NamedTuple):
    factors: Floats  # of each entry
    smallest_pivot: float  # against the size of its terms


@per_wiring
def intact_factorisation(network: Network) -> Factorisation:
    _, pattern = analyse(network)
    factors = pattern.weight.copy()
    return Factorisation(factors, _factorise(pattern, factors))


@entry
def _factorise(pattern: Pattern, weight: Floats) -> float:
    return factorise(pattern, weight)


@inner
def factorise(pattern: Pattern, weight: Floats) -> float:
    """Turn the weights into factors. Returns the smallest pivot, against the size of its terms."""
    update, smallest, one = unsigned(0), _ORDINARY_PIVOT, unsigned(1)
    for bus in range(unsigned(len(pattern.start) - 1)):
        first = unsigned(pattern.start[bus])
        degree = unsigned(pattern.start[bus + one]) - first
        if degree == 2:  # a constant, as in `solve_injections`
            update, smallest = _star_to_mesh(pattern, weight, first, unsigned(2), update, smallest)
        elif degree == 1:
            update, smallest = _star_to_mesh(pattern, weight, first, one, update, smallest)
        elif degree != 0:
            update, smallest = _star_to_mesh(pattern, weight, first, degree, update, smallest)
    return smallest


@inner
def _star_to_mesh(
    pattern: Pattern, weight: Floats, first: int, degree: int, update: int, smallest: float
) -> tuple[int, float]:
    """Join a bus's neighbours to each other. `update` is its place in `target`."""
    pivot, size, one = 0.0, 0.0, unsigned(1)
    for i in range(degree):
        pivot, size = pivot + weight[first + i], size + abs(weight[first + i])
    if abs(pivot) <= max(smallest, _SMALLEST_PIVOT) * size:
        smallest = min(smallest, abs(pivot) / size if size else 0.0)
        if abs(pivot) < _SMALLEST_PIVOT * size:
            pivot += 2 * _SMALLEST_PIVOT * size
            for i in range(degree):
                weight[first + i] += 2 * _SMALLEST_PIVOT * abs(weight[first + i])
    inverse = 1 / pivot if pivot else 0.0
    for i in range(degree):
        share = weight[first + i] = weight[first + i] * inverse
        for j in range(i + one, degree):
            weight[pattern.target[update]] += share * weight[first + j]
            update += one
    weight[first] = inverse
    return update, smallest


@inner
def remove_edge(
    pattern: Pattern,
    factors: Floats,
    lane: int,
    ends: tuple[int, int],
    weight: float,
    spike: Floats,
) -> bool:
    """Update one lane's factors for the loss of an edge that leaves its ends connected.

    This rank-one update follows 1 MW, sent across the edge, through the elimination. So it changes
    only the buses on the path from the edge's earlier end through each bus's parent. `spike` holds
    that power on its way, and is 0 before and after. Returns whether the result can be trusted.
    """
    bus, column, one = unsigned(min(ends)), unsigned(lane), unsigned(1)
    spike[bus], spike[unsigned(max(ends))] = 1.0, -1.0
    remainder = -1 / weight
    largest, trusted = abs(remainder), True
    while True:
        first, end = unsigned(pattern.start[bus]), unsigned(pattern.start[bus + one])
        inverse, power = factors[first, column], spike[bus]
        before, remainder = remainder, remainder + power * power * inverse
        largest = max(largest, abs(remainder))
        trusted &= (abs(remainder) > _SMALLEST_REMAINDER * largest) & (inverse != 0)
        inverse /= remainder
        factors[first, column], spike[bus] = before * inverse, 0.0
        gain, left = power * inverse, 1.0
        for i in range(first + one, end):
            share, later = factors[i, column], pattern.later_bus[i]
            spike[later] = total = spike[later] + share * power
            factors[i, column] = share - gain * total
            left -= share
        bus = unsigned(pattern.later_bus[first])
        if end == first + one:  # the rest of the grid hangs from one bus, and feels nothing
            spike[bus] = 0.0
            return bool(trusted)
        spike[bus] += left * power
