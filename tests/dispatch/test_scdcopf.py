"""The optimiser, on grids worked by hand and against a plain linear program."""

import signal
import subprocess
import sys

import highspy
import numpy as np
import pytest

from rcrisk_cli.dispatch import program
from rcrisk_cli.dispatch import scdcopf as optimal
from rcrisk_cli.dispatch.methods import scdcopf
from rcrisk_cli.errors import InfeasibleError, RcriskError
from tests.dispatch.plain import (
    TRIANGLE,
    assert_secure,
    least_cost,
    outputs,
    random_case,
    without,
)
from tests.grids import make_network

DOUBLE = [(1, 2, 0.1, 60), (1, 2, 0.1, 60)]
CHEAP_AND_DEAR = [(1, 0, 200, 10), (2, 0, 200, 50)]


def test_each_circuit_is_its_own_outage_and_a_lone_bus_does_no_harm():
    point = scdcopf(make_network([0, 100, 0], DOUBLE, CHEAP_AND_DEAR), 100)
    assert outputs(point) == pytest.approx([60, 40])
    assert point.flow_mw == pytest.approx([30, 30])
    assert (point.cost_per_hour, point.notes) == (pytest.approx(2600), ())


@pytest.mark.parametrize(("emergency_mw", "sent_mw"), [(90, 90), (500, 120)])
def test_the_emergency_rating_applies_only_after_an_outage(emergency_mw, sent_mw):
    network = make_network([0, 150], DOUBLE, CHEAP_AND_DEAR)
    point = scdcopf(network.with_branches(emergency_mw=np.full(2, float(emergency_mw))), 100)
    assert outputs(point) == pytest.approx([sent_mw, 150 - sent_mw])


def test_a_bridge_is_no_contingency_whatever_round_off_makes_of_its_factor():
    branches = [(1, 2, 0.1 / 3, 101), (2, 3, 0.07, 101), (2, 3, 0.013, 101), (3, 4, 0.7, 101)]
    network = make_network([0, 0, 0, 100], branches, [(1, 0, 200, 10), (4, 0, 200, 50)])
    assert outputs(scdcopf(network, 100)) == [100, 0]


def test_a_branch_out_of_service_stays_out_and_later_ones_keep_their_numbers():
    network = without(make_network([0, 100], [(1, 2, 0.1, 0), *DOUBLE], CHEAP_AND_DEAR), 0)
    assert scdcopf(network, 100).flow_mw == pytest.approx([0, 30, 30])


@pytest.mark.parametrize("x_pu", [0, 1e-9, 1e-7])
@pytest.mark.parametrize("other_x_pu", [0.1, 10])
def test_the_outage_of_a_branch_with_no_reactance_is_respected(x_pu, other_x_pu):
    branches = [(1, 2, other_x_pu, 70), (2, 3, other_x_pu, 0), (1, 3, x_pu, 0)]
    point = scdcopf(make_network([0, 0, 100], branches, [(1, 0, 200, 10), (3, 0, 200, 50)]), 100)
    assert outputs(point) == pytest.approx([70, 30], abs=1e-5)
    assert point.flow_mw == pytest.approx([0, 0, 70], abs=1e-4)


def test_a_phase_shifter_loads_the_line_beside_it():
    circulating_mw = 100 * np.radians(10) / 0.2
    network = make_network([0, 100], [(1, 2, 0.1, 120), (1, 2, 0.1, 0, 10)], CHEAP_AND_DEAR)
    point = scdcopf(network, 100)
    sent_mw = 2 * (120 - circulating_mw)
    assert outputs(point) == pytest.approx([sent_mw, 100 - sent_mw])
    assert point.flow_mw == pytest.approx([120, sent_mw - 120])


def test_shedding_is_reported():
    point = scdcopf(make_network([0, 50], DOUBLE, CHEAP_AND_DEAR[:1]), 200)
    assert (point.shed_mw, point.network.load_mw) == pytest.approx((40, 60))
    assert point.cost_per_hour == pytest.approx(600)
    assert "sheds 40.0 MW" in point.notes[0]


def test_load_is_shed_where_that_is_cheaper_than_generation():
    point = scdcopf(make_network([0, 100], DOUBLE, CHEAP_AND_DEAR), 100, shed_cost_per_mwh=30)
    assert (outputs(point), point.shed_mw) == (pytest.approx([60, 0]), pytest.approx(40))


def test_negative_loads_and_units_that_take_power_in():
    units = [(1, 0, 200, 10), (2, 0, 0, 30, 0, -25), (3, 0, -5, 0, 0, -15)]
    point = scdcopf(make_network([0, -20, 100], TRIANGLE, units), 100)
    assert outputs(point) == pytest.approx([110, -25, -5])


