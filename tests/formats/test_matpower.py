"""MATLAB's syntax in .m files: what is read, and what is refused."""

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.matpower.matlab import tokens
from rcrisk_cli.formats.matpower.matlab.script import Script
from tests.formats.samples import TRIANGLE_M, assert_same, edited, read

LAST = TRIANGLE_M.count("\n") + 1  # the line of a statement added at the end
ROW = "10 30 0 0.1 0 100 120 0 0 0 1 -360 360;"
DECOY = "mpc.baseMVA = 1;\n"


@pytest.mark.parametrize(
    "changes",
    [
        {ROW: ROW.replace(" ", ",")},
        {ROW: ROW.replace(" ", " ,\t")},
        {ROW: ROW.rstrip(";")},
        {ROW: ROW.replace(" 100 ", " ... rated next ];\n 100 ")},
        {ROW: ROW.replace(" 100 ", "\u00a0+1d2 ")},
        {ROW: ROW.replace("0.1", "1 / 10").replace("120", "130 - 10").replace("100", "sqrt(1e4)")},
        {ROW + "\n": ROW},
        {ROW: ROW + " % not the end ];"},
        {ROW: f"% {ROW}\n\n{ROW}"},
        {ROW: f"%{{\n{ROW}\n%{{\n];\n%}}\n{ROW}\n  %}}\n{ROW}"},
        {ROW: f"%{{ only a line comment\n{ROW}"},
        {"mpc.bus =": "mpc.bus_name = {'a%b'; 'it''s ]'; \"c\"};\nmpc.bus ="},
        {"mpc.bus =": "mpc.if.map = [1 2];\nmpc.note = sprintf('%d', 3);\nmpc.bus ="},
        {"mpc.bus =": f"if 0\n{DECOY}for k = 1:2\nend\nelseif 2 > 3\n{DECOY}end\nmpc.bus ="},
        {"mpc.baseMVA = 100;": f"if 1, mpc.baseMVA = 100; else {DECOY} end"},
        {"mpc.baseMVA = 100;": "mpc.baseMVA = unknown(3);\nmpc.baseMVA = 300/3"},
        {"function mpc = triangle": "clear; clc; mpc = struct();"},
        {"35 0 0;\n];": f"35 0 0;\n];\nend\nfunction other\n{DECOY}"},
        {"35 0 0;\n];": f"35 0 0];\ndisp('done'); return\n{DECOY}"},
    ],
)
def test_other_spellings_give_the_same_case(tmp_path, changes):
    assert_same(read(tmp_path, edited(TRIANGLE_M, changes)), read(tmp_path, TRIANGLE_M), ["name"])


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8-sig", "utf-16"])
def test_windows_files(tmp_path, encoding):
    data = ("% Réseau\n" + TRIANGLE_M).replace("\n", "\r\n").encode(encoding)
    assert_same(read(tmp_path, data), read(tmp_path, TRIANGLE_M))


def test_the_function_names_its_results(tmp_path):
    version_1 = TRIANGLE_M.replace("mpc.", "").replace(
        "mpc =", "[baseMVA, bus, gen, branch, areas, gencost] ="
    )
    for text in (TRIANGLE_M.replace("mpc", "grid"), version_1):
        assert_same(read(tmp_path, text), read(tmp_path, TRIANGLE_M))


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("[1 -2, 1 - 2, 1-2, 1 -  2]", [[1, -2, -1, -1, -1]]),
        ("[2 (3) abs(-4) (1 -2)]", [[2, 3, 4, -1]]),
        ("[-2^2, 2^-1, 2^3^2, 8/2/2, 1+2*3, 1./4]", [[-4, 0.5, 64, 2, 7, 0.25]]),
        ("[round(2.5) round(-0.5) ~0 1<2 -Inf]", [[3, -1, 1, 1, -np.inf]]),
        ("[1:3; 6:-2:1]'", [[1, 6], [2, 4], [3, 2]]),
        ("ones(2, 1) * [1 2]", [[1, 2], [1, 2]]),
        ("m(end, end-1:end)", [[5, 6]]),
        ("m(end) + m(2)", [[10]]),
        ("m(:)'", [[1, 4, 2, 5, 3, 6]]),
        ("m(m(:, 1) > 2, [3 1])", [[6, 4]]),
        ("m([false true], 1)", [[4]]),
        ("find(m(1, :) ~= 2)", [[1, 3]]),
        ("[m(:, 1) zeros(size(m, 1), 1); sum(m(1, :)) max(7, 8)]", [[1, 0], [4, 0], [6, 8]]),
    ],
)
def test_expressions(expression, expected):
    script = Script(f"m = [1 2 3; 4 5 6];\nx = {expression};")
    assert script.workspace.get("x").values.tolist() == expected


