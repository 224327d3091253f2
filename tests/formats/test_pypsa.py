"""PyPSA networks, against values worked by hand and against pypsa's own linear power flow."""

import logging
import random
import subprocess
from urllib import request

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats import limits
from rcrisk_cli.formats.build import build_network
from rcrisk_cli.formats.fields import Section
from rcrisk_cli.formats.pypsa import isolation, loader, reader
from rcrisk_cli.formats.pypsa.fields import FIELDS, general_name, known_attributes
from rcrisk_cli.grid.flows import PowerFlow
from rcrisk_cli.grid.oddities import oddities
from tests.commands import rcrisk
from tests.formats import samples
from tests.formats.test_mutations import mutated

pytestmark = pytest.mark.filterwarnings("ignore")  # pypsa has many, which users never see

GRID = {
    "snapshots": ",snapshot,generators\n0,2030-01-01 00:00,2\n1,2030-01-01 02:00,3",
    "buses": "name,v_nom,x,y\nNorth,380,9.5,53\n7,380,8,50\nSouth,380,0,0\nTown,220,11.5,48",
    "lines": "name,bus0,bus1,x,type,length,num_parallel,s_nom,s_max_pu,active\n"
    "a,North,7,14.44,,,,500,0.7,True\n"
    "b,7,South,,Al/St 240/40 4-bundle 380.0,100,2,900,,True\n"
    "c,North,South,10,,,,100,,False",
    "transformers": "name,bus0,bus1,x,s_nom,tap_ratio,phase_shift\n"
    "t,South,Town,0.1,500,1.05,3\nu,North,Town,0.2,400,1,0",
    "generators": "name,bus,p_nom,p_min_pu,marginal_cost,marginal_cost_quadratic,p_set\n"
    "coal,North,400,0.25,30,0.01,150\nwind,7,200,0,0,0,60",
    "generators-p_max_pu": ",wind\n0,0.5\n1,0.75",
    "loads": "name,bus,p_set\ntown,Town,0\nmill,South,20",
    "loads-p_set": ",town\n0,180\n1,120",
    "links": "name,bus0,bus1,p_nom,efficiency\ncable,North,South,100,0.9",
    "links-p_set": ",cable\n0,50\n1,0",
}
PAIR = {"buses": "name,v_nom\nA,10\nB,10", "lines": "name,bus0,bus1,x\nl,A,B,1"}


@pytest.fixture(scope="module")
def pypsa():
    """Without its version check, and without the handler that it gives the root logger."""
    import pypsa

    guard = logging.NullHandler()
    logging.root.addHandler(guard)
    with pypsa.option_context("general.allow_network_requests", False):
        yield pypsa
    logging.root.removeHandler(guard)


@pytest.fixture
def read(pypsa, monkeypatch):
    """Reads CSV texts in this process, since each new one takes seconds to import pypsa."""
    monkeypatch.setattr(reader, "load_apart", lambda path, name, *_: loader.load(path, name))

    def read(texts):
        files = {f"{k}.csv": v.encode() if isinstance(v, str) else v for k, v in texts.items()}
        case = reader.read_csv_folder(files, "grid")
        network = build_network(case)
        samples.assert_sound(network)
        return network, case.series

    return read


def saved(folder, texts):
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def noted(network, words):
    return any(words in note for note in network.notes)


def assert_flows_as_pypsa(network, theirs):
    """The slack generators take the outputs that pypsa's flow gives them."""
    first = theirs.snapshots[0]
    theirs.lpf([first])
    output_mw = network.generators.output_mw.copy()
    output_mw[: len(theirs.generators)] = theirs.generators_t.p.loc[first, theirs.generators.index]
    network = network.with_generators(output_mw=output_mw)
    expected = [
        theirs.c[kind].dynamic["p0"].loc[first].reindex(theirs.c[kind].static.index).fillna(0)
        for kind in ("lines", "transformers")
    ]
    flows_mw = PowerFlow(network).flows_mw(network.injection_mw)
    assert np.abs(flows_mw).max() > 50
    assert_allclose(flows_mw, np.concatenate(expected), rtol=0, atol=1e-5)