def test_each_island_balances_on_its_own_and_what_cannot_run_is_reported():
    units = [(1, 0, 200, 10), (3, 0, 200, 50), (6, 0, 200, 1, 0, 20)]
    network = make_network([0, 30, 0, 40, 7, 0], [(1, 2, 0.1, 0), (3, 4, 0.1, 0)], units)
    point = scdcopf(network, 100)
    assert (outputs(point), point.shed_mw, point.network.load_mw) == ([30, 40, 0], 7, 70)
    assert "7.0 MW of load at 1 bus (5) is cut off" in point.notes[0]
    assert "g3" in point.notes[1]


@pytest.mark.parametrize(
    ("loads", "branches", "units", "message"),
    [
        ([0, 50], DOUBLE, [(1, 0, 200, 1, 0, 80)], r"Pmin\) add up to 80.0 MW, above .* 50.0 MW"),
        (
            [0, 100],
            DOUBLE,
            [(1, 0, 200, 1, 0, 80)],
            r"branch \d \(bus 1 to 2\) 20.0 MW over its emergency rating after the loss of branch",
        ),
        ([-80, 100], DOUBLE[:1], [(2, 0, 200, 1)], "branch 1 .* 20.0 MW over its normal rating"),
        ([0, 100], [DOUBLE[0], (1, 2, 0.1, 60, 30)], CHEAP_AND_DEAR, "over its normal rating"),
        ([0, 0], [DOUBLE[0], (1, 2, 0.1, 60, 30)], [(1, 0, 0, 1)], "over its normal rating"),
        ([0, 0], DOUBLE, CHEAP_AND_DEAR, "serves no net load"),
        ([0, -5], DOUBLE, [(1, 0, 9, 1, 0, -9)], "serves no net load.*add up to -5.0 MW"),
        ([0, 50], DOUBLE, [], "serves no net load.*cut off"),
        ([0, 50], DOUBLE, [(1, 0, 0, 1)], "serves no net load.*sheds 50.0 MW"),
        ([0, 50], DOUBLE, [(1, 0, -5, 1, 0, -9)], r"Pmax\) add up to -5.0 MW"),
    ],
)
def test_an_infeasible_level_says_what_cannot_be_met(loads, branches, units, message):
    with pytest.raises(InfeasibleError, match=message):
        scdcopf(make_network(loads, branches, units), 100)


def test_a_grid_of_one_bus():
    assert outputs(scdcopf(make_network([30], [], [(1, 0, 50, 1)]), 100)) == [30]


@pytest.mark.parametrize("seed", [*range(40), 181])  # 181 sheds load beside quadratic costs
def test_random_grids_are_secure_and_optimal(seed):
    """A convex cost is least where no feasible point is cheaper at that point's marginal costs."""
    network = random_case(seed)
    _, prices, curvature = network.generators.cost_polynomial.T
    if least_cost(network, prices) is None:
        with pytest.raises(InfeasibleError):
            scdcopf(network, 100)
        return
    point = scdcopf(network, 100)
    assert_secure(point)
    marginal = prices + 2 * curvature * outputs(point)
    total = marginal @ outputs(point) + 10_000 * point.shed_mw
    assert total == pytest.approx(least_cost(network, marginal), abs=2e-3)


@pytest.mark.parametrize("wrong_mw", [[100, 0], [60, 30]])
def test_a_wrong_answer_from_the_solver_is_caught(monkeypatch, wrong_mw):
    monkeypatch.setattr(optimal, "polished", lambda *_: np.array(wrong_mw, float))
    with pytest.raises(RcriskError, match="no dispatch that passes the check"):
        scdcopf(make_network([0, 100], DOUBLE, CHEAP_AND_DEAR), 100)


def test_a_solve_that_stalls_is_tried_again(monkeypatch):
    run, calls = highspy.Highs.run, []

    def stall_once(highs):
        calls.append(highs)
        return run(highs) if len(calls) != 2 else None

    monkeypatch.setattr(highspy.Highs, "run", stall_once)
    point = scdcopf(make_network([0, 100], DOUBLE, CHEAP_AND_DEAR), 100)
    assert outputs(point) == pytest.approx([60, 40])
    assert calls[2] is calls[1]


def test_ctrl_c_inside_the_solver_is_an_interrupt(monkeypatch):
    attach = program.Solver.attach

    def attach_and_press(solver, model):
        attach(solver, model)
        solver._solver_model.cbSimplexInterrupt += lambda _: signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(program.Solver, "attach", attach_and_press)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            scdcopf(make_network([0, 100], DOUBLE, CHEAP_AND_DEAR), 100)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_nothing_is_printed(capfd):
    scdcopf(random_case(1), 100)
    with pytest.raises(InfeasibleError):
        scdcopf(make_network([-80, 100], DOUBLE, [(2, 0, 200, 1)]), 100)
    assert capfd.readouterr() == ("", "")


def test_heavy_libraries_load_only_when_needed():
    script = (
        "import sys, rcrisk_cli.dispatch.point; assert 'scipy' not in sys.modules;"
        "import rcrisk_cli.dispatch.methods, rcrisk_cli.dispatch.limits;"
        "assert 'pyomo' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
