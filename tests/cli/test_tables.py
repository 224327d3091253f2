"""Tables fit 80 columns, and lose nothing on the way."""

import random
import re
from pathlib import Path

import pytest
from rich.cells import cell_len

from rcrisk_cli.cli.tables import grid, listing, table
from tests.cli.test_commands import PROMISED_COLUMNS
from tests.commands import RTS, rcrisk, rows, write_study

LONG = "Северо-Запад_東京電力パワーグリッド北関東系統_winter_peak_2031_with_the_new_interconnector"


def shown(columns, *values):
    names = columns.split()
    return table([dict(zip(names, each, strict=True)) for each in values], names).splitlines()


def too_wide(text):
    """A note is one line in a log, and folds only on a terminal."""
    lines = (line for line in text.splitlines() if not line.startswith("Note: "))
    return [line for line in lines if cell_len(line) > 80]


def test_a_constant_column_moves_to_the_heading():
    assert shown(
        "alpha k found exact chao", (0.05, 2, 4, True, None), (0.05, 3, 1200, True, None)
    ) == [
        "alpha = 0.05, exact = yes",
        "k  found",
        "-  -----",
        "2      4",
        "3  1,200",
    ]


def test_one_row_keeps_its_figures_and_gives_up_its_context():
    assert shown("load_percent alpha before_kw after_kw method", (100.0, 0.05, 2.0, 1.0, "m")) == [
        "load_percent = 100, alpha = 0.05, method = m",
        "before_kw  after_kw",
        "---------  --------",
        "    2.000     1.000",
    ]


@pytest.mark.parametrize("figure", ["risk_kw", "sensitivity_kw", "after_kw", "trips_kw"])
def test_a_figure_has_its_interval_beside_it_and_the_digits_that_it_supports(figure):
    header, _, *body = shown(
        f"k {figure} share low_kw high_kw",
        (1, 47.23456, 0.5, 39.3456, 57.2345),
        (2, -1.23456, -0.00001, -1.4321, -1.0123),
        (3, 274_460.2, 0.25, None, None),
    )
    assert header.split() == ["k", figure, "low_kw", "high_kw", "share"]
    assert [line.split() for line in body] == [
        ["1", "47", "39", "57", "50.0%"],
        ["2", "-1.23", "-1.43", "-1.01", "0.0%"],
        ["3", "274,460", "25.0%"],
    ]


def test_wide_characters_count_double_and_accents_not_at_all():
    assert shown("name k", ("東京電力", 1), ("Go\u0301ra", 2), ("a\nb", 3)) == [
        "name      k",
        "--------  -",
        "東京電力  1",
        "Go\u0301ra      2",
        "a\\nb      3",
    ]


def test_long_names_fold_between_words_before_a_table_is_split():
    first, second = (
        "Bełchatów to Rogowiec 400 kV circuit 1",
        "Kozienice to Miłosna 400 kV circuit 2",
    )
    lines = shown(
        "outages names load_lost_mw risk_kw",
        ([1, 2], [first, second], 8036.4, 0.7611),
        ([3], [second], 10.0, 0.5),
    )
    assert len(lines) == 6 and "" not in lines and not too_wide("\n".join(lines))
    start, end = re.search(r" (-+)", lines[2]).span(1)
    assert " ".join(line[start:end].strip() for line in lines[3:5]) == f"{first}; {second}"


def test_a_split_table_repeats_the_columns_that_tell_its_rows_apart():
    names = ["alpha", "method", *(f"count{letter}" for letter in "abcdefghijkl")]
    keys = [(0.05, "plain"), (0.05, "stratified"), (0.4, "plain")]
    values = [(*key, *range(10**6 + 100 * i, 10**6 + 100 * i + 12)) for i, key in enumerate(keys)]
    text = "\n".join(shown(" ".join(names), *values))
    read = {key: {} for key in keys}
    for part in text.split("\n\n"):
        header, _, *body = (line.split() for line in part.splitlines())
        for alpha, method, *counts in body:
            read[float(alpha), method] |= zip(header[2:], counts, strict=True)
    assert not too_wide(text)
    for row in values:
        assert read[row[:2]] == {n: f"{v:,}" for n, v in zip(names[2:], row[2:], strict=True)}


@pytest.mark.parametrize("seed", range(20))
def test_any_table_fits_and_keeps_every_character(seed):
    """Each column is written in a letter of its own, so that its letters can be counted."""
    draw = random.Random(seed)
    letters = draw.sample("ABCDEFGÄЖ東京電力", draw.randint(1, 13))

    def text(letter):
        longest = draw.choice([3, 12, 40, 130])
        return " ".join(letter * draw.randint(1, longest) for _ in range(draw.randint(1, 4)))

    names = ["key", *map(text, letters)]
    cells = [[f"{index}", *map(text, letters)] for index in range(3)]
    records = [dict(zip(names, row, strict=True)) for row in cells]
    given = "".join(map("".join, [names, *cells]))
    for drawn in (grid(names, cells), table(records, names)):
        assert not too_wide(drawn)
        assert [drawn.count(each) for each in letters] == [given.count(each) for each in letters]
    assert not too_wide(listing(records, names))


def test_every_command_fits(folder):
    text = (
        f'[[groups]]\nname = "g{LONG[:30]}"\nmembers = [4, 5]\noutages_per_year = 1\n'
        f'[[weather]]\nname = "{LONG}"\nshare = 0.1\nfactor = 5.5\n'
    )
    changes = {
        "case": {"load_percent": [70, 80, 90, 100]},
        "risk": {"alpha": [0.05, 0.4], "restore_hours": 4},
        "montecarlo": {"method": "stratified", "budget": 500},
    }
    long = Path(write_study("long", text=text, **changes))
    long.write_text(f'name = "{LONG}"\n{long.read_text("utf-8")}', "utf-8")
    Path("sets.csv").write_text("outages\n1 2\n1 3 4 5\n")
    rows("run", write_study())
    rows("run", long)
    more = ["estimate --by cause", "simulate --from sets.csv", f"compare study {LONG} {LONG}"]
    commands = [*PROMISED_COLUMNS, *more, f"remove {LONG}", f"run {write_study('rts', RTS)}"]
    for command in [*commands, "sensitivity", "sensitivity --cascade", "inspect builtin:polish"]:
        outcome = rcrisk(*command.split())
        assert outcome.status == 0, (command, outcome.err)
        assert "--" in outcome.out or command.split()[0] in ("inspect", "supersets"), command
        assert not too_wide(outcome.out) and "e+0" not in outcome.out, command


def test_a_breakdown_shows_the_leading_method_and_says_so(folder):
    rows("run", write_study(montecarlo={"method": "stratified", "budget": 500}))
    for by in ("outages", "size", "state"):
        drawn, _, notes = rcrisk("estimate", "--by", by).out.partition("Note: ")
        assert "method = stratified" in drawn and "random-chemistry" not in drawn
        assert "--method picks another: random-chemistry" in notes
        assert len({row["method"] for row in rows("estimate", "--by", by)}) == 2
    other = rcrisk("estimate", "--by", "size", "--method", "random-chemistry").out
    assert "method = random-chemistry" in other and "picks another" not in other
    for both in (rcrisk("estimate").out, rcrisk("estimate", "--by", "effort").out):
        assert "\nrandom-chemistry " in both and "\nstratified " in both
