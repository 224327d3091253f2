"""pandapower's external grids and fixed units, from the file to the dispatch and the cascade."""

import math

import pytest

from docs.examples.plain_simulator import simulate
from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.methods import as_is, scdcopf
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.grid.oddities import oddities
from tests.formats.samples import pandapower_json, read

PRICES = [
    {"et": "ext_grid", "element": 0, "cp1_eur_per_mw": 20},
    {"et": "gen", "element": 0, "cp1_eur_per_mw": 70},
]


@pytest.fixture
def chain(tmp_path):
    """Buses 0, 1 and 2 in a row, 0.1 and 0.3 per unit apart, with 80 MW of load at bus 1."""

    def build(**changes):
        line = {"x_ohm_per_km": 1.21, "max_i_ka": 5}
        tables = {
            "bus": [{"vn_kv": 110}] * 3,
            "line": [
                line | {"from_bus": 0, "to_bus": 1, "length_km": 10},
                line | {"from_bus": 1, "to_bus": 2, "length_km": 30},
            ],
            "load": [{"bus": 1, "p_mw": 80}],
            "ext_grid": [{"bus": 0}],
        } | changes
        text = pandapower_json({name: dict(enumerate(rows)) for name, rows in tables.items()})
        return read(tmp_path, text, "case.json")

    return build


TURNED_MW = 100 * math.radians(2) / 0.4


@pytest.mark.parametrize(
    ("changes", "outputs_mw"),
    [
        ({}, [60, 20]),
        ({"res_ext_grid": [{"p_mw": 1}, {"p_mw": 2}]}, [60, 20]),
        ({"ext_grid": [{"bus": 0}, {"bus": 2, "va_degree": 2}]}, [60 - TURNED_MW, 20 + TURNED_MW]),
        ({"ext_grid": [{"bus": 0, "va_degree": -30}, {"bus": 2, "va_degree": 330}]}, [60, 20]),
        ({"ext_grid": [{"bus": 0}, {"bus": 0}, {"bus": 2}]}, [30, 30, 20]),
        ({"ext_grid": [{"bus": 0}, {"bus": 2, "in_service": False}]}, [80, 0]),
        ({"ext_grid": [{"bus": 0}], "gen": [{"bus": 2, "p_mw": 5, "slack": True}]}, [60, 20]),
        ({"switch": [{"bus": 1, "element": 0, "et": "l", "closed": False}]}, [0, 80]),
        ({"dcline": [{"from_bus": 0, "to_bus": 1, "p_mw": 44, "loss_mw": 4}]}, [74, 10]),
    ],
)
def test_slacks_share_the_balance_as_the_power_flow_does(chain, changes, outputs_mw):
    network = chain(**{"ext_grid": [{"bus": 0}, {"bus": 2}]} | changes)
    assert network.generators.output_mw == pytest.approx(outputs_mw)


@pytest.mark.parametrize(
    ("limits", "lost_mw"),
    [
        ({}, 30),
        ({"min_p_mw": -1e9, "max_p_mw": 1e9}, 30),
        ({"min_p_mw": 0}, 30),
        ({"min_p_mw": 0, "max_p_mw": 200}, 80),
    ],
)
def test_only_a_limited_external_grid_is_tripped_for_a_surplus(chain, limits, lost_mw):
    loads = [{"bus": 1, "p_mw": 50}, {"bus": 2, "p_mw": 30}]
    network = chain(ext_grid=[{"bus": 0} | limits], load=loads)
    assert simulate(scdcopf(network, 100).network, [1]).load_lost_mw == pytest.approx(lost_mw)
    assert any("unlimited external grid" in note for note in oddities(network)) == (lost_mw == 30)


@pytest.mark.parametrize(("controllable", "cost"), [(False, 30 * 70 + 50 * 20), (True, 80 * 20)])
def test_the_dispatch_keeps_a_fixed_unit_whatever_it_costs(chain, controllable, cost):
    unit = {"bus": 2, "p_mw": 30, "max_p_mw": 45, "controllable": controllable}
    assert scdcopf(chain(gen=[unit], poly_cost=PRICES), 100).cost_per_hour == pytest.approx(cost)


@pytest.mark.parametrize("method", [scdcopf, as_is])
def test_fixed_units_stay_at_any_load_and_the_grid_takes_the_rest(chain, method):
    point = method(chain(sgen=[{"bus": 2, "p_mw": 100}] * 3), 10)
    assert point.network.generators.output_mw == pytest.approx([-292, 100, 100, 100])


def test_a_cascade_can_ramp_a_fixed_unit_down_or_trip_it(chain):
    for output_mw, lost_mw in ((83, 0), (100, 80)):
        point = scdcopf(chain(sgen=[{"bus": 2, "p_mw": output_mw}]), 100)
        assert simulate(point.network, [0]).load_lost_mw == pytest.approx(lost_mw)


def test_ignore_pmin_lets_the_dispatch_curtail_a_fixed_unit(chain):
    network = chain(
        ext_grid=[{"bus": 0, "min_p_mw": 0}], sgen=[{"bus": 2, "p_mw": 90}], poly_cost=PRICES
    )
    with pytest.raises(InfeasibleError, match="ignore_pmin"):
        scdcopf(network, 100)
    point = scdcopf(adjust_case(network, ignore_pmin=True), 100)
    assert point.network.generators.output_mw == pytest.approx([0, 80])
