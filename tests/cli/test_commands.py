"""What every command owes its user: formats, messages and exit statuses."""

import csv
import io
import os
import pty
import subprocess
import sys
from pathlib import Path

import pytest

from rcrisk_cli import __version__
from rcrisk_cli.digits import supported
from tests.commands import RTS, rcrisk, refusal, rows, sql, start, write_study

pytestmark = pytest.mark.usefixtures("folder")

ESTIMATE = "load_percent alpha method risk_kw low_kw high_kw simulations"
ORDER = "load_percent alpha k found estimated exact risk_kw"
PROMISED_COLUMNS = {
    "inspect small.m": "buses branches_in_service generators load_mw",
    "inspect small.m --branches": "branch from_bus to_bus circuit",
    "inspect small.m --generators": "generator bus",
    "run": ESTIMATE,
    "prepare": "load_percent load_mw shed_mw cost_per_hour",
    "search": ORDER,
    "montecarlo --budget 1e3": ESTIMATE,
    "estimate": ESTIMATE,
    "estimate --by order": ORDER,
    **{
        f"estimate --by {by}": "load_percent alpha"
        for by in ("outages", "size", "effort", "state", "load")
    },
    "sensitivity": "component from_bus to_bus probability sensitivity_kw share",
    "sensitivity --cascade": "component from_bus to_bus",
    "whatif --halve 1": "load_percent alpha before_kw after_kw change_percent",
    "whatif --uprate 1=1.5": "load_percent alpha before_kw after_kw change_percent",
    "whatif --best 2": "step component",
    "malignancies": "outages k load_lost_mw probability risk_kw",
    "simulate --outages 1,2": "seconds event component",
    "supersets": "load_percent alpha k supersets",
    "status": "study revision",
    "compare study study.toml": "study revision",
}


def test_every_command_in_every_format():
    rows("run", write_study())
    for command, promised in PROMISED_COLUMNS.items():
        table, text = (rcrisk(*command.split(), "--format", each) for each in ("table", "csv"))
        assert (table.status, text.status) == (0, 0) and table.out.strip(), command
        assert text.out.startswith(promised.replace(" ", ",")), command
        objects, lines = rows(*command.split()), list(csv.DictReader(io.StringIO(text.out)))
        assert [list(row) for row in objects] == [list(line) for line in lines], command
        for row, line in zip(objects, lines, strict=True):
            numbers = {name: value for name, value in row.items() if isinstance(value, float)}
            assert {name: float(line[name]) for name in numbers} == numbers, command


def test_a_table_shows_the_first_rows_and_the_other_formats_all():
    rows("run", write_study(base=RTS))
    assert "first 20" in rcrisk("sensitivity").out
    assert len(rows("sensitivity")) == 120 and len(rows("sensitivity", "--top", 3)) == 3
    assert rcrisk("malignancies", "--k", 1, "--format", "csv").out.count("\n") == 1


@pytest.mark.parametrize("command", ["estimate", "sensitivity", "malignancies", "whatif --halve 1"])
def test_every_result_on_drawn_rates_says_so(command):
    rows("run", write_study(base=RTS))
    assert "drawn" in rcrisk(*command.split()).out
    assert "drawn" in rcrisk(*command.split(), "--format", "csv").err


@pytest.mark.parametrize(
    "command",
    [
        "estimate",
        "sensitivity",
        "malignancies",
        "whatif --halve 1",
        "status",
        "compare a b",
        "report",
    ],
)
def test_a_reading_command_says_what_to_run_and_creates_nothing(folder, command):
    assert "rcrisk run" in refusal(*command.split())
    assert list(folder.iterdir()) == []


def test_a_stage_that_is_owed_is_named():
    rows("prepare", write_study())
    assert "rcrisk search" in refusal("estimate")
    rows("montecarlo", "--budget", 100)
    assert "rcrisk search" in refusal("sensitivity")


@pytest.mark.parametrize(
    "change",
    [
        {"search": {"budgit": 5}},
        {"case": {"source": "no.m"}},
        *(
            {"text": f"[simulator]\nuprate = {{ {each} }}"}
            for each in ("6 = 2", "1 = 0", "1 = nan")
        ),
        {"failure_rates": {"file": "no.csv"}},
    ],
)
def test_a_bad_study_creates_no_database(change):
    refusal("run", write_study(**change))
    assert not Path("rcrisk.db").exists()


