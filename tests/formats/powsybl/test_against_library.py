"""Public files and the library's example grids give the DC flows of its own load flow."""

import numpy as np
import pypowsybl
import pytest

from rcrisk_cli.formats.archives import unpacked
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.formats.powsybl.model import id_order
from rcrisk_cli.grid.flows import PowerFlow
from tests.commands import rcrisk, rows
from tests.formats.powsybl.grids import UCTE, XIIDM
from tests.formats.samples import assert_same, assert_sound, read

pytestmark = pytest.mark.filterwarnings("ignore:Column .* is deprecated")

EXAMPLES = """
    ieee14 ieee118 ieee300 eurostag_tutorial_example1_network
    eurostag_tutorial_example1_with_power_limits_network
    eurostag_tutorial_example1_with_tie_lines_and_areas four_substations_node_breaker_network
    four_substations_node_breaker_network_with_extensions metrix_tutorial_six_buses_network
    micro_grid_be_network micro_grid_nl_network
"""
# Buses, branches in service, and MW of load.
PUBLIC = {
    "cgmes2-microgrid.zip": (11, 16, 987),
    "cgmes3-minigrid.zip": (15, 17, 9),
    "ieee57.xiidm": (57, 80, 1250.8),
    "twelve-nodes.uct": (12, 17, 24_000),
}


def in_order(table):
    return table.loc[sorted(table.index, key=id_order)]


def library_flows(grid):
    """The flow into each branch and the output of each unit, in the order that the docs give."""
    parameters = pypowsybl.loadflow.Parameters(
        component_mode=pypowsybl.loadflow.ComponentMode.ALL_CONNECTED,
        hvdc_ac_emulation=False,
        provider_parameters={"plausibleActivePowerLimit": "1e9", "useActiveLimits": "false"},
    )
    pypowsybl.loadflow.run_dc(grid, parameters)
    halves = in_order(grid.get_boundary_lines())
    flows = [
        in_order(grid.get_lines()).p1,
        in_order(grid.get_2_windings_transformers()).p1,
        in_order(grid.get_3_windings_transformers())[["p1", "p2", "p3"]].to_numpy().ravel(),
        halves.p[in_order(grid.get_tie_lines()).boundary_line1_id],
        halves.p[~halves.paired],
    ]
    outputs = [-in_order(table).p for table in (grid.get_generators(), grid.get_batteries())]
    return np.nan_to_num(np.concatenate(flows)), np.nan_to_num(np.concatenate(outputs))


def assert_same_flows(network, grid):
    """Only the outputs are the library's, which has shared the imbalance among the units."""
    assert_sound(network)
    expected_mw, output_mw = library_flows(grid)
    balanced = network.with_generators(output_mw=output_mw)
    flows_mw = PowerFlow(balanced).flows_mw(balanced.injection_mw)
    assert np.abs(expected_mw).max() > 1
    assert flows_mw == pytest.approx(expected_mw, abs=1e-6)
    assert balanced.injection_mw.sum() == pytest.approx(0, abs=0.01)
    assert not [note for note in network.notes if "does not know" in note or "cannot" in note]


@pytest.mark.parametrize("example", EXAMPLES.split())
def test_the_librarys_examples(tmp_path, example):
    grid = getattr(pypowsybl.network, f"create_{example}")()
    assert_same_flows(read(tmp_path, grid.save_to_string("XIIDM"), "case.xiidm"), grid)


@pytest.mark.parametrize(
    ("name", "text"), [("a.xiidm", XIIDM.replace("0.0001", "0")), ("a.uct", UCTE)], ids=["x", "u"]
)
def test_the_grids_written_by_hand(tmp_path, name, text):
    """The library's DC load flow has no shunts, so the resistor is left out."""
    assert_same_flows(read(tmp_path, text, name), pypowsybl.network.load_from_string(name, text))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files(shared, name):
    path = str(shared / "inputs" / "public" / name)
    network, (buses, branches, load_mw) = read_case(path), PUBLIC[name]
    assert (len(network.buses), network.branches.in_service.sum()) == (buses, branches)
    assert network.load_mw == pytest.approx(load_mw)
    assert_same_flows(network, pypowsybl.network.load(path))


@pytest.mark.parametrize("name", PUBLIC)
def test_public_files_go_from_init_to_a_result(shared, folder, name):
    assert rcrisk("init", "study.toml", "--case", shared / "inputs" / "public" / name).status == 0
    outcome = rcrisk("run", "study.toml")
    assert outcome.status == 0, outcome.err
    assert f" {PUBLIC[name][2]:,.0f} MW served" in outcome.out
    assert float(rows("estimate")[0]["risk_kw"]) > 0


def test_a_public_model_is_the_same_on_every_read_and_has_its_places(shared, tmp_path):
    path = shared / "inputs" / "public" / "cgmes2-microgrid.zip"
    files = sorted(unpacked(path.read_bytes(), "").items(), reverse=True)
    for number, (_, content) in enumerate(files):
        (tmp_path / f"{number}.XML").write_bytes(content)
    network = read_case(str(path))
    assert_same(network, read_case(str(tmp_path)))
    assert ((network.buses.latitude > 50) & (network.buses.latitude < 53)).all()
    assert ((network.buses.longitude > 4) & (network.buses.longitude < 5)).all()
    line = network.branches.name.tolist().index("BE-Line_2")
    ratings_mw = network.branches.normal_mw[line], network.branches.emergency_mw[line]
    assert ratings_mw == pytest.approx(3**0.5 * 225 * np.array([1.443, 1.574]))
