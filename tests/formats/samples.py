"""A small case in each format, written by hand, and what every Network must satisfy."""

import io
import json

import numpy as np
from scipy.io import savemat

from rcrisk_cli.formats.case import read_case

TRIANGLE_M = """\
function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  10 3 0 0 0 0 1 1 0 230 1 1.1 0.9;
  30 1 60 5 0 0 1 1 0 230 1 1.1 0.9;
  20 1 30 5 0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
  10 90 0 9 -9 1 100 1 200 5;
  20 15 0 9 -9 1 100 0 40 0;
];
mpc.branch = [
  10 30 0 0.1 0 100 120 0 0 0 1 -360 360;
  10 20 0 0.1 0 80 0 0 0 0 1 -360 360;
  20 30 0 0.1 0 70 75 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 3 0.01 20 7 0;
  2 0 0 3 0 35 0 0;
];
"""

FIVE_BUS_RAW = """\
0, 100.0, 33, 0, 0, 60.0 / hand-worked
title one
title two
1,'NORTH',230.0,3,1,1,1,1.0,0.0
2,'EAST, A/B',230.0,1,1,1,1,1.05,0.0
3,'SOUTH',115.0,1,2,1,1,1.0,0.0
4,'WEST',13.8,2,2,1,1,1.0,0.0
5,'DEAD',115.0,4,2,1,1,1.0,0.0
0 / END OF BUS DATA, BEGIN LOAD DATA
2,'1',1,1,1,50.0,10.0,4.0,0.0,2.0,0.0,1,1
2,'2',0,1,1,500.0,10.0,0.0,0.0,0.0,0.0,1,1
3,'1',1,2,1,80.0,10.0,0.0,0.0,0.0,0.0,1,1
5,'1',1,2,1,7.0,0.0,0.0,0.0,0.0,0.0,1,1
0 / END OF LOAD DATA, BEGIN FIXED SHUNT DATA
3,'1',1,1.5,20.0
3,'2',0,9.0,20.0
0 / END OF FIXED SHUNT DATA, BEGIN GENERATOR DATA
1,'1',100.0,0,99,-99,1.0,0,200.0,0,1,0,0,1,1,100,250.0,10.0,1,1.0
4,'1',37.5,0,99,-99,1.0,0,50.0,0,1,0,0,1,1,100,60.0,0.0,1,1.0
4,'2',20.0,0,99,-99,1.0,0,50.0,0,1,0,0,1,0,100,60.0,0.0,1,1.0
0 / END OF GENERATOR DATA, BEGIN BRANCH DATA
1,2,'A ',0.01,0.1,0.0,100.0,120.0,130.0,0,0,0,0,0,1,0,1,1.0
1,-2,'B ',0.01,0.2,0.0,110.0,0.0,0.0,0,0,0,0,1,1,0,1,1.0
3,5,'1 ',0.01,0.2,0.0,110.0,0.0,0.0,0,0,0,0,1,1,0,1,1.0
0 / END OF BRANCH DATA, BEGIN TRANSFORMER DATA
1,3,4,'T3',1,2,1,0,0,2,'THREE',1,1,1.0
0.0,0.2,200.0,0.0,0.075,50.0,0.0,0.065,50.0,1.0,0.0
1.02,0.0,0.0,200.0,220.0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0
1.0,0.0,0.0,150.0,160.0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0
0.98,0.0,30.0,50.0,55.0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0
2,3,0,'T1',2,2,1,0,0,2,'TWO',1,1,1.0
0.0,0.1,50.0
241.5,0.0,10.0,90.0,95.0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0
126.5,0.0
2,3,0,'T2',1,1,1,0,0,2,'OFF',0,1,1.0
0.0,0.3,100.0
1.0,0.0,0.0,90.0,95.0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0
1.0,0.0
0 / END OF TRANSFORMER DATA, BEGIN AREA DATA
0 / END OF AREA DATA
Q
"""


def read(folder, content, name="case.m", variable=None):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_case(str(path), variable)


def edited(text, changes):
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, new, 1)
    return text


def triangle_struct():
    """The tables of TRIANGLE_M."""

    def matrix(name):
        body = TRIANGLE_M.split(f"mpc.{name} = [")[1].split("]")[0]
        return np.loadtxt(body.replace(";", "").splitlines())

    return {"baseMVA": 100} | {name: matrix(name) for name in ("bus", "gen", "branch", "gencost")}


def mat_bytes(variables, compress=False):
    buffer = io.BytesIO()
    savemat(buffer, variables, do_compression=compress)
    return buffer.getvalue()


