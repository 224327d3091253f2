"""Seeded small grids with every awkward feature, balanced and within their ratings."""

from dataclasses import replace

import numpy as np

from docs.examples.plain_simulator import find_islands, solve_flows
from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.events import Events
from rcrisk_cli.simulators.dc.settings import Settings
from tests.grids import make_dc_lines, make_network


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


def random_dc_grid(seed, buses=None):
    """A random grid with one to four DC lines, within its islands and between them.

    They run either way, with and without losses. Some are idle, and some are of equal size.
    """
    rng = np.random.default_rng([seed, 1])
    network = random_grid(seed, buses)
    if rng.random() < 0.6:
        network = _side_by_side(network, random_grid(seed + 1000, int(rng.integers(4, 8))))
    island = find_islands(network, network.branches.in_service)
    rows = []
    for _ in range(rng.integers(1, 5)):
        start, end = rng.choice(len(island), 2, replace=False)
        if island.any() and rng.random() < 0.5:
            end = rng.choice(np.flatnonzero(island != island[start]))
        sent_mw = rng.choice([0, 20, rng.uniform(2, 70)], p=[0.1, 0.2, 0.7])
        received_mw = sent_mw * rng.choice([1, rng.uniform(0.9, 1), 1.02], p=[0.3, 0.6, 0.1])
        ends_mw = (sent_mw, received_mw) if rng.random() < 0.5 else (-received_mw, -sent_mw)
        rows.append((start + 1, end + 1, *ends_mw))
    lines = replace(make_dc_lines(rows), in_service=rng.random(len(rows)) < 0.9)
    changed = replace(network, dc_lines=lines)
    # The loads at the ends take up what the lines bring, and half of that is then spread around.
    brought_mw = changed.dc_injection_mw
    spread_mw = (np.bincount(island, brought_mw) / np.bincount(island))[island]
    changed = changed.with_buses(load_mw=network.buses.load_mw + (brought_mw + spread_mw) / 2)
    margin_mw = network.branches.emergency_mw - np.abs(base_flows_mw(network))
    return _rated(changed, np.abs(base_flows_mw(changed)) + margin_mw)


def _side_by_side(first, second):
    def joined(name, *bus_columns):
        own, other = vars(getattr(first, name)), vars(getattr(second, name))
        other = other | {column: other[column] + len(first.buses) for column in bus_columns}
        return {column: np.concatenate([own[column], other[column]]) for column in own}

    return (
        first.with_buses(**joined("buses", "number"))
        .with_branches(**joined("branches", "from_bus", "to_bus"))
        .with_generators(**joined("generators", "bus"))
    )


def insecure(network, rng, share=0.3):
    """With a share of its branches at their emergency ratings, or within 3% of them."""
    flow_mw, count = np.abs(base_flows_mw(network)), len(network.branches)
    tight = (rng.random(count) < share) & (flow_mw > 1)
    rating = flow_mw * (1 + rng.uniform(0, 0.03, count) * (rng.random(count) < 0.5))
    return _rated(network, np.where(tight, rating, network.branches.emergency_mw))


def base_flows_mw(network):
    alive = network.branches.in_service
    return solve_flows(network, alive, find_islands(network, alive), network.injection_mw)


def _rated(network, rating):
    return network.with_branches(normal_mw=rating, emergency_mw=rating)


def random_settings(rng):
    """Each is on one side of its default or the other."""
    return Settings(
        trip_seconds=rng.choice([2.0, 60.0]),
        horizon_seconds=rng.choice([30.0, 300.0, 20_000.0]),
        ramp_minutes=rng.choice([0.2, 4.0]),
        ramp_percent=rng.choice([1.0, 30.0]),
        governor_percent=rng.choice([2.0, 20.0]),
    )


def random_situation(seed, buses=None, share=0.3):
    """A grid and settings. Eight seeds in a row give every mix of the three hard features."""
    rng = np.random.default_rng([seed, 2])
    network = (random_dc_grid if seed & 1 else random_grid)(seed, buses)
    network = insecure(network, rng, share) if seed & 2 else network
    return network, random_settings(rng) if seed & 4 else Settings()


def with_external_grids(network, rng):
    """With one to three of its units as unlimited external grids, some of which take no power."""
    units = network.generators
    is_grid = np.isin(np.arange(len(units)), rng.integers(len(units), size=rng.integers(1, 4)))
    pmin_mw = np.where(is_grid, rng.choice([0.0, -1.0], len(units)), units.pmin_mw)
    return network.with_generators(is_unlimited_grid=is_grid, pmin_mw=pmin_mw)


def all_kinds_of_event(network, rng):
    """Every branch, generator and DC line, two groups of two, and one for each DC line."""
    components = len(network.branches) + len(network.generators) + len(network.dc_lines)
    singles = np.pad(np.arange(components)[:, None], ((0, 0), (0, 1)), constant_values=NONE)
    groups = [rng.choice(components, 2, replace=False) for _ in range(2)]
    first_line = components - len(network.dc_lines)
    groups += [(rng.integers(first_line), line) for line in range(first_line, components)]
    members = np.vstack([singles, *groups]).astype(np.int32)
    return Events(tuple(map(str, range(len(members)))), members)
