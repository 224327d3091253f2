"""The test of Assumption 1, against plain sums over every superset."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from rcrisk_cli.risk.assumption import counted_more_than_once
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.sets import stack
from rcrisk_cli.search.supersets import Supersets
from tests.subsets import erratic_table, list_supersets, make_rates, state_chances

TABLE = erratic_table()
KNOWN = TABLE.malignancies(4)
RATES = make_rates([np.linspace(0.01, 0.1, 9), np.linspace(0.4, 0.0, 9)], [0.8, 0.2])


def deviations(count, seed=1):
    supersets = Supersets(KNOWN, 9, seed)
    return supersets.deviations(supersets.block(TABLE, 0, count))


@pytest.mark.parametrize("threshold_mw", [10.0, 24.0])
def test_the_summary_of_all_supersets_matches_plain_sums(threshold_mw):
    kept = KNOWN.select(KNOWN.load_lost_mw >= threshold_mw)
    pairs = list_supersets(kept.sets, 9)
    own = [sum(1 << event for event in superset) for _, superset in pairs]
    assumed, actual = kept.load_lost_mw[[i for i, _ in pairs]], TABLE.lost_mw[own]
    chance = state_chances(RATES).sum(axis=0)[own]
    assumed_kw = 1000 * chance @ assumed
    actual_kw = 1000 * chance @ (actual * (actual >= threshold_mw))

    summary = deviations(10**6).summary(RATES, threshold_mw)
    assert summary.supersets == summary.simulated == len(pairs)
    assert summary.counted_more_than_once == sum(n > 1 for n in Counter(own).values())
    assert [summary.p10_percent, summary.p50_percent, summary.p90_percent] == pytest.approx(
        np.percentile(100 * (actual - assumed) / assumed, [10, 50, 90])
    )
    assert summary.harmless_share == pytest.approx(np.mean(actual < threshold_mw))
    assert summary.assumed_kw == pytest.approx(assumed_kw)
    assert summary.actual_low_kw == summary.actual_high_kw == pytest.approx(actual_kw)
    assert summary.effect_percent == pytest.approx(100 * (assumed_kw - actual_kw) / actual_kw)


@pytest.mark.parametrize("count", [10, 30])
def test_a_samples_interval_holds_the_effect(count):
    truth = deviations(10**6).summary(RATES, 10.0).effect_percent
    summaries = [deviations(count, seed).summary(RATES, 10.0) for seed in range(100)]
    held = [s.effect_low_percent <= truth <= (s.effect_high_percent or np.inf) for s in summaries]
    assert sum(held) >= 90


def test_figures_that_no_sample_supports_are_absent():
    unsampled = deviations(0).summary(RATES, 10.0)
    assert (unsampled.p50_percent, unsampled.actual_kw, unsampled.effect_percent) == (None,) * 3
    supersets = Supersets(KNOWN.select(np.empty(0, np.int64)), 9, 1)
    nothing = supersets.deviations(supersets.block(TABLE, 0, 10))
    summary = nothing.summary(RATES, 10.0)
    assert (summary.supersets, summary.actual_kw, summary.effect_percent) == (0, 0, None)
    assert not nothing.histogram().shares.any()


def test_the_histogram_bins_by_whole_percent():
    supersets = Supersets(Blackouts(np.array([[0]], np.int32), np.array([100.0])), 6, 1)
    histogram = supersets.deviations(np.array([0, 99.8, 100.3, 102, 900])).histogram()
    centres = histogram.edges_percent[:-1] + 0.5
    filled = {c: share for c, share in zip(centres, histogram.shares, strict=True) if share}
    assert filled == {-100: 0.2, 0: 0.4, 2: 0.2, 100: 0.2}


@pytest.mark.parametrize("seed", range(3))
def test_repeats_are_counted_at_every_order(seed):
    rng = np.random.default_rng(seed)
    rows = [s for k in (1, 2, 3, 4) for s in combinations(range(8), k) if rng.random() < 0.4]
    sets = stack([np.array([row]) for row in rows])
    repeats = Counter(superset for _, superset in list_supersets(sets, 8))
    counted = counted_more_than_once(Blackouts(sets, np.ones(len(sets))))
    assert counted == sum(n > 1 for n in repeats.values())


def test_the_polish_pairs_give_the_papers_counts(shared):
    pairs = np.loadtxt(shared / "reference/polish-pairs.csv", np.int32, skiprows=1) - 1
    malignancies = Blackouts(pairs, np.ones(len(pairs)))
    assert Supersets(malignancies, 2896, 1).total == 1_562_760
    assert counted_more_than_once(malignancies) == 21_771
