import importlib
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from scipy.io import savemat

import rcrisk_cli
from rcrisk_cli import InputError, Outages, PluginSetup, RcriskError
from rcrisk_cli.formats.case import read_case
from tests import commands
from tests.commands import rows
from tests.grids import make_dc_lines
from tests.toy import CASE, stored_work, write_study

EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
PAIRS_ONLY = "search.budget = 0"
P = 0.01
# The paper's formula: the tower alone, and the pairs 1+2, 3+g2 and 5+6.
FORMULA_KW = 1000 * (20 * P + (60 + 30 + 20) * P**2)
# The true mean. The three blackouts share no event, and line 4 is in none of them.
_A, _B, _C = P**2, P**2, 1 - (1 - P) * (1 - P**2)
TRUE_KW = 1000 * (
    (60 + 10 * P) * _A + (30 + 10 * P) * _B * (1 - _A) + (20 + 10 * P) * _C * (1 - _A) * (1 - _B)
)
MALIGNANCIES = {("tower",): 20, (1, 2): 60, (3, "g2"): 30, (5, 6): 20}


@pytest.fixture(autouse=True)
def folder(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("plugin")
    monkeypatch.setenv("RCRISK_DB", str(folder / "toy.db"))
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return folder


def refusal(status, *arguments):
    (line,) = commands.refusal(*arguments, status=status).splitlines()
    return line


def risk_kw(study, **options):
    with rcrisk_cli.run(study, allow_plugin=True, **options) as results:
        return results.estimate()[0]["risk_kw"]


def forget(folder):
    """As a new process would have it."""
    sys.modules.pop(f"toy_{folder.name}", None)


def found(rows):
    return {tuple(row["outages"]): row["load_lost_mw"] for row in rows("malignancies")}


def test_only_the_flag_loads_code(folder):
    mark = folder / "imported"
    study = write_study(folder, PAIRS_ONLY, f"open({str(mark)!r}, 'w').close()")
    computing = [
        ["run"],
        ["prepare"],
        ["search"],
        ["montecarlo"],
        ["supersets"],
        ["simulate", "--outages", "1"],
        ["whatif", "--uprate", "1=2"],
    ]
    for command in computing:
        assert "--allow-plugin" in refusal(2, *command, study)
    with pytest.raises(InputError, match="--allow-plugin"):
        rcrisk_cli.run(study)
    assert not mark.exists()

    rows("run", study, "--allow-plugin")
    mark.unlink()
    forget(folder)
    for name in (study, "toy"):
        for command in computing:
            assert "--allow-plugin" in refusal(2, *command, name)
        for command in (["estimate"], ["malignancies"], ["sensitivity"], ["whatif", "--best", 1]):
            assert rows(*command, name)
    assert rows("status")
    assert not mark.exists()


@pytest.mark.parametrize(
    "key", ["allow_plugin", "simulator.allow_plugin", "simulator.options.allow_plugin"]
)
def test_a_study_cannot_allow_itself(folder, key):
    refusal(2, "run", write_study(folder, f"{key} = true"))
    assert f"toy_{folder.name}" not in sys.modules


def test_enumeration_and_the_queries_give_the_hand_worked_answers(folder):
    # The lines have no ratings and no pair splits the grid, so the DC screen would clear 1+2.
    (total,) = rows(
        "run", write_study(folder, "search = { exhaustive = 3, budget = 0 }"), "--allow-plugin"
    )
    assert total["risk_kw"] == pytest.approx(FORMULA_KW)
    assert found(rows) == MALIGNANCIES
    slopes = {row["component"]: row["sensitivity_kw"] for row in rows("sensitivity")}
    slopes = {component: kw for component, kw in slopes.items() if kw}
    assert slopes == pytest.approx(
        {"tower": 20_000, 1: 600, 2: 600, 3: 300, "g2": 300, 5: 200, 6: 200}
    )
    (change,) = rows("whatif", "--halve", "tower,g2")
    assert change["after_kw"] == pytest.approx(FORMULA_KW - 100 - 1.5)


def test_random_chemistry_gives_the_hand_worked_risk(folder):
    study = write_study(folder, "search = { exhaustive = 1, budget = 2000, schedule = [4, 3] }")
    assert risk_kw(study) == pytest.approx(FORMULA_KW, rel=1e-3)
    assert found(rows) == MALIGNANCIES


@pytest.mark.parametrize(("method", "name"), [("plain", "monte-carlo"), ("stratified",) * 2])
def test_sampling_gives_the_hand_worked_mean(folder, method, name):
    study = write_study(folder, PAIRS_ONLY)
    totals = rows("montecarlo", study, "--method", method, "--budget", 5000, "--allow-plugin")
    (total,) = (row for row in totals if row["method"] == name)
    width_kw = total["high_kw"] - total["low_kw"]
    assert abs(total["risk_kw"] - TRUE_KW) < width_kw < 0.025 * TRUE_KW  # pairs carry 5% of it


def test_supersets_give_the_hand_worked_risk(folder):
    (row,) = rows("supersets", write_study(folder, PAIRS_ONLY), "--all", "--allow-plugin")
    assert row["simulated"] == 3 * 7
    # Of each pair's seven supersets, only the one with line 4 differs: by 10 MW.
    assert row["actual_kw"] / row["assumed_kw"] == pytest.approx(1 + 3 * 10 / (7 * 110), rel=1e-2)
    assert row["actual_kw"] > row["assumed_kw"]


def test_simulate_passes_branches_generators_and_groups(folder):
    study, table = write_study(folder), folder / "sets.csv"
    table.write_text("outages\n1 2\ng2 3\ng1 3\ntower\ntower 5 4\n6\n")
    losses = [
        row["load_lost_mw"] for row in rows("simulate", study, "--from", table, "--allow-plugin")
    ]
    assert losses == [60, 30, 0, 20, 30, 0]
    timeline = rows("simulate", study, "--outages", "3,g2,4", "--allow-plugin")
    assert timeline[-1]["load_lost_mw"] == 40


def test_it_is_given_the_operating_point_and_the_new_ratings(folder):
    code = """class Rated(Toy):
    def one(self, branches, generators):
        network = self.setup.network
        assert network.generators.output_mw.sum() == network.load_mw == self.setup.load_percent
        is_weak = network.branches.emergency_mw[0] < 50
        return network.load_mw * (is_weak and branches == (1,) and not generators)
"""
    study = write_study(folder, f"{PAIRS_ONLY}\ncase.load_percent = 80", code, "Rated")
    (folder / "toy.m").write_text(CASE.replace("0.1 0 0 0", "0.1 0 40 40"))
    (row,) = rows("whatif", study, "--uprate", "1=1.5", "--allow-plugin")
    assert (row["before_kw"], row["after_kw"]) == pytest.approx((1000 * 80 * P, 0))


@pytest.mark.parametrize(
    "declaration", ["Toy.version = '{}'", "Toy.version = {}", "__version__ = '{}'"]
)
def test_the_declared_version_decides_what_is_reused(folder, declaration):
    def edit(version, scale):
        forget(folder)
        code = (
            f"{declaration.format(version)}\nToy.scale = property(lambda _: {scale}, lambda *_: 0)"
        )
        return write_study(folder, PAIRS_ONLY, code)

    assert risk_kw(edit(0, 1)) == pytest.approx(FORMULA_KW)
    assert risk_kw(edit(0, 0.5)) == pytest.approx(FORMULA_KW)
    assert risk_kw(edit(1, 0.5)) == pytest.approx(FORMULA_KW / 2)
    edit(2, 0.25)
    assert risk_kw("toy") == pytest.approx(FORMULA_KW / 4)


def test_new_options_are_simulated_anew(folder):
    for scale in (1, 0.5):
        study = write_study(folder, f"{PAIRS_ONLY}\nsimulator.options.scale = {scale}")
        assert risk_kw(study) == pytest.approx(scale * FORMULA_KW)


def test_with_no_version_any_edit_in_its_package_is_simulated_anew(folder):
    study, name = write_study(folder, PAIRS_ONLY), f"toy_{folder.name}"
    package = folder / name
    package.mkdir()
    (package / "__init__.py").write_text("from .inner import Toy\n")
    inner = (folder / f"{name}.py").rename(package / "inner.py")
    assert risk_kw(study) == pytest.approx(FORMULA_KW)

    inner.write_text(inner.read_text().replace("60 *", "70 *"))
    with pytest.raises(InputError, match="changed since this process imported it"):
        risk_kw(study)
    importlib.reload(sys.modules[f"{name}.inner"])
    importlib.reload(sys.modules[name])
    assert risk_kw(study) == pytest.approx(FORMULA_KW + 1)


def test_another_studys_module_of_the_same_name_is_not_used(folder):
    risk_kw(write_study(folder, PAIRS_ONLY))
    other = folder / "other" / folder.name
    other.mkdir(parents=True)
    with pytest.raises(InputError, match="Rename one of them"):
        risk_kw(write_study(other, PAIRS_ONLY, "Toy.one = lambda *_: 0"))


@pytest.mark.parametrize(
    ("code", "factory", "status", "words"),
    [
        ("", "Absent", 2, "no attribute 'Absent'"),
        ("import absent_library", "Toy", 2, "No module named 'absent_library'"),
        ("def broken(:", "Toy", 2, "SyntaxError"),
        ("sys.exit(0)", "Toy", 2, "SystemExit"),
        ("number = 3", "number", 2, "not a class or a function"),
        ("Toy.version = lambda self: 1", "Toy", 2, "for a version"),
        ("def make(setup): return 1 / 0", "make", 1, "failed to start: ZeroDivisionError"),
        ("def make(setup): return None", "make", 1, "load_lost_mw"),
        (
            "import rcrisk_cli\ndef make(setup): raise rcrisk_cli.InputError('set depth.')",
            "make",
            2,
            "failed to start: set depth.",
        ),
    ],
)
def test_a_plugin_that_cannot_start(folder, code, factory, status, words):
    study = write_study(folder, "", code, factory)
    assert words in refusal(status, "run", study, "--allow-plugin")


FAULTS = {
    "raise ValueError('two\\nlines')": "ValueError: two lines (",
    "sys.exit(0)": "SystemExit: 0",
    "raise BaseException": "failed: BaseException (",
    "return (1 / 0 for _ in sets)": "ZeroDivisionError",
    "return np.full(len(sets), np.nan)": "gave nan for the outage of",
    "return [float('inf')] * len(sets)": "gave inf",
    "return [-1] * len(sets)": "gave -1 ",
    "return [100.1] * len(sets)": "from 0 to 100.00 MW",
    "return [10**400] * len(sets)": "from 0 to 100.00 MW",
    "return ['5'] * len(sets)": "gave '5'",
    "return [None] * len(sets)": "gave None",
    "return [True] * len(sets)": "gave True",
    "return np.ones(len(sets), bool)": "gave True",
    "return [5j] * len(sets)": "gave 5j",
    "return np.zeros((len(sets), 2))": "gave array([0., 0.])",
    "return np.ma.masked_all(len(sets))": "gave masked",
    "return [0] * (len(sets) - 1)": "one for each",
    "return iter(int, 1)": "too many results",
    "sets.pop(); return [0] * len(sets)": "one for each",
    "return None": "a list or an array",
    "return 0.0": "a list or an array",
    "return dict.fromkeys(range(len(sets)), 0)": "a list or an array",
    "return bytes(len(sets))": "a list or an array",
}


def faulty(fault):
    """It strikes among the triples, so there is earlier work to keep."""
    return f"""class Faulty(Toy):
    armed = True

    def load_lost_mw(self, sets):
        if self.armed and any(len(each.branches) == 4 for each in sets):
            {fault}
        return super().load_lost_mw(sets)
"""


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_stops_the_run_with_one_line(folder, fault):
    study = write_study(folder, "", faulty(fault), "Faulty")
    line = refusal(1, "simulate", study, "--outages", "1,2,3,4", "--allow-plugin")
    assert f"The plug-in toy_{folder.name}:Faulty" in line
    assert FAULTS[fault] in line


@pytest.mark.parametrize("fault", ["sys.exit(0)", "return np.full(len(sets), np.nan)"])
def test_work_before_a_fault_is_whole_and_is_resumed(folder, fault):
    settings = "search = { exhaustive = 4, budget = 0 }"
    study = write_study(folder, settings, faulty(fault), "Faulty")
    with pytest.raises(RcriskError, match="The plug-in"):
        risk_kw(study)
    assert len(stored_work(folder / "toy.db")["finds"]) == len(MALIGNANCIES)
    sys.modules[f"toy_{folder.name}"].Faulty.armed = False
    risk_kw(study)
    risk_kw(study, db=folder / "unbroken.db")
    assert stored_work(folder / "toy.db") == stored_work(folder / "unbroken.db")


@pytest.mark.parametrize(
    "answer", ["np.array(mw, np.float32)", "np.array(mw)", "tuple(mw)", "(m - 1e-9 for m in mw)"]
)
def test_any_run_of_numbers_will_do(folder, answer):
    code = f"""class Other(Toy):
    def load_lost_mw(self, sets):
        self.setup.network.buses.load_mw[:] = 0  # its own copy
        mw = super().load_lost_mw(sets)
        return {answer}
"""
    assert risk_kw(write_study(folder, PAIRS_ONLY, code, "Other")) == pytest.approx(FORMULA_KW)


def setup_for(source, **options):
    return PluginSetup(read_case(str(source)), 100, str(source), options)


def test_matpower_tables_hold_what_dc_leaves_out(folder):
    write_study(folder)
    setup = setup_for(folder / "toy.m")
    tables = setup.matpower_tables()
    assert tables["baseMVA"] == 100
    assert tables["bus"][:, 3].tolist() == [0, 20]
    assert tables["gen"][:, 5].tolist() == [1.02, 1.02]
    assert tables["branch"][:, 2].tolist() == [0.01] * 6

    savemat(folder / "two.mat", {"first": tables, "second": tables | {"baseMVA": 50.0}})
    chosen = replace(setup, source=str(folder / "two.mat"), variable="second")
    assert chosen.matpower_tables()["baseMVA"] == 50
    with pytest.raises(InputError, match="has changed since"):
        replace(setup, case_sha256="of another file").matpower_tables()


@pytest.fixture
def ac_cascade(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    return importlib.import_module("ac_cascade").AcCascade


def two_lines(folder, x_pu, rating, load_mvar):
    """100 MW at the far end of two lossless lines, from a bus held at 1 per unit."""
    line = f"1 2 0 {x_pu} 0 {rating} {rating} 0 0 0 1;"
    text = CASE[: CASE.index("mpc.branch")].replace("100 20", f"100 {load_mvar}")
    (folder / "ac.m").write_text(f"{text.replace('1.02', '1')}mpc.branch = [{line * 2}];\n")
    return folder / "ac.m"


@pytest.mark.parametrize(
    ("x_pu", "rating", "load_mvar", "lowest_pu", "lost_mw"),
    [
        (0.01, 110, 0, 0.85, 0),
        (0.01, 110, 50, 0.85, 100),  # 100 MW is within the rating, but 112 MVA is not
        # One line carries P at V where V⁴ - V² + (xP)² = 0, so P is at most 1 / 2x.
        (0.44, 0, 0, 0.85, 0),  # V = 0.859
        (0.46, 0, 0, 0.85, 100),  # V = 0.834
        (0.66, 0, 0, 0.0, 30),  # at most 75.8 MW, so it sheds three tenths
    ],
)
def test_the_ac_example_on_two_buses(
    folder, ac_cascade, x_pu, rating, load_mvar, lowest_pu, lost_mw
):
    setup = setup_for(two_lines(folder, x_pu, rating, load_mvar), lowest_voltage_pu=lowest_pu)
    sets = [Outages((0,), ()), Outages((0, 1), ()), Outages((), (0,)), Outages((), (0, 1))]
    assert ac_cascade(setup).load_lost_mw(sets) == pytest.approx([lost_mw, 100, 0, 100])


def test_the_ac_example_refuses_dc_lines_that_carry_power(folder, ac_cascade):
    setup = setup_for(two_lines(folder, 0.01, 110, 0))

    def with_line(mw):
        lines = make_dc_lines([(1, 2, mw, mw)])
        return replace(setup, network=replace(setup.network, dc_lines=lines))

    assert ac_cascade(with_line(0)).load_lost_mw([Outages((0, 1), (), (0,))]) == [100]
    with pytest.raises(InputError, match=r"no model of DC lines.*case\.ignore_dc_lines"):
        ac_cascade(with_line(10))


def test_the_ac_example_on_rts96(folder):
    table = folder / "sets.csv"
    table.write_text("outages\n1\n4 8\n3 9\n")  # buses 104 and 105 have two lines and no generator
    simulated = rows("simulate", EXAMPLES / "rts96-ac.toml", "--from", table, "--allow-plugin")
    assert [row["load_lost_mw"] for row in simulated] == pytest.approx([0, 74, 71])