def test_a_netcdf_file_is_read_in_silence(pypsa, tmp_path, capfd):
    theirs = pypsa.Network(saved(tmp_path, GRID))
    theirs.export_to_netcdf(tmp_path / "grid.nc")
    capfd.readouterr()
    network = samples.read(tmp_path, (tmp_path / "grid.nc").read_bytes(), "copy.nc")
    assert capfd.readouterr() == ("", "")
    buses, branches, units = network.buses, network.branches, network.generators
    assert buses.number.tolist() == [8, 7, 9, 10]
    assert buses.name.tolist() == ["North", "7", "South", "Town"]
    assert_allclose(buses.load_mw, [0, 0, 20, 180])
    assert_allclose(buses.latitude, [53, 50, np.nan, 48])
    assert branches.name.tolist() == ["a", "b", "c", "t", "u"]
    assert branches.in_service.tolist() == [True, True, False, True, True]
    assert_allclose(branches.x_pu, [0.01, 0.246 * 100 / 2 / 1444, 10 / 1444, 0.02, 0.05])
    assert_allclose(branches.normal_mw, [350, 900, 100, 500, 400])
    assert_allclose(branches.emergency_mw, [500, 900, 100, 500, 400])
    assert_allclose([units.pmin_mw, units.pmax_mw], [[100, 0], [400, 100]])
    assert_allclose(units.cost_polynomial, [[0, 30, 0.01], [0, 0, 0]])
    assert_allclose([network.dc_lines.from_mw, network.dc_lines.to_mw], [[50], [45]])
    assert not noted(network, "does not know")
    assert_flows_as_pypsa(network, theirs)


def test_the_series_hold_only_what_varies(read):
    _, series = read(GRID)
    assert series.times.astype(str).tolist() == ["2030-01-01T00:00:00", "2030-01-01T02:00:00"]
    assert series.hours.tolist() == [2, 3]
    for found, rows, values in (
        (series.load_mw, [3], [[180], [120]]),
        (series.available_mw, [1], [[100], [150]]),
        (series.output_mw, [], [[], []]),
        (series.from_mw, [0], [[50], [0]]),
        (series.to_mw, [0], [[45], [0]]),
    ):
        assert (found.rows.tolist(), found.values.tolist()) == (rows, values)


def test_a_folder_that_a_spreadsheet_saved_reads_the_same(read):
    def resaved(text):
        text = text.replace(",", "; ").replace(".", ",").replace("380,0", "380.0")
        text = text.replace("False", "no").replace("s_nom", "S_nom")
        return f"\n{text}\n;;\n".replace("\n", "\r\n").encode("utf-16")

    network, _ = read({name.title(): resaved(text) for name, text in GRID.items()} | {"line": "a"})
    samples.assert_same(network, read(GRID)[0])
    assert noted(network, "The file 'line.csv' is no part of a PyPSA network")


def test_a_network_for_power_flows_has_no_limits_and_makes_no_request(read, pypsa, monkeypatch):
    requests = []
    monkeypatch.setattr(request, "urlopen", lambda *given, **_: requests.append(given))
    getattr(pypsa.common._check_for_update, "cache_clear", lambda: None)()
    texts = {
        "generators": "name,bus,control,p_set,ramp_limit_up,hue\ns,A,Slack,,,\ng,A,PQ,30,0.1,red",
        "loads": "name,bus,p_set,sign\nd,B,100,-1\npv,B,10,1",
        "shunt_impedances": "name,bus,g\nh,B,0.02",
    }
    with pypsa.option_context("general.allow_network_requests", True):
        network, series = read(PAIR | texts)
    assert (requests, series) == ([], None)
    assert_allclose(network.buses.load_mw, [0, 92])
    assert_allclose(network.generators.pmax_mw, [184, 30])
    assert network.branches.normal_mw.tolist() == [np.inf]
    assert noted(network, "1 generator with a limit on the rise between snapshots (ramp_limit_up)")
    assert noted(network, "does not know ('hue')")


def test_an_optimised_network_has_its_capacities_and_its_schedule(read):
    network, series = read(
        PAIR
        | {
            "snapshots": ",snapshot\n0,peak\n1,night",
            "lines": "name,bus0,bus1,x,s_nom,s_nom_extendable,s_nom_opt\n"
            "old,A,B,1,50,True,80\nnew,A,B,1,0,True,0",
            "generators": "name,bus,p_nom,p_nom_extendable,p_nom_opt,committable,p_min_pu,carrier\n"
            "pv,A,0,True,90,False,0,solar\ngas,A,40,False,40,True,0.5,gas\n"
            "shed,B,1e6,False,1e6,False,0,load",
            "generators-p": ",pv,gas\n0,75,0\n1,0,30",
            "generators-status": ",gas\n0,0\n1,1",
            "storage_units": "name,bus,p_nom\npump,B,25",
            "storage_units-p": ",pump\n0,-15\n1,10",
        }
    )
    units = network.generators
    assert network.branches.in_service.tolist() == [True, False]
    assert network.branches.normal_mw[0] == 80
    assert units.in_service.tolist() == [True, True, False, True]
    assert_allclose([units.output_mw, units.pmin_mw], [[75, 0, 0, 0], [0, 0, 0, 0]])
    assert_allclose(units.pmax_mw[[0, 1, 3]], [90, 0, 0])
    assert series.times is None
    assert series.load_mw.values.tolist() == [[15], [0]]
    assert series.available_mw.rows.tolist() == [1, 3]
    assert series.available_mw.values.tolist() == [[0, 0], [40, 10]]


