"""A PyPSA network's own snapshots, against values worked by hand and pypsa's linear power flow."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.methods import as_is
from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.formats.pypsa import loader, reader
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.study.series import read_series
from tests.formats.test_pypsa import pypsa as pypsa
from tests.study.models import study_of
from tests.study.series.tables import bus_loads, table

pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.usefixtures("folder")]

GRID = {
    "snapshots": ",snapshot,generators\n0,2030-01-01 00:00,2\n1,2030-01-01 02:00,3\n"
    "2,2030-01-01 05:00,0\n3,2030-06-01 12:00,100",
    "buses": "name,v_nom\nA,10\nB,10\nC,10",
    "lines": "name,bus0,bus1,x\nab,A,B,1\nbc,B,C,2\nac,A,C,3",
    "generators": "name,bus,p_nom,p_set,control\nslack,A,0,0,Slack\nwind,B,100,0,PQ\ngas,C,9,5,PQ",
    "generators-p_max_pu": ",wind\n0,0.5\n1,0\n2,1\n3,0.75",
    "generators-p_set": ",wind\n0,10\n1,0\n2,1\n3,70",
    "loads": "name,bus,p_set\ntown,C,0\nmill,B,20",
    "loads-p_set": ",town\n0,10\n1,120\n2,1\n3,400",
    "links": "name,bus0,bus1,p_nom,efficiency\ncable,A,C,100,0.9",
    "links-p_set": ",cable\n0,50\n1,20\n2,1\n3,0",
}


@pytest.fixture
def read(pypsa, monkeypatch):
    """pypsa runs in this process, since each new one takes seconds to import it."""
    loaded = []

    def load(path, name, *_):
        loaded.append(name)
        return loader.load(path, name)

    def read(files=GRID, method="scdcopf", ignore_dc_lines=False, **snapshots):
        Path("grid").mkdir(exist_ok=True)
        for name, text in files.items():
            Path(f"grid/{name}.csv").write_text(text)
        loaded.clear()
        network = adjust_case(read_case("grid"), ignore_dc_lines=ignore_dc_lines)
        study = study_of(case={"source": "grid"}, dispatch={"method": method}, snapshots=snapshots)
        series, notes = read_series(study, network)
        assert len(loaded) <= 1
        return series, network, " ".join(notes)

    monkeypatch.setattr(reader, "load_apart", load)
    return read


def test_the_snapshots_and_their_weights_are_used_by_default(read):
    series, network, notes = read()
    assert [each[5:13] for each in series.labels] == ["01-01T00", "01-01T02", "06-01T12"]
    assert series.hours.tolist() == [2, 3, 100]
    assert notes == "Left out 1 snapshot of weighting 0."
    assert bus_loads(series, network) == [[0, 20, 10], [0, 20, 120], [0, 20, 400]]
    states = [series.applied(network, each, as_is=False) for each in range(3)]
    assert [each.generators.pmax_mw[1:].tolist() for each in states] == [[50, 9], [0, 9], [75, 9]]
    assert states[2].generators.pmax_mw[0] > 420  # the slack has no limit
    assert not any(each.generators.is_fixed.any() for each in states)
    assert_allclose(
        [each.dc_injection_mw for each in states], [[-50, 0, 45], [-20, 0, 18], [0] * 3]
    )


def test_the_period_applies_and_dc_lines_may_be_ignored(read):
    series, network, _ = read(
        ignore_dc_lines=True, **{"from": "2030-01-01T02:00", "to": "2030-01-01"}
    )
    assert (series.hours.tolist(), bus_loads(series, network)) == ([3], [[0, 20, 120]])
    assert series.dc_mw.shape == (1, 0)


def test_the_studys_tables_replace_them(read):
    Path("load.csv").write_text(table("total", 60, 90))
    series, network, notes = read(load="load.csv")
    assert (bus_loads(series, network), series.dc_mw.size) == ([[0, 40, 20], [0, 60, 30]], 0)
    assert "replace the case's own snapshots" in notes


@pytest.mark.parametrize("sent", ["0,50\n1,20\n2,1\n3,0", "0,0\n1,-20\n2,1\n3,60"])
def test_as_is_gives_the_flows_of_pypsa_in_every_snapshot(read, pypsa, sent):
    series, network, notes = read(GRID | {"links-p_set": f",cable\n{sent}"}, "as-is")
    assert ("The losses of 1 DC line" in notes) == sent.startswith("0,0")
    solved = pypsa.Network("grid")
    solved.lpf()
    for snapshot, time in enumerate(series.times):
        state = series.applied(network, snapshot, as_is=True)
        for each in (state, as_is(state, 100).network):
            flow_mw = PowerFlow(each).flows_mw(each.injection_mw)
            assert_allclose(flow_mw, solved.lines_t.p0.loc[time], atol=1e-9)
            assert_allclose(each.generators.output_mw, solved.generators_t.p.loc[time], atol=1e-9)


def test_snapshots_that_are_not_times_are_given_some(read):
    snapshots = ",snapshot,generators\n0,night,5\n1,day,6\n2,dusk,7\n3,peak,8"
    series, _, notes = read(GRID | {"snapshots": snapshots})
    assert np.array_equal(series.times, np.datetime64("2001-01-01T00") + np.arange(4))
    assert series.hours.tolist() == [5, 6, 7, 8]
    assert "are not times" in notes


def test_snapshots_need_some_weight(read):
    with pytest.raises(InputError, match="has a weighting of 0"):
        read(GRID | {"snapshots": ",snapshot,generators\n0,a,0\n1,b,0\n2,c,0\n3,d,0"})
