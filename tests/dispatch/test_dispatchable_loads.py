"""Dispatchable loads and angle limits, from a case file to the results, on grids worked by hand."""

import numpy as np
import pytest

import rcrisk_cli
from rcrisk_cli.dispatch.angles import angle_notes
from rcrisk_cli.dispatch.dispatcher import Dispatcher
from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.formats.case import read_case

# A triangle. Bus 2 has a load of 20 MW, and bus 3 may draw 60 MW, for which it pays 400 a MWh.
CASE = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 20 0 0 0 1 1 0 230 1 1.1 0.9
  3 1 0 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 80 0 0 0 1 100 1 2000 0; 3 -60 0 0 0 1 100 1 0 -60];
mpc.branch = [1 2 0 0.1 0 200 0 0 0 0 1 0 0; 2 3 0 0.1 0 200 0 0 0 0 1 0 0
  1 3 0 0.1 0 200 0 0 0 0 1 0 0];
mpc.gencost = [2 0 0 3 0 10 0; 2 0 0 3 0 400 0];
"""
METHODS = ["scdcopf", "proportional", "as-is"]


@pytest.fixture
def case(tmp_path):
    def changed(code=""):
        (tmp_path / "case.m").write_text(CASE + code)
        return read_case(str(tmp_path / "case.m"))

    return changed


def dispatched(network, method="scdcopf", load_percent=100, **settings):
    return Dispatcher(network, method, **settings).point(OperatingState(0, load_percent))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("factor", [0.5, 1, 1.5])
def test_what_it_draws_is_load_served_at_every_level(case, method, factor):
    point = dispatched(case(), method, 100 * factor)
    assert point.network.buses.load_mw == pytest.approx(factor * np.array([0, 20, 60]))
    assert point.network.generators.output_mw == pytest.approx([80 * factor, 0])
    assert point.flow_mw == pytest.approx(factor * np.array([100, 40, 140]) / 3)
    assert (point.cost_per_hour, point.shed_mw) == pytest.approx((800 * factor, 0))
    assert "dispatchable" not in " ".join(point.notes)


@pytest.mark.parametrize(
    ("code", "settings", "drawn_mw"),
    [
        ("mpc.gencost(2, 6) = 5;", {}, 0),
        ("mpc.gencost(2, 5:6) = [1 70];", {}, 30),  # the price of 70 - 2 × 30 is the unit's
        ("mpc.gencost(2, 5:6) = [1 70];", {"load_percent": 50}, 15),
        ("mpc.gen(1, 9) = 50;", {}, 30),
        ("mpc.branch(:, 6) = 50;", {}, 30),
        ("mpc.branch(:, 6) = 50;", {"security": "best-effort"}, 30),
        ("mpc.gen(2, 2) = -25;", {"method": "as-is"}, 25),
        ("mpc.gencost = []; mpc.gen(1, 9) = 50;", {}, 30),
    ],
)
def test_what_it_does_not_draw_is_reported_and_is_not_shed(case, code, settings, drawn_mw):
    point = dispatched(case(code), **settings)
    assert point.network.buses.load_mw[2] == pytest.approx(drawn_mw, abs=1e-5)
    assert point.shed_mw == 0
    assert any("dispatchable load at 1 generator (g2) draws" in note for note in point.notes)


def test_with_no_costs_it_draws_all_that_it_may(case):
    assert dispatched(case("mpc.gencost = [];")).network.load_mw == pytest.approx(80)


@pytest.mark.parametrize("method", METHODS)
def test_it_is_no_generator_for_its_island(case, method):
    point = dispatched(case("mpc.branch(2:3, 11) = 0; mpc.bus(3, 3) = -5;"), method)
    assert point.network.buses.load_mw.tolist() == [0, 20, 0]
    assert not point.network.generators.drawn_mw.any()
    assert any("cut off in the base case" in note for note in point.notes)


@pytest.mark.parametrize(
    ("code", "setting"),
    [("= 1;", {"raise_for_load_percent": 100}), ("= 0;", {"ratings_from_flows": 1.2})],
)
def test_derived_ratings_carry_it(case, code, setting):
    network = adjust_case(case(f"mpc.branch(:, 6) {code}"), **setting)
    assert dispatched(network).network.load_mw == pytest.approx(80)


def test_a_unit_that_can_also_generate_is_no_load(case):
    assert dispatched(case("mpc.gen(2, 9) = 1;")).network.load_mw == pytest.approx(20)


def test_the_angle_across_a_shifter_includes_its_shift(case):
    network = case("mpc.branch(2, 11) = 0; mpc.branch(3, [10 12 13]) = [10 -12 12];")
    (note,) = angle_notes(network, [("", dispatched(network, "as-is").flow_mw)])
    assert f"branch 3 (bus 1 to 3), with {10 + np.degrees(0.06):.1f}° across it" in note


def run(folder, sections=""):
    text = f'[search]\nbudget = 0\n[case]\nsource = "case.m"\n{sections}'
    (folder / "study.toml").write_text(text)
    return rcrisk_cli.run(folder / "study.toml", db=folder / "study.db", workers=1)


@pytest.mark.parametrize("method", METHODS)
def test_a_study_finds_its_loss_and_shows_what_it_draws(case, tmp_path, method):
    case("mpc.bus(2, 3) = 0;")
    sections = f'[dispatch]\nmethod = "{method}"\n[generators]\noutages_per_year = 1'
    with run(tmp_path, sections) as results:
        losses = {str(row["outages"]): row["load_lost_mw"] for row in results.malignancies()}
        assert losses == pytest.approx({"['g1']": 60, "[1, 3]": 60, "[2, 3]": 60})
        assert [row["output_mw"] for row in results.generators()] == pytest.approx([60, -60])
        assert results.operating_points()[0]["load_mw"] == pytest.approx(60)
        assert any("(g2) counts as load" in note for note in results.estimate().notes)


def test_angle_limits_give_one_note_and_change_no_result(case, tmp_path):
    """Branch 3 carries 46.7 MW at full load, which takes 2.7°."""
    notes, risks = [], []
    for limit in (30, 2, 30):
        case(f"mpc.branch(3, 12:13) = [-{limit} {limit}];")
        with run(tmp_path, "load_percent = [50, 90, 100]") as results:
            notes.append([note for note in results.operating_points().notes if "angle" in note])
            risks.append([row["risk_kw"] for row in results.estimate()])
    assert notes[0] == notes[2] == [] and len(notes[1]) == 1
    assert "(bus 1 to 3) at 100% load, with 2.7° across it and a limit of 2°" in notes[1][0]
    assert risks[0] == risks[1]
