"""What a report says, and the files that it writes."""

import base64
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.commands import RTS, blocks, rcrisk, refusal, rows, sql, write_study

pytestmark = pytest.mark.usefixtures("folder")
MARKUP = '<script>alert("x")</script> $\\bad{$ &amp;'


def report(*arguments):
    outcome = rcrisk("report", *arguments, "-o", "page.html")
    assert outcome.status == 0, outcome.err
    return Path("page.html").read_text(encoding="utf-8")


def words(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page))


def everything(page):
    """With the alternative texts and the plots' own text, which an SVG keeps in comments."""
    drawings = map(base64.b64decode, re.findall(r'svg\+xml;base64,([^"]+)"', page))
    labels = [text for each in drawings for text in re.findall("<!-- (.*?) -->", each.decode())]
    return "\n".join(
        [words(page.replace("<td", " <td")), *re.findall('alt="(.*?)"', page), *labels]
    )


def figures(page):
    return set(re.findall(r'<figure id="([^"]+)"', page))


def test_it_opens_with_the_hand_worked_answer_from_the_database_alone():
    rows("run", write_study())
    for name in ("study.toml", "small.m"):
        Path(name).unlink()
    stored = blocks(), sql("SELECT * FROM whatifs")
    opening = words(report()).partition("What carries the risk")[0]
    assert "0.35000 kW, or 3.07 MWh a year" in opening
    assert "every set of up to 3 outages was tested" in opening
    assert "branch 1 (buses 1–2) carry 57.1%" in opening  # two pairs of 100 MW, out of 350
    assert "from 0.350 to 0.125 kW" in opening  # those three pairs fall to a quarter
    assert (blocks(), sql("SELECT * FROM whatifs")) == stored


def test_each_figure_appears_where_the_study_has_its_data():
    rows("run", write_study(base=RTS, search={"budget": 5000}, montecarlo={"budget": 5000}))
    rows("supersets", "--sample", 200)
    page = report("--figures", "plots")
    assert figures(page) == {
        *("network", "sensitivity", "sensitivity-tail", "effort", "assumption-1"),
        *("risk-by-size", "risk-by-order", "risk-by-outages", "finds-n-2", "finds-n-3"),
        *("cascade-1", "cascade-2", "cascade-3"),
    }
    embedded = set(map(base64.b64decode, re.findall(r'svg\+xml;base64,([^"]+)"', page)))
    for name in figures(page):
        drawing = Path("plots", f"{name}.svg").read_bytes()
        assert drawing in embedded and ElementTree.fromstring(drawing).tag.endswith("svg")
        assert Path("plots", f"{name}.png").read_bytes().startswith(b"\x89PNG")
    assert not re.search(r'(src|href)="(?!data:|#)', page)


def test_sweeps_are_compared_by_dispatch_method():
    levels = {"load_percent": [70, 80, 100]}
    rows("run", write_study("secure", case=levels))
    rows("run", write_study("scaled", case=levels, dispatch={"method": "proportional"}))
    page = report("secure", "scaled")
    assert {"risk-by-load-1", "risk-by-load-2", "critical-flow", "cost-against-risk"} < figures(
        page
    )
    assert "dispatch.methodscdcopfproportional" in words(page)
    assert "That is the same as study 1" in words(page)  # one unit has no choice of dispatch


def test_the_settings_at_its_end_give_the_same_result_again():
    more = """
        [[groups]]
        name = "tower"
        members = [4, 5]
        outages_per_year = 0.1
        [[weather]]
        name = "storm"
        share = 0.02
        factor = 5
    """
    expected = rows("run", write_study(text=more, simulator={"horizon_seconds": 5}))
    page = report()
    assert "risk-by-weather" in figures(page)
    Path("again.toml").write_text(words(re.search("<pre>.*?</pre>", page, re.DOTALL).group()))
    assert rows("run", "again.toml", "--db", "again.db") == expected


@pytest.mark.parametrize(
    ("probability", "said"),
    [
        # The risk is 350,000 p² kW, and a pair's chance is p².
        (1e-8, ["35.000 trillionths of a kW", "1 in 100 million", "in trillionths"]),
        (0.4, ["56,000 kW", "491,000 MWh a year", "40%", "16%"]),
    ],
)
def test_no_number_has_an_exponent(probability, said):
    changes = {
        "case": {"load_percent": [90, 100]},
        "failure_rates": {"mean": probability * 8760},
        "risk": {"alpha": [1e-7, 0.5], "limit_kw": 1e-12, "method": "random-chemistry"},
        "montecarlo": {"budget": 2000, "method": "stratified"},
        "simulator": {"horizon_seconds": 1e7},
    }
    assert rcrisk("run", write_study(**changes)).status == 3
    rows("whatif", "--scale", "1=1e-7")
    rows("run", write_study("other", simulator={"trip_seconds": 1e-5}, risk={"alpha": 1e-7}))
    alone, compared = everything(report("study")), everything(report("study", "other"))
    assert [each for each in said if each not in alone] == []
    assert re.findall(r".{0,40}(?:\b\d[\d.]*e[-+−]?\d{1,3}\b|10[⁻⁰¹²³⁴-⁹])", alone + compared) == []


def test_users_text_stays_text():
    study = Path(write_study(text=f"[[weather]]\nname = '{MARKUP}'\nshare = 0.1\nfactor = 2"))
    study.write_text(f"name = '{MARKUP}'\n{study.read_text()}")
    rows("run", study)
    for page in (report(), report(study, study)):
        assert "<script" not in page and MARKUP in words(page)


@pytest.mark.parametrize(
    ("command", "changes", "said"),
    [
        ("run", {"risk": {"alpha": 0.9}, "search": {"exhaustive": 2}}, "No blackout was found"),
        ("montecarlo --budget 1000", {}, "No search has been run"),
    ],
)
def test_a_study_with_little_to_show_says_so(command, changes, said):
    rows(*command.split(), write_study(**changes))
    assert said in words(report())


def test_it_never_writes_over_the_database_or_into_nowhere():
    rows("run", write_study())
    assert "the database itself" in refusal("report", "-o", "rcrisk.db")
    assert "no folder" in refusal("report", "-o", "missing/page.html")
    assert "not a folder" in refusal("report", "--figures", "small.m")
    assert rows("status")[0]["finished"] and not Path("report.html").exists()
