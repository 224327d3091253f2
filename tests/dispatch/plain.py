"""A slow second implementation: dense flows for each topology, and one LP with every limit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from rcrisk_cli.grid.network import DcLines
from rcrisk_cli.grid.topology import islands
from tests.grids import make_network

# Equal reactances: a third of what bus 1 sends to bus 3 goes by way of bus 2.
TRIANGLE = [(1, 2, 0.1, 0), (2, 3, 0.1, 0), (1, 3, 0.1, 0)]


def outputs(point):
    return point.network.generators.output_mw.tolist()


def with_costs(network, *rows):
    """Each row is per hour, per MWh, per MW²h."""
    return network.with_generators(cost_polynomial=np.array(rows, float))


def without(network, branch):
    in_service = network.branches.in_service & (np.arange(len(network.branches)) != branch)
    return network.with_branches(in_service=in_service)


def flow_map(network):
    """Flows are matrix @ injections + offset. Solved for flows and angles, so x = 0 is exact."""
    branches, size = network.branches, len(network.buses)
    live = np.flatnonzero(branches.in_service)
    incidence = (np.eye(size)[branches.from_bus] - np.eye(size)[branches.to_bus])[live]
    reactance = np.diag((branches.x_pu * branches.tap)[live])
    system = np.block([[-reactance, incidence], [incidence.T, np.zeros((size, size))]])
    inverse = np.zeros((len(branches), len(system)))
    inverse[live] = np.linalg.pinv(system)[: len(live)]
    shift = network.base_mva * np.radians(branches.shift_deg[live])
    return inverse[:, len(live) :], inverse[:, : len(live)] @ shift


def flows(network):
    matrix, offset = flow_map(network)
    return matrix @ network.injection_mw + offset


def topologies(network):
    """The base case and each outage that splits nothing, with the ratings that apply."""
    yield network, network.branches.normal_mw
    for branch in np.flatnonzero(network.branches.in_service):
        if islands(after := without(network, branch)).max() == islands(network).max():
            yield after, network.branches.emergency_mw


def assert_secure(point, solve=flows, tolerance_mw=1e-5):
    network, units = point.network, point.network.generators
    assert np.abs(np.bincount(islands(network), network.injection_mw)).max() < 1e-9
    is_within = (units.pmin_mw <= units.output_mw) & (units.output_mw <= units.pmax_mw)
    assert np.where(units.in_service, is_within, units.output_mw == 0).all()
    assert point.flow_mw == pytest.approx(solve(network), abs=tolerance_mw)
    for topology, rating_mw in topologies(network):
        assert (np.abs(solve(topology)) <= rating_mw + tolerance_mw).all()


def least_cost(network, prices, shed_cost=10_000):
    """Of one island at these linear prices, shedding included; None if it is infeasible."""
    units, load_mw = network.generators, network.buses.load_mw
    places = np.hstack([np.eye(len(load_mw))[:, units.bus], np.eye(len(load_mw))])
    rows, limits = [], []
    for topology, rating_mw in topologies(network):
        matrix, offset = flow_map(topology)
        rated = np.isfinite(rating_mw)
        for sign in (1, -1):
            rows.append(sign * (matrix @ places)[rated])
            limits.append((rating_mw - sign * (offset - matrix @ load_mw))[rated])
    return linprog(
        np.append(prices, np.full(len(load_mw), shed_cost)),
        np.vstack(rows),
        np.concatenate(limits),
        np.ones((1, places.shape[1])),
        [load_mw.sum()],
        [*zip(units.pmin_mw, units.pmax_mw, strict=True), *((0, max(x, 0)) for x in load_mw)],
    ).fun


def least_in_turn(network, prices):
    """The least shedding, n-1 excess and cost of one island, each under the optima before it.

    None if the normal ratings cannot be kept. The columns are outputs, shedding and excesses.
    """
    units, load_mw, count = network.generators, network.buses.load_mw, len(network.branches)
    size, fixed_mw = len(load_mw), network.dc_injection_mw - load_mw
    places = np.hstack([np.eye(size)[:, units.bus], np.eye(size)])
    rows, limits = [], []
    for topology, rating_mw in topologies(network):
        matrix, offset = flow_map(topology)
        rated, excess = np.isfinite(rating_mw), np.eye(count) * (topology is not network)
        for sign in (1, -1):
            rows += list(np.hstack([sign * matrix @ places, -excess])[rated])
            limits += list((rating_mw - sign * (offset + matrix @ fixed_mw))[rated])
    kind = np.repeat([0, 1, 2], [len(units), size, count])
    bounds = [*zip(units.pmin_mw, units.pmax_mw, strict=True)]
    bounds += [(0, max(x, 0)) for x in load_mw] + [(0, None)] * count
    least = []
    for aim in (1.0 * (kind == 1), 1.0 * (kind == 2), np.append(prices, np.zeros(size + count))):
        least.append(linprog(aim, rows, limits, [1.0 * (kind < 2)], [-fixed_mw.sum()], bounds).fun)
        if least[-1] is None:
            return None
        rows.append(aim)
        limits.append(least[-1] + 1e-9)
    return least


def with_dc_lines(network, *lines):
    """Each is (from bus, to bus, MW taken, MW delivered)."""
    start, end, from_mw, to_mw = np.array(lines, float).T
    ends = start.astype(np.int64) - 1, end.astype(np.int64) - 1
    return replace(network, dc_lines=DcLines(*ends, np.ones(len(lines), bool), from_mw, to_mw))


def same_bits(point, other):
    return all(
        one.tobytes() == two.tobytes()
        for one, two in (
            (point.network.generators.output_mw, other.network.generators.output_mw),
            (point.network.buses.load_mw, other.network.buses.load_mw),
            (point.flow_mw, other.flow_mw),
        )
    )


def random_case(seed):
    """One island, with bridges, double circuits, shifters, and negative x, loads and Pmin."""
    rng = np.random.default_rng(seed)
    size = rng.integers(3, 12)
    ends = [(rng.integers(1, bus), bus) for bus in range(2, size + 1)]
    ends += [rng.choice(size, 2, replace=False) + 1 for _ in range(rng.integers(1, size + 2))]
    branches = [
        (
            *pair,
            rng.uniform(0.05, 0.4) * rng.choice([1, -0.1], p=[0.95, 0.05]),
            rng.uniform(30, 200) * (rng.random() < 0.85),
            rng.uniform(-8, 8) * (rng.random() < 0.15),
        )
        for pair in ends
    ]
    generators = [
        (rng.integers(size) + 1, 0, rng.uniform(60, 250), 0, 0, rng.choice([0, 0, 40, -20]))
        for _ in range(rng.integers(2, 7))
    ]
    network = make_network([80, *rng.uniform(-8, 60, size - 1)], branches, generators)
    costs = [(0, rng.integers(10, 14), rng.choice([0, rng.uniform(0, 0.05)])) for _ in generators]
    return with_costs(network, *costs).with_branches(emergency_mw=1.3 * network.branches.normal_mw)
