"""What a report says of a period, against sums by hand over its states."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from pytest import approx

from rcrisk_cli.api.report_data import Snapshots
from rcrisk_cli.report import page as pages
from rcrisk_cli.report.dates import without_iso_times
from rcrisk_cli.report.duration import duration
from rcrisk_cli.report.plots.calendar import calendar
from rcrisk_cli.report.plots.calendar_cells import cells
from rcrisk_cli.report.plots.canvas import NO_RISK
from rcrisk_cli.report.words import rate_interval
from tests import periods
from tests.commands import rcrisk, rows, write_study
from tests.periods import LOADS_MW, RATES, state_kw, write_period
from tests.report.test_page import everything, figures, report, words

pytestmark = pytest.mark.usefixtures("folder")
BY_TIME = {"calendar", "risk-duration", "risk-by-snapshot-load"}


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing takes most of a page's time."""
    monkeypatch.setattr(pages, "as_svg", lambda figure: b"<svg/>")


def said(pattern, text):
    return float(re.search(pattern, text).group(1).replace(",", ""))


def table(page, title):
    body = re.search(f"{title}.*?<tbody>(.*?)</tbody>", page, re.DOTALL).group(1)
    lines = re.findall("<tr>(.*?)</tr>", body, re.DOTALL)
    return [[words(each) for each in re.findall("<t[dh].*?</t[dh]>", line)] for line in lines]


def test_every_state_gives_the_figures_that_are_summed_by_hand():
    rows("run", write_period(snapshots={"budget": 96}))
    page = report()
    text, intact_kw = everything(page), [state_kw(mw, ()) for mw in LOADS_MW]
    assert figures(page) > BY_TIME and not re.search(r"\b\d[\d.]*e[-+−]?\d{1,3}\b", text)
    assert said(r"or more is ([\d.]+) kW .no sampling", text) == approx(periods.risk_kw(), 1e-4)
    assert "3 snapshots from 31 Jan 2021 00:00 to 1 Feb 2021 00:00, which stand for 36" in text
    assert "All 96 operating states were visited" in text and "Exact:" not in text
    assert "3 of the 96 operating states could not be dispatched" in text
    assert "whose risk is therefore unknown: 1 + 2 + 3 + 4 + 5" in text
    shed_mw = periods.mean(lambda mw, out: sum(mw) - sum(periods.served_mw(mw, out)))
    assert said(r"sheds ([\d.]+) MW on average", text) == approx(shed_mw, 0.01)

    carried = intact_kw[2] / sum(intact_kw)
    assert f"The worst 33.3% of the time carries {carried:.1%} of the risk with no outage" in text
    assert table(page, "The worst snapshots") == [
        ["1 Feb 2021 00:00", "150", f"{intact_kw[2]:.0f}", "2"],
        ["31 Jan 2021 12:00", "130", f"{intact_kw[1]:.0f}", "4"],
        ["31 Jan 2021 00:00", "150", f"{intact_kw[0]:.3f}", "1 + 2"],
    ]

    def part_kw(stands):
        return periods.mean(lambda mw, out: state_kw(mw, out) * stands(out))

    assert said(r"of the risk, which is ([\d.]+) kW", text) == approx(part_kw(bool), 1e-4)
    chance = periods.exactly([rate * 19 / 8760 for rate in RATES], (3,))
    during_kw = sum(state_kw(mw, (3,)) for mw in LOADS_MW) / 3
    share = part_kw(lambda out: out == (3,)) / periods.risk_kw()
    _, worst, *_ = table(page, "The standing outages with the most risk")
    assert worst == ["4", f"{chance:.1%}", f"{during_kw:.0f}", f"{share:.1%}", "2"]
    # The mean loss of branch 2 alone is less, and the replay is of the one state.
    assert (
        "on 1 Feb 2021 00:00, while no outage stands. After 2 trips, the last at 91 s, 130" in text
    )
    assert "simulates the cascade differently" not in text


def test_a_sample_says_what_was_not_visited_and_can_be_run_again(undrawn):
    loads_mw = [(70 + at, 40) for at in range(60)]
    (total,) = rows("run", write_period(loads_mw=loads_mw, snapshots={"budget": 20}))
    page = report()
    text = words(page)
    assert "It rests on a sample of 20 operating states" in text
    assert re.search(r"The run has visited \d+ of the 60 snapshots", text)
    assert "The worst snapshot visited is" in text and "no sampling error" not in text
    assert f"(95% interval: {rate_interval(total['low_per_year'], total['high_per_year'])})" in text
    assert "These were drawn at random, so they are no ranking" in text
    settings, commands = map(words, re.findall("<pre>.*?</pre>", page, re.DOTALL))
    Path("study.toml").write_text(settings)
    for line in commands.splitlines():
        rows(*shlex.split(line)[1:], "--db", "again.db")
    assert rows("estimate", "--db", "again.db") == [total]


