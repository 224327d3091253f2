import numpy as np
import pytest

from rcrisk_cli.search.strata import Turns


@pytest.mark.parametrize("start", [0, 390, 10**12])
def test_turns_deal_each_position_once_and_agree_with_their_counts(start):
    turns = Turns([1, 40, 215], lasting_share=0.001)
    rows = turns.rows(np.arange(start, start + 700))
    assert sorted(np.concatenate(rows)) == list(range(700))
    for count in range(0, 700, 13):
        dealt = np.subtract(turns.counts(start + count), turns.counts(start))
        assert dealt.tolist() == [(own < count).sum() for own in rows]


def test_the_costly_share_falls_and_every_stratum_starts_early():
    turns = Turns([1, 40, 215], lasting_share=0.001)
    assert min(turns.counts(6)) >= 1
    assert [turns.counts(n)[0] for n in (100, 10**4, 10**8)] == [50, 510, 150_000]
