import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from docs.examples.plain_simulator import simulate
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from tests.grids import make_network
from tests.random_grids import random_dc_grid, random_situation
from tests.reference import outage_sets, read_rows, reference_case


def timeline(network, *outages, **settings):
    return Cascades(network, Settings(**settings)).timelines(np.array([outages], np.int32))[0]


def double_circuit(rating):
    return make_network([0, 150], [(1, 2, 0.1, rating)] * 2, [(1, 150, 200)])


def test_a_relay_at_half_above_its_rating_trips_in_the_set_time():
    result = timeline(double_circuit(100), 0)
    assert result.branch.tolist() == [1]
    assert result.seconds == pytest.approx([1 + 15])
    assert (result.initial_lost_mw, result.load_lost_mw) == (0, 150)
    assert result.lost_after_mw.tolist() == [150]


def test_a_trip_past_the_horizon_does_not_happen():
    assert timeline(double_circuit(100), 0, horizon_seconds=15.9).load_lost_mw == 0


def test_a_short_side_sheds_what_its_units_cannot_ramp_to():
    network = make_network([0, 100], [(1, 2, 0.1, 0)], [(1, 60, 100, 0, 50), (2, 40, 45, 0, 50)])
    assert timeline(network, 0).load_lost_mw == pytest.approx(100 - 45)


def test_a_surplus_trips_the_smallest_unit_and_the_rest_ramp_back_up():
    # Bus 1 is left with 100 MW for a load of 80. Ramping gives 96; without the small unit, 68;
    # the other comes back to 70 + 2.
    units = [(1, 70, 100, 0, 2), (1, 30, 100, 0, 2)]
    network = make_network([80, 20], [(1, 2, 0.1, 0)], units)
    assert timeline(network, 0).load_lost_mw == pytest.approx(20 + 8)


def test_a_lost_generator_is_made_up_within_the_ramp():
    network = make_network([0, 100], [(1, 2, 0.1, 0)], [(1, 60, 100, 0, 25), (2, 40, 45, 0, 25)])
    assert timeline(network, 2).load_lost_mw == pytest.approx(15)


def test_a_line_beside_a_shifter_carries_the_loop_flow():
    # 10° drives 87.27 MW round the loop, on top of 50 MW in each circuit.
    flow_mw = 50 + np.radians(10) / 0.2 * 100
    branches = [(1, 2, 0.1, 130), (1, 2, 0.1, 0, 10), (1, 2, 0.1, 0)]
    result = timeline(make_network([0, 100], branches, [(1, 100, 100)]), 2)
    assert result.seconds == pytest.approx([1 + 7.5 * 130 / (flow_mw - 130)])


@pytest.mark.parametrize("x", [0, 1e-9])
def test_a_branch_without_reactance_carries_a_finite_flow(x):
    branches = [(1, 2, x, 0), (2, 3, 0.1, 40), (1, 3, 0.1, 0), (1, 3, 0.05, 0)]
    result = timeline(make_network([0, 0, 100], branches, [(1, 100, 100)]), 3)
    assert result.seconds == pytest.approx([1 + 7.5 * 40 / (50 - 40)], rel=1e-5)


def test_reactances_that_cancel_in_series_are_no_island():
    # Through bus 1 there is no reactance at all, so the whole 100 MW goes that way.
    branches = [(2, 1, 0.1, 80), (1, 3, -0.1, 0), (2, 3, 0.1, 0), (2, 3, 0.1, 0)]
    result = timeline(make_network([0, 0, 100], branches, [(2, 100, 100)]), 3)
    assert result.seconds == pytest.approx([1 + 7.5 * 80 / 20], rel=1e-6)
    assert result.load_lost_mw == 0


@pytest.mark.parametrize("seed", range(32))
def test_neither_the_batch_nor_the_early_stop_changes_an_answer(seed):
    network, settings = random_situation(seed)
    sets = np.random.default_rng(seed).integers(len(network.branches), size=(200, 3))
    cascades = Cascades(network, settings)
    lost_mw = cascades.load_lost_mw(sets)
    assert cascades.load_lost_mw(sets[::-1])[::-1].tolist() == lost_mw.tolist()
    for enough_mw in (10, 50, 150):
        assert (
            (cascades.load_lost_mw(sets, enough_mw) >= enough_mw) == (lost_mw >= enough_mw)
        ).all()


@pytest.mark.parametrize(
    ("case", "load_percent", "name", "same_order"),
    [
        ("polish", 100, "polish-cascades", 0.97),
        ("rts96", 100, "rts96-cascades-100", 1),
        ("rts96", 70, "rts96-cascades-70", 1),
    ],
)
def test_every_reference_cascade(shared, case, load_percent, name, same_order):
    rows = read_rows(shared / "reference" / f"{name}.csv")
    network = reference_case(shared, case, load_percent).network
    results = Cascades(network, Settings()).timelines(outage_sets(rows))
    expected_mw = [float(row["load_lost_mw"]) for row in rows]
    assert [result.load_lost_mw for result in results] == pytest.approx(expected_mw, abs=0.01)
    orders = [" ".join(map(str, result.branch + 1)) for result in results]
    assert np.mean([a == row["tripped"] for a, row in zip(orders, rows, strict=True)]) >= same_order


def test_the_plain_simulator_matches_the_reference_too(shared):
    network = reference_case(shared, "rts96").network
    rows = read_rows(shared / "reference" / "rts96-cascades-100.csv")[-800::20]
    lost_mw = [simulate(network, outages)[0] for outages in outage_sets(rows)]
    assert lost_mw == pytest.approx([float(row["load_lost_mw"]) for row in rows], abs=0.01)


def fingerprint():
    network = random_dc_grid(1, buses=30)
    sets = np.random.default_rng(0).integers(len(network.branches), size=(300, 4))
    return Cascades(network, Settings()).load_lost_mw(sets).tobytes().hex()


def test_a_processor_without_wide_vectors_gives_the_same_bits():
    code = "from tests.simulators.dc.test_cascades import fingerprint; print(fingerprint())"
    generic = subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, "NUMBA_CPU_NAME": "generic"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
        check=True,
    )
    assert generic.stdout.strip() == fingerprint()
