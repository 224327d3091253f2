"""The compiled simulator gives the plain one's cascades on random grids."""

from collections import Counter
from dataclasses import asdict, replace
from functools import cache

import numpy as np
import pytest

from docs.examples.plain_simulator import find_islands, simulate
from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.simulators.dc.cascades import Cascades
from rcrisk_cli.simulators.dc.settings import Settings
from tests.random_grids import all_kinds_of_event, base_flows_mw, random_situation

SEEDS = range(96)


@cache
def plain_cascades(seed):
    (network, settings), rng = random_situation(seed), np.random.default_rng(seed)
    events = all_kinds_of_event(network, rng)
    sets = rng.integers(len(events), size=(20, 4))
    sets[rng.random(sets.shape) < 0.4] = NONE
    sets = events.components(sets)
    return network, settings, sets, [simulate(network, row, **asdict(settings)) for row in sets]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_losses_trips_and_onsets_are_the_same(seed):
    network, settings, sets, expected = plain_cascades(seed)
    cascades = Cascades(network, settings)
    results = zip(expected, cascades.timelines(sets), *cascades.onsets(sets), strict=True)
    for plain, timeline, immediate_mw, first_trip_seconds, _ in results:
        seconds = [seconds for _, seconds in plain.trips]
        assert timeline.load_lost_mw == pytest.approx(plain.load_lost_mw, abs=1e-5)
        assert timeline.branch.tolist() == [branch for branch, _ in plain.trips]
        assert timeline.seconds == pytest.approx(seconds, rel=1e-6)
        assert timeline.initial_lost_mw == pytest.approx(plain.immediate_mw, abs=1e-5)
        assert immediate_mw == pytest.approx(plain.immediate_mw, abs=1e-5)
        assert first_trip_seconds == pytest.approx([*seconds, np.nan][0], rel=1e-6, nan_ok=True)


def test_the_random_cascades_meet_every_situation():
    met = Counter()
    for network, _, sets, cascades in map(plain_cascades, SEEDS):
        lines, branches = network.dc_lines, network.branches
        island = find_islands(network, branches.in_service)
        is_tie = island[lines.from_bus] != island[lines.to_bus]
        live = lines.in_service & (lines.from_mw != 0)
        loading = np.abs(base_flows_mw(network)) / branches.emergency_mw
        for outages, cascade in zip(sets, cascades, strict=True):
            out = set(outages.tolist()) - {NONE}
            is_out = live & np.isin(Kind.DC_LINE.first(network) + np.arange(len(lines)), outages)
            is_blocked = np.isin(np.arange(len(lines)), [line for line, _ in cascade.blocked])
            holds = live & ~is_out & ~is_blocked & bool(cascade.trips)
            by_trips_mw = cascade.load_lost_mw - cascade.immediate_mw
            one_branch = len(out) == 1 and max(out) < len(branches)
            met.update(reason for _, reason in cascade.blocked)
            situations = {
                "several blocked": is_blocked.sum() > 1,
                "blocked between islands": (is_blocked & is_tie).any(),
                "blocked once its island splits": (is_blocked & ~is_tie).any(),
                "held between islands": (holds & is_tie).any(),
                "held within an island": (holds & ~is_tie).any(),
                "held in reverse": (holds & (lines.from_mw < 0)).any(),
                "line with losses out": (is_out & (lines.from_mw > lines.to_mw)).any(),
                "line out with others": is_out.any() and len(out) > 1,
                "line out alone": is_out.any() and len(out) == 1,
                "one branch cascades to a blackout": one_branch and by_trips_mw > 20,
                "starts at a rating": (loading > 1 - 1e-9).any(),
                "starts near a rating": ((loading > 0.97) & (loading < 1 - 1e-9)).any(),
                "loss before and after a trip": min(cascade.immediate_mw, by_trips_mw) > 1,
                "nothing trips": not cascade.trips,
            }
            met.update({name: int(is_met) for name, is_met in situations.items()})
    reasons = ["no running unit", "goes dark", "trips while importing", "sheds while exporting"]
    assert min(met[name] for name in [*reasons, *situations]) >= 5, met


@pytest.mark.parametrize("name", [name for name in asdict(Settings()) if name != "operator"])
def test_each_setting_decides_some_of_the_random_cascades(name):
    decided = 0
    for network, settings, sets, cascades in map(plain_cascades, SEEDS):
        usual = replace(settings, **{name: getattr(Settings(), name)})
        lost_mw = Cascades(network, usual).load_lost_mw(sets)
        decided += (np.abs(lost_mw - [each.load_lost_mw for each in cascades]) > 0.01).sum()
    assert decided >= 5