def test_snapshots_that_differ_by_noise_alone_are_not_ranked(undrawn):
    changes = {"montecarlo": {"budget": 4000}, "risk": {"method": "monte-carlo"}}
    same = {"loads_mw": [LOADS_MW[0]] * 20, "standing": False, "rates": [500] * 5}
    rows("run", write_period(**same, **changes))
    text = words(report())
    assert "The snapshots cannot be ranked" in text and "The worst snapshot" not in text
    rows("run", write_period("exact", **same))
    assert "The risk is the same in each snapshot" in words(report())


def test_a_snapshot_and_a_level_with_no_dispatch_are_stated(undrawn):
    changes = {"dispatch": {"method": "as-is"}, "case": {"load_percent": [90, 100, 300]}}
    loads_mw = [LOADS_MW[0], (190, 50), LOADS_MW[1]]
    rcrisk("run", write_period(loads_mw=loads_mw, standing=False, **changes))
    text = words(report())
    assert "300%infeasible" in text and "100.0% of the time. Their risk is unknown, and" not in text
    assert "1 snapshot could not be dispatched. That risk is unknown" in text
    assert "At 90%, 100% load, they leave out states that have no dispatch" in text
    assert "The worst 50% of the time" in text


def test_one_snapshot_has_a_page_of_its_own(undrawn):
    rows("run", write_period(standing=False))
    page = report("--snapshot", "2021-01-31T12:00")
    assert not figures(page) & BY_TIME and "this snapshot holds all year" in page
    pattern = r"At 100% load on 31 Jan 2021 12:00, the risk .*? is ([\d.]+) kW"
    assert said(pattern, page) == approx(state_kw(LOADS_MW[1], ()), 1e-4)


def test_a_comparison_says_where_the_studies_cover_other_times(undrawn):
    rows("run", write_period("base", standing=False))
    rows("run", write_period("better", standing=False, rates=periods.scaled({2: 0.5})))
    rows("run", write_study("peak"))
    page = report("base", "better", "peak")
    second, third = re.findall("Study [23], .*", words(page))
    assert "do not cover the same times" in third and "do not cover" not in second
    assert "risk-duration" in figures(page) and "Study 3: The worst" not in page


def test_the_duration_curve_weights_each_snapshot_by_its_time():
    curve = duration(np.array([1, np.nan, 10, 0]), np.array([4.0, 7, 1, 5]))
    assert (curve.mean_kw, curve.time_at_risk) == approx((1.4, 0.5))
    assert [curve.carried(time) for time in (0.05, 0.3, 1)] == approx([5 / 14, 12 / 14, 1])


def steps(minutes, count):
    times = np.datetime64("2020-01-01", "s") + np.arange(count) * np.timedelta64(minutes, "m")
    return times, np.full(count, minutes / 60)


@pytest.mark.parametrize("minutes", [5, 15, 45, 60, 90, 420, 1440, 10_080, 43_800])
def test_any_step_fills_the_calendar_with_no_gap(minutes):
    times, hours = steps(minutes, 96)
    placed = cells(times, hours)
    place = (placed.day - placed.day[0]).astype(int) * placed.slots + placed.slot
    assert set(place) == set(range(96 * minutes * placed.slots // 1440))
    first = np.unique(placed.snapshot, return_index=True)[1]
    assert (placed.day[first] == times.astype("M8[D]")).all()


def test_a_typical_hour_takes_an_hour_of_the_calendar_whatever_its_weight():
    times = np.array(["2020-01-15T18", "2020-07-15T03"], "M8[s]")
    placed = cells(times, np.array([6000.0, 2760.0]))
    assert (placed.slots, placed.slot.tolist()) == (24, [18, 3])


def test_ten_years_are_one_image_with_each_hour_in_its_place():
    times, hours = steps(60, 87_672)
    risk_kw, failed = np.ones(len(times)), times == np.datetime64("2029-12-31T23")
    risk_kw[failed], risk_kw[times == np.datetime64("2023-02-01T05")] = np.nan, 0
    axes = calendar(Snapshots(times, hours, hours, risk_kw, 0 * hours, hours, failed)).axes[0]
    image = axes.images[0].get_array()
    assert image.shape == (240, 366, 4)
    for colour, place in ((NO_RISK, [3 * 24 + 5, 31]), ("black", [239, 364])):
        assert np.argwhere((image == to_rgba(colour)).all(axis=2)).tolist() == [place]


def test_times_are_spelled_out_except_in_commands():
    text = "At 2020-10-25T02:00:00+01:00: `run --snapshot 2020-10-25T02:00:00`"
    assert without_iso_times(text) == text.replace(
        "2020-10-25T02:00:00+01:00", "25 Oct 2020 02:00 UTC+01:00"
    )


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [
        (0.05, 0.1, "once in 20 years to once in 10 years"),
        (2, 3.5, "2 to 3.5 times a year"),
        (0, 1, "up to once a year"),
    ],
)
def test_a_frequency_has_its_interval_in_words(low, high, text):
    assert rate_interval(low, high) == text