def test_other_carriers_leave_generators_and_load(read):
    network, _ = read(
        PAIR
        | {
            "buses": "name,v_nom,carrier\ngas,1,gas\nA,10,AC\nB,10,AC\nheat,1,heat\nH2,1,H2",
            "generators": "name,bus,p_nom,marginal_cost\nwell,gas,1000,20",
            "links": "name,bus0,bus1,bus2,p_nom,efficiency,efficiency2,marginal_cost,p_set\n"
            "chp,gas,heat,A,200,0.5,0.4,2,100\npump,B,heat,,30,3,,0,12\ncell,H2,B,,50,0.5,,0,10",
            "loads": "name,bus,p_set\nhomes,heat,86\nlamps,B,33",
            "storage_units": "name,bus,p_nom,inflow,efficiency_dispatch\nlake,A,70,20,0.9",
        }
    )
    units = network.generators
    assert network.buses.name.tolist() == ["A", "B"]
    assert_allclose(network.buses.load_mw, [0, 45])
    assert units.name.tolist() == ["lake", "cell", "chp"]
    assert_allclose([units.output_mw, units.pmax_mw], [[0, 5, 40], [18, 5, 80]])
    assert units.cost_polynomial[2, 1] == pytest.approx((20 + 2) / 0.4)
    assert noted(network, "3 buses of other carriers ('H2', 'gas', 'heat')")
    assert noted(network, "1 load ('homes') at buses that are not electric, with 86.0 MW")


def test_a_dc_grid_still_carries_power_between_its_converters(read):
    network, _ = read(
        {
            "buses": "name,carrier\nA,AC\nB,AC\nC,AC\na,DC\nb,DC\nc,DC",
            "lines": "name,bus0,bus1,r\nab,a,b,0.002",
            "generators": "name,bus,p_nom\nf,A,200\ng,B,200\nh,C,200",
            "links": "name,bus0,bus1,p_set,efficiency\n"
            "in,A,a,100,0.98\nout,b,B,58,0.95\non,b,c,40,1\nfar,C,c,-40,1",
        }
    )
    assert network.branches.x_pu.tolist() == [0.2]
    assert network.dc_lines.in_service.tolist() == [False, True, False, True]
    assert_allclose(network.dc_injection_mw, [-100, 55.1, 40, 0, 0, 0])
    assert not any("blocked" in note or "Negative" in note for note in oddities(network))


def test_only_the_first_period_and_scenario_are_read(pypsa):
    theirs = pypsa.Network(snapshots=range(2))
    theirs.investment_periods = [2030, 2040]
    theirs.add("Bus", "A")
    theirs.add("Generator", ["old", "new"], bus="A", p_nom=10, build_year=[2000, 2040])
    case = reader.case_of(loader.model_of(theirs, "grid"))
    assert build_network(case).generators.in_service.tolist() == [True, False]
    assert len(case.series.hours) == 2
    theirs = pypsa.Network()
    theirs.add("Bus", "A")
    theirs.add("Load", "town", bus="A", p_set=5)
    theirs.set_scenarios({"low": 0.5, "high": 0.5})
    theirs.loads.loc[("high", "town"), "p_set"] = 9
    network = build_network(reader.case_of(loader.model_of(theirs, "grid")))
    assert network.load_mw == 5
    assert noted(network, "2 scenarios: only the first, 'low'")


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ({"lines": "name,bus0,bus1,x\nl,A,Z,1"}, "line 'l' has 'Z' for bus1: there is no such bus"),
        ({"loads": "name,bus\nd,A", "loads-p_set": ",D\n0,5"}, "p_set has a column 'D', but none"),
        ({"transformers": "name,bus0,bus1,x\nt,A,B,0.1"}, "'t' has no finite reactance"),
        ({"loads": "name,bus,active\nd,A,off"}, r"\(loads.csv\), row 2: active is 'off'"),
        ({"loads": "name;bus;p_set\nd;A;1.200"}, "may have a decimal mark or grouped thousands"),
        ({"loads": "name,bus,p_set\nd,A,1,5"}, "row 2 has more cells than the header"),
    ],
)
def test_refusals(read, texts, words):
    with pytest.raises(InputError, match=words):
        read(PAIR | texts)


def test_the_table_knows_every_attribute(pypsa):
    for each in pypsa.Network().components.values():
        if isinstance(FIELDS.sections.get(each.list_name), Section):
            assert set(map(general_name, each.defaults.index)) <= known_attributes(each.list_name)
        else:
            assert each.list_name in (*FIELDS.sections, *FIELDS.harmless)


def test_a_netcdf_file_is_measured_before_it_is_read(tmp_path):
    from netCDF4 import Dataset

    with Dataset(tmp_path / "huge.nc", "w") as file:
        file.createDimension("buses_i", limits.MAX_UNPACKED_BYTES)
        file.createVariable("buses_i", "f8", ("buses_i",), zlib=True)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        loader.load(tmp_path / "huge.nc", "huge.nc")


