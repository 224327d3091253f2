import copy
import pickle

import numpy as np
import pytest

from rcrisk_cli import Outages, PluginSetup, RcriskError
from rcrisk_cli.arrays import NONE
from rcrisk_cli.grid.events import Events
from rcrisk_cli.simulators.plugin import PluginSimulator
from tests.grids import make_network


class LostImports:
    """Loses what the DC lines that are out brought."""

    version = "1"

    def __init__(self, setup):
        self.to_mw = setup.network.dc_lines.to_mw

    def load_lost_mw(self, sets):
        assert all(tuple(outages) == ((0,), (0,)) for outages in sets)
        return [self.to_mw[list(outages.dc_lines)].sum() for outages in sets]


def test_a_plug_in_is_given_dc_lines_apart_from_generators(monkeypatch):
    monkeypatch.setattr("sys.path", [])
    lines = [(1, 2, 30, 30), (1, 2, 7, 7), (1, 2, -5, -5)]
    network = make_network([0, 100], [(1, 2, 0.1, 0)], [(1, 100, 100)], lines)
    events = Events(("1", "g1", "d1", "d2", "d3"), np.arange(5, dtype=np.int32)[:, None])
    setup = PluginSetup(network, 100, "case.m", {})
    simulator = PluginSimulator(f"{__name__}:LostImports 1", ".", setup, events, 5)
    sets = np.array([[0, 1, NONE, NONE], [0, 1, 3, NONE], [3, 2, 1, 0]], np.int32)
    assert simulator.load_lost_mw(sets).tolist() == [0, 7, 37]
    with pytest.raises(RcriskError, match=r"outage of 1, g1, d3\."):
        simulator.load_lost_mw(np.array([[0, 1, 4]], np.int32))


def test_outages_are_still_a_pair():
    branches, generators = Outages((1,), (2,), (3,))
    assert (branches, generators) == ((1,), (2,))
    plain = Outages(branches=(1,), generators=(2,))
    assert (plain.branches, plain.generators, plain.dc_lines) == ((1,), (2,), ())
    assert plain in {((1,), (2,))}
    assert repr(plain) == "Outages(branches=(1,), generators=(2,))"


def test_dc_lines_tell_sets_apart_and_survive_a_copy():
    outages = Outages((1,), (), (0,))
    assert len({outages, Outages((1,), (), (0,)), Outages((1,), (), (1,)), Outages((1,), ())}) == 3
    assert outages != Outages((1,), ())
    assert pickle.loads(pickle.dumps(outages)) == copy.deepcopy(outages) == outages
    assert outages._replace(branches=()) == Outages((), (), (0,))
    assert repr(outages) == "Outages(branches=(1,), generators=(), dc_lines=(0,))"
