from collections import Counter

import numpy as np
import pytest

from rcrisk_cli.arrays import NONE
from rcrisk_cli.search.supersets import Supersets
from tests.subsets import erratic_table, list_supersets, numbers

TABLE = erratic_table()
KNOWN = TABLE.malignancies(4)


@pytest.mark.parametrize("events", [9, 10, 37, 300])
def test_the_numbering_holds_every_superset_once(events):
    supersets = Supersets(KNOWN, events, seed=4)
    whole = supersets.deviations(np.zeros(supersets.total))
    got = zip(whole.parents.tolist(), whole.sets.tolist(), strict=True)
    assert Counter((i, frozenset(s) - {NONE}) for i, s in got) == Counter(
        list_supersets(KNOWN.sets, events)
    )


def test_blocks_join_up_and_stop_at_the_end():
    supersets = Supersets(KNOWN, 9, seed=1)
    blocks = [supersets.block(TABLE, start, 20) for start in range(0, supersets.total + 40, 20)]
    whole = supersets.deviations(np.concatenate(blocks))
    assert len(whole.sets) == supersets.total
    np.testing.assert_array_equal(whole.load_lost_mw, TABLE.load_lost_mw(whole.sets))


def test_a_prefix_is_a_fair_sample():
    orders = [Supersets(KNOWN, 9, seed) for seed in range(200)]
    total = orders[0].total
    prefixes = [each.deviations(each.block(TABLE, 0, total // 2)) for each in orders]
    seen = Counter(n for d in prefixes for n in (512 * d.parents + numbers(d.sets)).tolist())
    assert len(seen) == total
    assert 70 < min(seen.values()) <= max(seen.values()) < 130