def test_trailing_unit_conversions(tmp_path):
    network = read(
        tmp_path,
        TRIANGLE_M
        + """
        [PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD, GS, BS, BUS_AREA, VM, ...
            VA, BASE_KV] = idx_bus;
        [F_BUS, T_BUS, BR_R, BR_X] = idx_brch;
        volts = mpc.bus(1, BASE_KV) * 1e3;
        mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / (volts^2 / (mpc.baseMVA * 1e6));
        mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;
        mpc.bus(:, PD) = mpc.bus(:, PD) * sin(acos(0.6));
        """,
    )
    assert network.branches.x_pu == pytest.approx([0.1 / 529] * 3)
    assert network.buses.load_mw == pytest.approx([0, 0.048, 0.024])


def test_edits_after_the_tables(tmp_path):
    network = read(
        tmp_path,
        TRIANGLE_M
        + """
        define_constants;
        before = mpc.branch;
        mpc.branch(2, RATE_A) = 55;
        mpc.branch(1, :) = [];
        mpc.branch(end + 1, :) = before(2, :);
        if true
            k = find(mpc.gen(:, GEN_STATUS) == 0 & ~isinf(mpc.gen(:, PMAX)));
            mpc.gen(k, RAMP_AGC) = mpc.gen(k, PMAX) / 10;
        end
        """,
    )
    assert network.branches.normal_mw.tolist() == [55, 70, 80]
    assert network.generators.ramp_mw_per_min.tolist() == [0, 4]


@pytest.mark.parametrize(
    "code",
    [
        "mpc = scale_load(2, mpc);",
        "mpc.bus(:, 3) = rand(3, 1);",
        "mpc.bus(:, 3) *= 2;",
        "mpc.bus(:, 3) = mpc.bus(:, 3) / mpc.bus(:, 4);",
        "mpc.bus(0, 3) = 1;",
        "mpc.('bus') = [];",
        "mpc(1).baseMVA = 10;",
        "mpc.bus.x = 1;",
        "[mpc, ok] = runpf(mpc);",
        "factor = input('?');\nmpc.baseMVA = factor;",
        "add_more_lines;",
        "x = evalc('mpc.baseMVA = 1');",
        "for k = 1:3, mpc.bus(k, 3) = 0; end",
        "if exist('x'), mpc.baseMVA = 1; end",
        "if",
        ROW,
    ],
)
def test_code_that_could_change_the_case_is_refused(tmp_path, code):
    with pytest.raises(InputError, match=rf"case\.m, line {LAST}: .*savecase"):
        read(tmp_path, TRIANGLE_M + code)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"0.1 0 100": "0,1 0 100"}, "line 14: this row has 14 values where others have 13"),
        ({"0.1 0 80": "O.1 0 80"}, "line 15: 'O' is not a known value"),
        ({"0.1 0 80": "0.1,,0 80"}, "line 15: ',' is not expected"),
        ({"0.1 0 80": "0.1.2 0 80"}, r"line 15: '\.2' is not expected"),
        ({"35 0 0;\n];": "35"}, r"line 18: this \[ is never closed"),
        ({"];\nmpc.gen =": "mpc.gen ="}, r"line 4: this \[ is never closed"),
        ({"mpc.gencost": "%{\nmpc.gencost"}, "line 18: this block comment is never closed"),
        ({"mpc.gencost": "if 0\nmpc.gencost"}, "line 18: this block is never closed"),
        ({"mpc.gencost": "end\nmpc.gencost"}, "line 19: this comes after the function's `end`"),
        ({"'2'": "'2"}, "line 2: a quotation is never closed"),
        ({"mpc.branch": "mpc.lines"}, "does not set mpc.branch"),
        ({"= 100": "= [100 100]"}, "baseMVA must be a single number"),
    ],
)
def test_faults_are_named_with_their_line(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, edited(TRIANGLE_M, changes))


@pytest.mark.parametrize(
    "code",
    [
        "x = " + "(" * 5000,
        "if 1\n" * 5000,
        "mpc.bus = zeros(1e6, 1e6);",
        "mpc.bus = 1:1e300;",
        "mpc.bus = (1:1e5)' + (1:1e5);",
        "mpc.bus(4e7, 4e7) = 1;",
        "disp;" * 50_001,
        "\n" * 3_000_001,
    ],
    ids=lambda code: repr(code[:20]),
)
def test_limits(tmp_path, code):
    with pytest.raises(InputError, match="the limit of"):
        read(tmp_path, TRIANGLE_M + code)


def test_a_plain_row_counts_as_one_token(tmp_path, monkeypatch):
    monkeypatch.setattr(tokens, "MAX_TOKENS", 1000)
    text = edited(TRIANGLE_M, {ROW: 500 * (ROW + "\n")})
    assert len(read(tmp_path, text).branches) == 502
    with pytest.raises(InputError, match="the limit of 1,000"):
        read(tmp_path, text.replace("0.1", "1/10"))
