"""What `run` prints for people: the leading estimate, and what carries it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from rcrisk_cli.cli.folding import paragraph
from rcrisk_cli.cli.headline import METHODS, by_cause, coverage, headline, is_mostly_immediate
from rcrisk_cli.cli.output import show
from rcrisk_cli.cli.tables import table
from rcrisk_cli.rows import Row

if TYPE_CHECKING:
    from rcrisk_cli import Results

_CONSIDERED, _MOST_SENSITIVE, _FEW = 50, 5, 3
_LEAST_SHOWN_SHARE = 0.0005
_SWEEP = "load_percent alpha method risk_kw low_kw high_kw rolling_kw shed_mw cost_per_hour"


def show_summary(results: "Results", load_percent: float | None, alpha: float | None) -> None:
    points = results.operating_points(load_percent=load_percent)
    totals = results.estimate(load_percent=load_percent, alpha=alpha)
    alphas = sorted({row["alpha"] for row in totals})
    leads = (row for row in totals if row["lead"] and row["alpha"] == alphas[0])
    peak = max(leads, key=lambda row: row["risk_kw"])
    level = peak["load_percent"]
    heading = f"Study {results.name}, revision {results.revision}"
    period = next(iter(results.periods(load_percent=level)), None)
    levels = len({row["load_percent"] for row in [*points, *totals]})
    if levels == 1:
        served = f"{(period or points[0])['load_mw']:,.0f} MW served"
        served += " on average" * (period is not None)
        sections = [paragraph(f"{heading}: {served} at {level:g}% load")]
    else:
        sweep = results.estimate("load", load_percent=load_percent, alpha=alphas[0])
        sections = [
            paragraph(f"{heading}: {levels} load levels"),
            table(sweep, _SWEEP.split()),
            f"The peak is at {level:g}% load, and what follows is for that level.\n"
            "`rcrisk estimate` gives every method and threshold at every level.",
        ]
    if period:
        sections[-1] += f"\n{paragraph(coverage(period))}"
    orders = results.estimate("order", load_percent=level, alpha=alphas[0])
    is_complete = all(row["estimator"] != "not searched" for row in orders)
    first, *others = (
        headline(
            [row for row in totals if (row["load_percent"], row["alpha"]) == (level, each)],
            is_first=each == alphas[0],
            is_complete=is_complete,
            is_timed=bool(period and period["snapshots"] > 1),
        )
        for each in alphas
    )
    causes: list[Row] = []
    if results.has_causes and peak["risk_kw"]:
        causes = results.estimate("cause", load_percent=level, alpha=alphas[0])
        first += f"\n{by_cause(causes)}"
    warnings = results.dispatch_warnings(load_percent=level)
    sections += [*map(paragraph, warnings), first, *others]
    if period and peak["risk_kw"]:
        sections += _when(results, period, peak)
    sections += [_by_order(orders, peak), *_contributors(results, peak, causes)]
    notes = dict.fromkeys([*points.notes, *totals.notes])
    show(sections, [note for note in notes if note not in warnings])


def _when(results: "Results", period: Row, lead: Row) -> Iterator[str]:
    """The snapshots and the standing outages with the most risk."""
    place = {"load_percent": lead["load_percent"], "alpha": lead["alpha"]}
    worst = ["worst_outages", "worst_names"]
    if period["snapshots"] > 1:
        rows = [row for row in results.estimate("snapshot", **place) if row["intact_kw"]]
        rows = sorted(rows, key=lambda row: -row["intact_kw"])[:_FEW]
        title = "Worst snapshots" + " with no outage standing" * period["has_standing"]
        if rows:
            yield _titled(
                f"{title}, and the outages that add most to each",
                [row | {"risk_kw": row["intact_kw"]} for row in rows],
                ["snapshot", "load_mw", "risk_kw", *worst],
            )
    if period["has_standing"]:
        every = results.estimate("standing", **place)
        own = [row for row in every if row["risk_kw"] and not row["sampled"]][:_MOST_SENSITIVE]
        columns = ["standing", "names", "probability", "risk_kw", "share", *worst]
        rest = [row for row in every if row not in own]
        sums = {key: sum(row[key] or 0.0 for row in rest) for key in columns[2:5]}
        rows = [row | {"standing": row["standing"] or "none"} for row in own]
        rows += [dict.fromkeys(columns) | sums | {"standing": "all others"}] * bool(rest)
        title = "Risk by the outages that stand, and the sudden outages that add most to each"
        yield _titled(title, rows, columns)


def _by_order(orders: list[Row], lead: Row) -> str:
    rows = [row | {"outages": f"n-{row['k']}", "count is": _basis(row)} for row in orders]
    columns = ["outages", "found", "estimated", "count is", "part_kw", "share"]
    rest = 1 - sum(row["share"] for row in orders)
    if lead["risk_kw"] and rest >= _LEAST_SHOWN_SHARE:
        larger = {"outages": "larger", "part_kw": rest * lead["risk_kw"], "share": rest}
        rows.append(dict.fromkeys(columns) | larger)
    title = (
        f"Minimal outage sets that lose {100 * lead['alpha']:g}% or more, as parts of"
        f" {METHODS[lead['method']]}"
    )
    return _titled(title, rows, columns)


def _basis(order: Row) -> str:
    if order["exact"]:
        return "exact"
    bases = {
        "not searched": "not searched",
        "none": "unknown",
        "chao": "a lower bound",
        "sampled": "sampled",
        "enumeration": "in the states visited",
        "searched": "a lower bound",
    }
    return bases.get(order["estimator"], "estimated")


def _contributors(results: "Results", lead: Row, causes: list[Row]) -> list[str]:
    place = {"load_percent": lead["load_percent"], "alpha": lead["alpha"]}
    sections = []
    if worst := results.malignancies(top=_FEW, **place):
        title = "Worst outage sets, each with its own risk as in the paper's formula"
        columns = ["outages", "names", "buses", "load_lost_mw", "probability", "risk_kw"]
        sections.append(_titled(title, worst, columns))
    rankings = {"the risk": results.sensitivity(top=_CONSIDERED, **place)}
    if is_mostly_immediate(causes):
        rankings["the cascading part"] = results.sensitivity(
            top=_CONSIDERED, cause="cascade", **place
        )
    for subject, ranking in rankings.items():
        ranked = [row for row in ranking if row["sensitivity_kw"] > 0]
        if lead["states"]:  # one sampled state can lift its outages to the top by chance
            ranked = [row for row in ranked if row["low_kw"] > 0] or ranked
        if ranked := ranked[: _MOST_SENSITIVE if subject == "the risk" else _FEW]:
            title = f"Outages that {subject} is most sensitive to, by {METHODS[lead['method']]}"
            columns = ["component", "name", "from_bus", "to_bus", "sensitivity_kw", "share"]
            if any(row["method"] != lead["method"] for row in ranked):
                columns.append("method")
            sections.append(_titled(title, ranked, columns))
    return sections


def _titled(title: str, rows: list[Row], columns: list[str]) -> str:
    return f"{paragraph(title)}\n{table(rows, columns, keep=columns)}"
