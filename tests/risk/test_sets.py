import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.risk.sets import SetIndex, distinct, rising, stack


def random_sets(rng, count, events, sizes):
    rows = [rng.permutation(events)[None, : rng.choice(sizes)] for _ in range(count)]
    return stack(rows)


def as_python(sets):
    return [frozenset(row) - {NONE} for row in sets.tolist()]


def test_stack_pads_to_the_widest():
    parts = [np.array([[3]]), np.empty((0, 3), np.int32), np.array([[1, 2]])]
    assert stack(parts).tolist() == [[3, NONE, NONE], [1, 2, NONE]]
    assert stack([]).shape == (0, 0)


def test_rising_moves_padding_to_the_right():
    assert rising(np.array([[NONE, 7, 0]], np.int32)).tolist() == [[0, 7, NONE]]


@pytest.mark.parametrize("count", [0, 1, 300])
def test_distinct_keeps_first_rows(count):
    sets = random_sets(np.random.default_rng(1), count, 7, [1, 2, 3])
    plain = as_python(sets)
    assert distinct(sets).tolist() == [i for i, s in enumerate(plain) if s not in plain[:i]]


@pytest.mark.parametrize(
    ("indexed_count", "events", "indexed_sizes", "query_sizes"),
    [(0, 9, [2], [2]), (40, 9, [0, 1, 2, 3], [0, 1, 4]), (60, 12, [2, 5], [2, 3, 7]),
     (90, 90, [3, 4, 30], [2, 50, 80])],
)  # fmt: skip
def test_index_agrees_with_python_sets(indexed_count, events, indexed_sizes, query_sizes):
    rng = np.random.default_rng(2)
    indexed = random_sets(rng, indexed_count, events, indexed_sizes)
    queries = random_sets(rng, 400, events, query_sizes)
    values = rng.random(indexed_count)
    members = as_python(indexed)
    within = np.array([[s <= query for s in members] for query in as_python(queries)], bool)
    index = SetIndex(indexed)
    np.testing.assert_allclose(index.contained_total(queries, values), within @ values)
    assert index.contains_any(queries).tolist() == within.any(axis=1).tolist()
