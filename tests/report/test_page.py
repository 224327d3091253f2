"""What a report says, and the files that it writes."""

import base64
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.commands import CASE, RTS, blocks, rcrisk, refusal, rows, sql, write_study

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
    rows("run", write_study(risk={"restore_hours": 4}))
    for name in ("study.toml", "small.m"):
        Path(name).unlink()
    stored = blocks(), sql("SELECT * FROM whatifs")
    opening = words(report()).partition("What carries the risk")[0]
    assert "0.35000 kW, or 3.07 MWh a year" in opening
    assert "every set of up to 3 outages was tested" in opening
    assert "branch 1 (buses 1–2) account for 57.1%" in opening  # two pairs of 100 MW, out of 350
    # Those three pairs fall to a quarter.
    assert "by 64%, to 0.12500 kW (no sampling error). Method: Enumeration." in opening
    # Each of the four pairs starts 2 × 8760 × 0.001² = 0.01752 times a year.
    assert "starts about once in 14 years" in opening
    assert "energy not served is 24.5 MWh a year" in opening  # 0.01752 × 350 MW × 4 hours
    assert "85.7% is cascading" in opening and "far off" not in opening
    assert (blocks(), sql("SELECT * FROM whatifs")) == stored


def test_with_large_probabilities_the_headline_warns_until_the_samples_lead():
    rows("run", write_study(failure_rates={"mean": 0.2 * 8760}))
    assert re.search('"headline">14,000 kW[^<]*probabilities are too large', report())
    rows("whatif", "--scale", "4=0")
    rows("montecarlo", "--method", "stratified", "--budget", 20_000)
    rows("whatif", "--scale", "5=0")
    page = report()

    def risk_kw(p):
        """Bus 2 is lost with two or three of its circuits, and bus 3 with both of its own."""
        return 1000 * (100 * (3 * p**2 * (1 - p) + p**3) + 50 * 0.2**2)

    def said(pattern):
        return float(re.search(pattern, page).group(1).replace(",", ""))

    assert said('"headline">([\\d,.]+) kW, or [\\d,]+ MWh a year<') == pytest.approx(
        risk_kw(0.2), 0.02
    )
    assert said("Halving .*? to ([\\d,.]+) kW.*Method: Unbiased") == pytest.approx(
        risk_kw(0.1), 0.02
    )
    assert re.search("rate of 4 × 0.*Enumeration14,00012,000 .no sampling error", words(page))
    assert re.search("rate of 5 × 0.*Unbiased", words(page))


def test_where_most_risk_is_immediate_the_map_shows_what_cascades():
    tower = "[[groups]]\nname = 'tower'\nmembers = [4, 5]\noutages_per_year = 0.1"
    rows("run", write_study(text=tower))
    page = report()
    # The tower adds 50 MW × 0.1 / 8760 = 0.571 kW to the 0.05 kW that trips nothing.
    assert "Most of this risk is not cascading. 67.4% of it is immediate" in page
    assert "Outages of group tower account for 62.0% of the whole risk" in page
    shares = "branch 1 (66.7%), branch 2 (66.7%) and branch 3 (66.7%)."
    assert f"The largest shares of the cascading risk: {shares}" in page
    # From 1 s the last circuit is 40 MW over its rating. At 30 MW over it would last 15 s.
    assert re.search(r"1 \+ 2.*1 in 1 million0.10012.[23] s", words(page))
    assert re.search(r"4 \+ 5.*none", words(page))


def test_with_no_cascading_risk_there_is_no_map():
    rows("run", write_study(simulator={"horizon_seconds": 5}))
    page = report()
    assert "No cascading risk was found" in page and "network" not in figures(page)


def test_a_share_that_may_be_noise_is_not_ranked():
    changes = {"failure_rates": {"mean": 0.4 * 8760}, "risk": {"method": "monte-carlo"}}
    rows("run", write_study(montecarlo={"budget": 4}, **changes))
    assert any(row["share"] > 0 for row in rows("sensitivity"))
    page = report()
    assert "More samples are needed" in page and "The largest shares" not in page


def test_each_figure_appears_where_the_study_has_its_data():
    rows("run", write_study(base=RTS, search={"budget": 5000}, montecarlo={"budget": 5000}))
    rows("supersets", "--sample", 200)
    page = report("--figures", "plots")
    assert figures(page) == {
        *("network", "sensitivity", "sensitivity-tail", "effort", "assumption-1"),
        "risk-by-cause",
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
        (1e-8, ["35.000 trillionths of a kW", "1 in 100 million", "in trillionths", "almost 0"]),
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


def test_the_map_shows_no_name_that_is_another_branchs_number():
    Path("small.m").write_text(CASE + "mpc.branch_name = {'Ash'; '852'; 'G7'; '1'; 'Elm'};")
    rows("run", write_study())
    drawing = re.search(r'<img[^>]*alt="A drawing of the grid[^>]*>', report())[0]
    labels = set(everything(drawing).splitlines())
    assert {"Ash", "2", "3", "4", "Elm"} <= labels and not {"852", "G7"} & labels
