import numpy as np
import pytest
from scipy.stats import beta, chi2

from rcrisk_cli.risk.bounds import Bounded, mean_bounds


@pytest.mark.parametrize("hits", [0, 1, 3, 40])
def test_rare_equal_hits_give_the_exact_poisson_interval(hits):
    low, high = mean_bounds([Bounded(np.full(hits, 1e9), 10**9, 0.0, 1e9)])
    assert low == pytest.approx(chi2.ppf(0.025, 2 * hits) / 2 if hits else 0, rel=1e-6)
    assert high == pytest.approx(chi2.ppf(0.975, 2 * hits + 2) / 2, rel=1e-6)


@pytest.mark.parametrize("hits", [5, 50, 95, 100])
def test_common_hits_give_clopper_and_pearsons_interval(hits):
    low, high = mean_bounds([Bounded(np.ones(hits), 100, 0.0, 1.0)])
    assert low == pytest.approx(beta.ppf(0.025, hits, 101 - hits), abs=1e-3)
    assert high == pytest.approx(
        beta.ppf(0.975, hits + 1, 100 - hits) if hits < 100 else 1, abs=1e-3
    )


def test_splitting_a_population_does_not_widen_its_upper_bound():
    whole = Bounded(np.empty(0), 4 * 10**6, 0.0, 4.0)
    quarter = Bounded(np.empty(0), 10**6, 0.0, 1.0)
    assert mean_bounds([quarter] * 4) == pytest.approx(mean_bounds([whole]), rel=1e-4)