def pandapower_tables():
    """Rows by index. A 110 kV base is 121 ohms on 100 MVA."""
    line = {"length_km": 10, "x_ohm_per_km": 1.21, "max_i_ka": 0.5}
    trafo = {"hv_bus": 5, "lv_bus": 3, "sn_mva": 40, "vn_hv_kv": 110, "vn_lv_kv": 20}
    tap = {"tap_side": "hv", "tap_neutral": 0, "tap_pos": 2, "tap_step_percent": 2.5}
    three = {"hv_bus": 1, "mv_bus": 3, "lv_bus": 4, "vn_hv_kv": 110, "vn_mv_kv": 20, "vn_lv_kv": 10}
    three |= {"sn_hv_mva": 100, "sn_mv_mva": 50, "sn_lv_mva": 25}
    three |= {"vk_hv_percent": 10, "vk_mv_percent": 10, "vk_lv_percent": 8}
    voltages = {0: 110, 1: 110, 5: 110, 3: 20, 4: 10, 7: 110}
    return {
        "bus": {
            bus: {"vn_kv": kv, "zone": 2, "geo": json.dumps({"coordinates": [bus, 50]})}
            for bus, kv in voltages.items()
        },
        "load": {
            0: {"bus": 3, "p_mw": 30, "scaling": 0.5},
            1: {"bus": 4, "p_mw": 99, "in_service": False},
            2: {"bus": 7, "p_mw": 6},
        },
        "ward": {0: {"bus": 4, "ps_mw": 1, "pz_mw": 2}},
        "shunt": {0: {"bus": 1, "p_mw": 0.5, "step": 2}},
        "ext_grid": {0: {"bus": 0, "min_p_mw": 0, "max_p_mw": 80}},
        "gen": {4: {"bus": 7, "p_mw": 10, "min_p_mw": 1, "max_p_mw": 40}},
        "sgen": {0: {"bus": 3, "p_mw": 4, "scaling": 0.5}},
        "line": {
            0: line | {"from_bus": 0, "to_bus": 1, "parallel": 2, "df": 0.8},
            1: line | {"from_bus": 0, "to_bus": 5},
            2: line | {"from_bus": 1, "to_bus": 7, "max_i_ka": 99999},
        },
        "trafo": {0: trafo | tap | {"vk_percent": 10, "vkr_percent": 6}},
        "trafo3w": {0: three},
        "impedance": {0: {"from_bus": 1, "to_bus": 5, "xft_pu": 0.05, "sn_mva": 20}},
        "switch": {
            0: {"bus": 0, "element": 1, "et": "l", "closed": False},
            1: {"bus": 7, "element": 5, "et": "b", "closed": True},
        },
        "poly_cost": {0: {"element": 0, "et": "ext_grid", "cp1_eur_per_mw": 30}},
        "pwl_cost": {0: {"element": 4, "et": "gen", "points": [[1, 10, 5], [10, 40, 7]]}},
    }


def pandapower_json(tables):
    net = {"sn_mva": 1.0}
    for name, rows in tables.items():
        columns = sorted({column for row in rows.values() for column in row})
        data = [[row.get(column) for column in columns] for row in rows.values()]
        frame = json.dumps({"columns": columns, "index": list(rows), "data": data})
        net[name] = {"_class": "DataFrame", "_object": frame, "orient": "split"}
    return json.dumps({"_class": "pandapowerNet", "_object": net}, indent=1)


def assert_same(network, other, but=()):
    assert network.base_mva == other.base_mva
    for part in ("buses", "branches", "generators"):
        ours, theirs = (vars(getattr(each, part)) | dict.fromkeys(but) for each in (network, other))
        np.testing.assert_equal(ours, theirs)


def assert_sound(network):
    buses, branches, units = network.buses, network.branches, network.generators
    lines = network.dc_lines
    for part in (buses, branches, units, lines):
        assert {len(values) for values in vars(part).values()} == {len(part)}
    assert len(set(buses.number)) == len(buses) > 0
    for values in (buses.load_mw, network.susceptance_mw, branches.shift_deg, units.output_mw):
        assert np.isfinite(values).all()
    for values in (units.pmin_mw, units.pmax_mw, units.ramp_mw_per_min, units.cost_polynomial):
        assert np.isfinite(values).all()
    assert np.isfinite([lines.from_mw, lines.to_mw]).all()
    assert len(network.injection_mw) == len(buses)
    assert (branches.tap > 0).all()
    assert (branches.normal_mw > 0).all()
    assert (branches.emergency_mw >= branches.normal_mw).all()
    assert not branches.in_service[branches.from_bus == branches.to_bus].any()
    assert (units.pmin_mw <= units.pmax_mw).all()
    assert not units.output_mw[~units.in_service].any()
    assert not (np.diff(units.cost_curve_mw) <= 0).any()
