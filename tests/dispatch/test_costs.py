"""Each kind of cost, on one bus."""

import numpy as np
import pytest

from rcrisk_cli.dispatch.methods import scdcopf
from tests.dispatch.plain import outputs, with_costs
from tests.grids import make_network

NAN = np.nan


def one_bus(load_mw, *costs, pmin_mw=0):
    units = [(1, 0, 100, 0, 0, pmin_mw)] * len(costs)
    return with_costs(make_network([load_mw], [], units), *costs)


def with_curve(load_mw, corners_mw, per_hour):
    """The first unit has the curve, and the second costs 20 a MWh."""
    padding = [NAN] * len(corners_mw)
    return one_bus(load_mw, (0, 0, 0), (0, 20, 0)).with_generators(
        cost_curve_mw=np.array([corners_mw, padding]),
        cost_curve_per_hour=np.array([per_hour, padding]),
    )


def test_quadratic_costs_meet_at_one_marginal_cost():
    point = scdcopf(one_bus(100, (5, 10, 0.1), (7, 12, 0.2), pmin_mw=10), 100)
    assert outputs(point) == pytest.approx([70, 30], abs=1e-9)  # 10 + 14 = 12 + 12
    assert point.cost_per_hour == pytest.approx(5 + 700 + 490 + 7 + 360 + 180)


def test_a_linear_unit_sets_the_price_for_a_quadratic_one():
    point = scdcopf(one_bus(100, (0, 10, 0.15), (0, 20, 0)), 100)
    assert outputs(point) == pytest.approx([100 / 3, 200 / 3], abs=1e-9)


def test_a_quadratic_unit_only_just_worth_starting():
    point = scdcopf(one_bus(50, (0, 19.9998, 0.1), (0, 20, 0)), 100)
    assert outputs(point) == pytest.approx([0.001, 49.999], abs=1e-9)


def test_equal_linear_costs_fill_in_row_order():
    assert outputs(scdcopf(one_bus(150, *[(0, 10, 0)] * 3), 100)) == [100, 50, 0]


def test_with_no_costs_units_run_at_one_fraction():
    point = scdcopf(make_network([90], [], [(1, 0, 100), (1, 0, 200)]), 100)
    assert (outputs(point), point.cost_per_hour) == (pytest.approx([30, 60]), 0)
    assert "no generation costs" in point.notes[0]


def test_a_unit_out_of_service_has_no_output_and_no_fixed_cost():
    network = one_bus(50, (1000, 1, 0), (3, 10, 0), pmin_mw=10)
    point = scdcopf(network.with_generators(in_service=np.array([False, True])), 100)
    assert (outputs(point), point.cost_per_hour) == ([0, 50], 503)


@pytest.mark.parametrize(
    ("load_mw", "expected_mw", "cost"),
    [(10, [10, 0], 100), (90, [40, 50], 1400), (190, [90, 100], 3900)],
)
def test_a_curve_is_extended_past_its_ends_and_its_padding_ignored(load_mw, expected_mw, cost):
    point = scdcopf(with_curve(load_mw, [20, 40, 60, NAN], [200, 400, 1000, NAN]), 100)
    assert outputs(point) == pytest.approx(expected_mw)
    assert (point.cost_per_hour, point.notes) == (pytest.approx(cost), ())


@pytest.mark.parametrize(
    ("network", "cost"),
    [
        (with_curve(50, [0, 50, 100], [0, 1250, 1500]), 1250),
        (one_bus(50, (0, 25, -0.1), (0, 20, 0)), 1000),
    ],
)
def test_a_cost_that_is_not_convex_is_dispatched_on_its_hull_and_reported_in_full(network, cost):
    point = scdcopf(network, 100)
    assert (outputs(point), point.cost_per_hour) == ([50, 0], pytest.approx(cost))
    assert "(g1) is not convex" in point.notes[0]