def test_bad_options_are_explained():
    rows("run", write_study())
    Path("sets.csv").write_text("outages\n1 2\n1 9\n")
    for command, expected in {
        "whatif --halve 6": "numbered 1 to 5",
        "whatif --halve 0": "numbered 1 to 5",
        "whatif --halve g1": "[generators]",
        "whatif --halve 1,01": "twice",
        "whatif --halve 1 --scale 1=2": "twice",
        "whatif --scale 1": "COMPONENT=FACTOR",
        "whatif --scale 1=0,5": "decimal point",
        "whatif --scale 1=-1": "0 or more",
        "whatif --scale 1=nan": "0 or more",
        "whatif --scale 1=1e9": "all of the time",
        "whatif --uprate 1=20": "by 20%",
        "whatif --halve 1 --redispatch": "--uprate",
        "whatif --spend 3": "--costs",
        "whatif": "--halve",
        "simulate": "--outages",
        "simulate --outages 1,x": "'x'",
        "simulate --from sets.csv": "sets.csv, row 3",
        "search --budget -1": "whole number",
        "search --budget many": "whole number",
        "search --time-limit nan": "--time-limit",
        "estimate --alpha 5": "0.05 for 5%",
        "estimate --alpha 0.01": "risk.alpha",
        "estimate --load-percent 70": "case.load_percent",
        "estimate nobody": "which has study",
        "estimate study@7": "study@1",
        "supersets --k 3": "--k",
        "compare study": "one revision",
        "run missing.toml": "missing.toml",
    }.items():
        assert expected in refusal(*command.split()), command


def test_init_never_overwrites():
    assert rcrisk("init", "--example", "rts96").status == 0
    before = Path("study.toml").read_text()
    assert "left as it is" in refusal("init")
    assert Path("study.toml").read_text() == before
    assert "polish" in refusal("init", "other.toml", "--example", "nope")


def test_a_name_stays_text():
    name = "=1+1 [bold]'); DROP TABLE finds; --<b>"
    study = Path(write_study())
    study.write_text(f'name = "{name}"\n{study.read_text()}')
    assert name in rcrisk("run", study).out
    assert rows("status", name)[0]["study"] == name and sql("SELECT * FROM finds")
    (line,) = csv.DictReader(io.StringIO(rcrisk("status", "--format", "csv").out))
    assert line["study"] == f"'{name}"
    assert "\x1b" not in refusal("inspect", "\x1b[2J.m")


def test_a_closed_pipe_is_no_error():
    process = start("inspect", "builtin:polish", "--branches", "--format", "json")
    process.stdout.close()
    assert process.wait() == 0 and "Error" not in process.stderr.read()
    process.stderr.close()


def test_a_terminal_gets_a_bar_with_its_rate():
    ours, theirs = pty.openpty()
    study = write_study(base=RTS, search={"budget": 100_000})
    process = start("run", study, stderr=theirs, env={**os.environ, "TERM": "xterm"})
    os.close(theirs)
    shown = b""
    with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):  # noqa: PTH123
        while True:  # until the other end closes
            shown += terminal.read(4096) or os.read(-1, 1)
    assert process.communicate()[0].startswith("Study") and b"simulations/s" in shown


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [
        ("--help", "numpy"),
        ("whatif --halve 1", "numba pyomo scipy"),
        ("sensitivity study.toml", "numba pyomo scipy"),
        ("run study.toml", "numba pyomo"),
    ],
)
def test_a_query_loads_no_heavy_library(command, unwanted):
    rows("run", write_study(base=RTS))
    unwanted += " pypowsybl pypsa pandas"
    code = (
        "import sys; from rcrisk_cli.cli.main import run_command;"
        f"print(run_command({command.split()}), set({unwanted.split()}) & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert out.endswith("0 set()\n")


def test_the_version():
    assert rcrisk("--version").out == f"rcrisk {__version__}\n"


def test_an_estimate_shows_the_digits_that_its_interval_supports():
    assert supported(50.61234, 50.5321, 50.7789) == ("50.61", "50.53", "50.78")
    assert supported(47.23456, 39.3456, 57.2345) == ("47", "39", "57")
    assert supported(0, 0, 0.012345) == ("0", "0", "0.012")
