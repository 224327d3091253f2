import numpy as np
import pytest

from rcrisk_cli.risk.formula import Weighted
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from tests.planted import blackouts, make_rates, random_malignancies


def test_by_hand_with_an_event_that_never_happens():
    weighted = Weighted(blackouts({(0,): 1.0, (1, 2): 2.0, (1, 3, 4): 3.0}), np.array([1, 1, 4.0]))
    slopes_kw = sensitivities_kw(weighted, make_rates([0.0, 0.1, 0.0, 0.2, 0.5, 0.3]))
    assert slopes_kw == pytest.approx([1000, 1200, 200, 600, 240, 0])


def test_equals_the_change_in_risk_under_weather():
    rng = np.random.default_rng(0)
    finds = blackouts(random_malignancies(rng, 12, {1: 1, 2: 6, 3: 9}))
    weighted = Weighted(finds, rng.uniform(1, 3, len(finds)))
    rates = make_rates(*rng.uniform(0, 0.1, (3, 12)), shares=(0.8, 0.15, 0.05))
    doubled_kw = np.array([weighted.risks_kw(rates.scaled(1 + row)).sum() for row in np.eye(12)])
    slopes_kw = (doubled_kw - weighted.risks_kw(rates).sum()) / rates.mean_probability
    assert sensitivities_kw(weighted, rates) == pytest.approx(slopes_kw, abs=1e-6)


def test_no_malignancy_gives_zeros():
    weighted = Weighted(blackouts({}), np.zeros(0))
    assert sensitivities_kw(weighted, make_rates([0.1, 0.2])).tolist() == [0, 0]
