"""Islands, bridges and cuts, against brute force on random multigraphs."""

from itertools import combinations

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.topology import bridges, islands, spanning_forest
from tests.grids import make_network


@pytest.fixture(params=range(25))
def network(request):
    rng = np.random.default_rng(request.param)
    size = rng.integers(2, 10)
    lines = [(*rng.choice(size, 2, replace=False) + 1, 0.1, 0) for _ in range(rng.integers(1, 14))]
    return make_network([0] * size, lines, []).with_branches(
        in_service=rng.random(len(lines)) < 0.9
    )


def groups(network, without=()):
    """The islands as sets of buses, by merging."""
    branches, found = network.branches, {frozenset([bus]) for bus in range(len(network.buses))}
    for branch in set(np.flatnonzero(branches.in_service)) - set(without):
        ends = {branches.from_bus[branch], branches.to_bus[branch]}
        touched = {group for group in found if group & ends}
        found = found - touched | {frozenset().union(*touched)}
    return found


def test_islands(network):
    labels = islands(network)
    found = {frozenset(np.flatnonzero(labels == label)) for label in range(labels.max() + 1)}
    assert found == groups(network)


def test_bridges(network):
    whole = groups(network)
    expected = [groups(network, [branch]) != whole for branch in range(len(network.branches))]
    assert bridges(network).tolist() == expected


def test_a_subtree_is_what_its_bridge_cuts_off(network):
    forest = spanning_forest(network, root=len(network.buses) - 1)
    assert forest.rank[-1] == 0
    assert (forest.child != NONE).sum() == len(network.buses) - len(groups(network))
    for branch in np.flatnonzero(forest.is_bridge):
        child = forest.child[branch]
        below = (forest.rank >= forest.rank[child]) & (forest.rank < forest.rank_end[child])
        assert frozenset(np.flatnonzero(below)) in groups(network, [branch])


def test_a_set_splits_the_grid_when_the_words_of_some_subset_cancel(network):
    words, whole = spanning_forest(network).cycles, groups(network)
    for chosen in combinations(np.flatnonzero(network.branches.in_service), 3):
        subsets = [list(part) for size in (1, 2, 3) for part in combinations(chosen, size)]
        cancels = any(np.bitwise_xor.reduce(words[part]) == 0 for part in subsets)
        assert cancels == (groups(network, chosen) != whole)


def test_a_long_chain_needs_no_recursion():
    chain = make_network([0] * 5000, [(bus, bus + 1, 0.1, 0) for bus in range(1, 5000)], [])
    assert bridges(chain).all()