def test_a_damaged_netcdf_file_is_one_error(tmp_path):
    with pytest.raises(InputError, match=r"x\.nc cannot be read as a PyPSA network"):
        samples.read(tmp_path, b"\x89HDF\r\n\x1a\n" + random.Random(0).randbytes(999), "x.nc")


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        (subprocess.CompletedProcess([], -11), "crashed"),
        (subprocess.TimeoutExpired([], 1), "after"),
    ],
)
def test_a_crash_or_a_hang_of_the_library_is_one_error(monkeypatch, outcome, words):
    def run(*_, **__):
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    monkeypatch.setattr(isolation.subprocess, "run", run)
    with pytest.raises(InputError, match=rf"x\.nc seems to be damaged.* {words}"):
        reader.read_netcdf(b"\x89HDF", "x.nc")


def is_refused(load):
    """Damage gives a sound network, or else one line that names the file."""
    try:
        network = load()
    except InputError as error:
        assert str(error).startswith("grid")
        assert "\n" not in str(error)
        return True
    samples.assert_sound(network)
    oddities(network)
    return False


def test_mutated_folders(read):
    damaged = [
        GRID | {name: mutated(text.encode(), random.Random(seed))}
        for seed, (name, text) in enumerate(list(GRID.items())[:6])
    ]
    assert 0 < sum(is_refused(lambda texts=texts: read(texts)[0]) for texts in damaged) < 6


@pytest.mark.usefixtures("read")
def test_mutated_netcdf_files(pypsa, tmp_path):
    """Values change, or the file is cut. Other damage could crash HDF5, which here is not apart."""
    sound = pypsa.Network(saved(tmp_path, GRID)).export_to_netcdf()
    refused = 0
    for seed in range(6):
        rng, dataset = random.Random(seed), sound.copy(deep=True)
        name = rng.choice(sorted(dataset.data_vars))
        values = dataset[name].to_numpy()
        if values.dtype.kind == "f":
            values.flat[rng.randrange(values.size)] = rng.choice([0, -1, 1e308, np.inf, np.nan])
        else:
            dataset = dataset.drop_vars(name)
        dataset.to_netcdf(tmp_path / "grid.nc")
        data = (tmp_path / "grid.nc").read_bytes()
        data = data if seed else data[: rng.randrange(len(data))]
        refused += is_refused(lambda data=data: build_network(reader.read_netcdf(data, "grid.nc")))
    assert 1 < refused < 6


def test_a_branch_name_that_could_mean_another_gets_its_kind(read):
    texts = {
        "lines": "name,bus0,bus1,x\n2,A,B,1\nboth,A,B,1\nown,A,B,1",
        "transformers": "name,bus0,bus1,x,s_nom\nboth,A,B,0.1,5",
    }
    names = read(PAIR | texts)[0].branches.name
    assert names.tolist() == ["line 2", "line both", "own", "transformer both"]


@pytest.mark.usefixtures("read")
def test_scigrid_goes_from_init_to_a_report_with_a_map(shared, folder):
    assert rcrisk("init", "--case", shared / "inputs/public/scigrid-de.nc").status == 0
    study = folder / "study.toml"
    less_effort = {"100_000": "0", "5_000_000": "2_000"}
    first = "\n[snapshots]\nto = 2011-01-01T00:00:00\n"
    study.write_text(samples.edited(study.read_text(), less_effort) + first)
    assert "51,754 MW served" in rcrisk("run", study).out
    assert rcrisk("report", study).status == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "Buses are at their coordinates." in page
    assert "“line 124”" in page


@pytest.mark.parametrize(
    ("name", "counts", "load_mw"),
    [("scigrid-de", (585, 948, 0, 24), 51_754.08), ("ac-dc-meshed", (9, 7, 4, 10), 3_166.98)],
)
def test_public_networks(pypsa, shared, name, counts, load_mw):
    theirs = pypsa.Network(shared / "inputs" / "public" / f"{name}.nc")
    share = load_mw / theirs.generators.p_nom.sum()
    theirs.generators["p_set"] = share * theirs.generators.p_nom
    theirs.links["p_set"] = 0.0
    theirs.links.loc[theirs.links.index == "DC link", "p_set"] = 300.0
    case = reader.case_of(loader.model_of(theirs, name))
    network = build_network(case)
    in_service = network.branches.in_service.sum()
    assert (len(network.buses), in_service, len(network.dc_lines), len(case.series.hours)) == counts
    assert network.load_mw == pytest.approx(load_mw, abs=0.005)
    assert np.isfinite(network.buses.latitude).all()
    assert_flows_as_pypsa(network, theirs)
