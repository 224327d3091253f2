"""Seeded small grids with every awkward feature, balanced and within their ratings."""

import numpy as np

from docs.examples.plain_simulator import find_islands, solve_flows
from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.events import Events
from tests.grids import make_network


def random_grid(seed, buses=None):
    """Bridges, parallel circuits, shifters, negative x, negative loads and a second island."""
    rng = np.random.default_rng(seed)
    size = buses or int(rng.integers(4, 14))
    ends = [(int(rng.integers(max(0, bus - 4), bus)), bus) for bus in range(1, size)]
    ends += [tuple(rng.choice(size, 2, replace=False)) for _ in range(rng.integers(1, size))]
    ends += [ends[i] for i in rng.integers(len(ends), size=2)]
    loads = list(rng.uniform(5, 60, size) * rng.choice([1, 0, -0.2], size, p=[0.7, 0.2, 0.1]))
    loads[0] = 80.0
    shares = rng.dirichlet(np.ones(rng.integers(2, 2 + size // 2)))
    own_ramps = rng.random() < 0.7
    units = [
        (
            rng.integers(size) + 1,
            output,
            output + rng.choice([0, rng.uniform(0, 50)]),
            0,
            own_ramps * rng.uniform(0, 60),
            rng.choice([0, output * rng.random()]),
        )
        for output in shares * sum(loads)
    ]
    units.append((rng.integers(size) + 1, 0, 30, 0, own_ramps * 10))
    if rng.random() < 0.2:
        ends += [(size, size + 1)] * 2
        loads += [0.0, 40.0]
        units.append((size + 1, 40, 50))
    x = rng.uniform(0.05, 0.3, len(ends)) * rng.choice([1, -0.1], len(ends), p=[0.92, 0.08])
    shift = rng.uniform(-4, 4, len(ends)) * (rng.random(len(ends)) < 0.1)
    rows = [(a + 1, b + 1, x[i], 0, shift[i]) for i, (a, b) in enumerate(ends)]
    network = make_network(loads, rows, units)
    alive = np.arange(len(rows)) != rng.integers(size - 1, 3 * size)
    flows = solve_flows(network, alive, find_islands(network, alive), network.injection_mw)
    rating = np.abs(flows) * rng.uniform(1, 2.5, len(rows)) + rng.uniform(1, 60) * rng.random(
        len(rows)
    )
    rating[rng.random(len(rows)) < 0.1] = np.inf
    return network.with_branches(in_service=alive, normal_mw=rating, emergency_mw=rating)


def all_kinds_of_event(network, rng):
    """Every branch, every generator, and two groups of two."""
    components = len(network.branches) + len(network.generators)
    singles = np.pad(np.arange(components)[:, None], ((0, 0), (0, 1)), constant_values=NONE)
    groups = [rng.choice(components, 2, replace=False) for _ in range(2)]
    members = np.vstack([singles, groups]).astype(np.int32)
    return Events(tuple(map(str, range(len(members)))), members)
