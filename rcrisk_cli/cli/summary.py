"""What `run`, `compare` and `status` print for people."""

from typing import TYPE_CHECKING

from rcrisk_cli.cli.output import show
from rcrisk_cli.cli.streams import wrap
from rcrisk_cli.cli.tables import grid, table
from rcrisk_cli.digits import mwh_per_year, significant, supported
from rcrisk_cli.rows import Row

if TYPE_CHECKING:
    from rcrisk_cli import Comparison, Results

FORMULA = "random-chemistry"
_WORST = 5
_METHODS = {FORMULA: "", "monte-carlo": ", by Monte Carlo", "stratified": ", unbiased"}


def show_summary(results: "Results", load_percent: float | None, alpha: float | None) -> None:
    points = results.operating_points(load_percent=load_percent)
    totals = results.estimate(load_percent=load_percent, alpha=alpha)
    smallest = min(row["alpha"] for row in totals)
    complete = all(
        row["estimator"] != "not searched"
        for row in results.estimate("order", load_percent=load_percent)
    )
    heading = f"Study {results.name}, revision {results.revision}"
    if len(points) == 1:
        (point,) = points
        sections = [
            f"{heading}: {point['load_mw']:,.0f} MW served at {point['load_percent']:g}% load",
            "\n".join(wrap(_in_words(row, complete), "  ") for row in totals),
        ]
    else:
        sweep = results.estimate("load", load_percent=load_percent, alpha=smallest)
        sections = [f"{heading}: {len(points)} load levels", table(sweep, sweep.columns)]
        if others := [
            row for row in totals if (row["method"], row["alpha"]) != (FORMULA, smallest)
        ]:
            sections.append(table(others, totals.columns[:-1]))
    peak = max((row for row in totals if row["method"] == FORMULA), key=lambda row: row["risk_kw"])
    if len(points) > 1:
        sections.append(
            wrap(f"The peak is at {peak['load_percent']:g}% load. {_in_words(peak, complete)}")
        )
    sections += _details(results, peak["load_percent"], smallest)
    show(sections, list(dict.fromkeys([*points.notes, *totals.notes])))


def _in_words(row: Row, complete: bool) -> str:
    risk, low, high = supported(row["risk_kw"], row["low_kw"], row["high_kw"])
    subject = f"Risk of losing {100 * row['alpha']:g}% of the load or more{_METHODS[row['method']]}"
    if row["risk_kw"] == 0 < row["high_kw"]:
        return f"{subject}: none found; below {high} kW with 95% confidence"
    energy = f"{significant(mwh_per_year(row['risk_kw']), 3)} MWh a year"
    exact = "exact by the paper's formula" if row["method"] == FORMULA else "exact"
    spread = exact if row["low_kw"] == row["high_kw"] else f"95% interval {low} to {high}"
    if row["method"] == FORMULA and not complete:
        spread += " for the orders that were searched"
    return f"{subject}: {risk} kW ({spread}), or {energy}"


def _details(results: "Results", load_percent: float, alpha: float) -> list[str]:
    orders = results.estimate("order", load_percent=load_percent, alpha=alpha)
    rows = [row | {"outages": f"n-{row['k']}", "count is": _basis(row)} for row in orders]
    sections = [
        f"Minimal outage sets that lose {100 * alpha:g}% or more\n"
        + table(rows, ["outages", "found", "estimated", "count is", "risk_kw"])
    ]
    if worst := results.malignancies(top=_WORST, load_percent=load_percent, alpha=alpha):
        columns = ["outages", "buses", "load_lost_mw", "probability", "risk_kw"]
        sections.append(f"Worst outage sets\n{table(worst, columns)}")
    ranked = results.sensitivity(top=_WORST, load_percent=load_percent, alpha=alpha)
    if contributors := [row for row in ranked if row["sensitivity_kw"]]:
        columns = ["component", "from_bus", "to_bus", "sensitivity_kw", "share"]
        sections.append(
            f"Outages that the risk is most sensitive to\n{table(contributors, columns)}"
        )
    return sections


def _basis(order: Row) -> str:
    if order["exact"]:
        return "exact"
    bases = {"not searched": "not searched", "none": "unknown", "chao": "a lower bound"}
    return bases.get(order["estimator"], "estimated")


def show_comparison(comparison: "Comparison") -> None:
    labels = comparison.labels
    left = [True] * (1 + len(labels))
    sections = ["Their settings are the same."]
    if comparison.settings:
        cells = [[name, *values] for name, values in comparison.settings.items()]
        sections = [f"Settings that differ\n{grid(cells, ['setting', *labels], left)}"]
    risk = [row | {"study": f"{row['study']}@{row['revision']}"} for row in comparison.risk]
    hidden = ("revision", "top_components", "differences", "finished")
    columns = [column for column in comparison.risk.columns if column not in hidden]
    sections.append(f"Risk, and its change from {labels[0]}\n{table(risk, columns)}")
    if depth := max(map(len, comparison.rankings)):
        cells = [
            [str(rank + 1), *(_ranked(ranking, rank) for ranking in comparison.rankings)]
            for rank in range(depth)
        ]
        title = "Most sensitive components, with their shares of the risk"
        sections.append(f"{title}\n{grid(cells, ['rank', *labels], left)}")
    show(sections, comparison.risk.notes)


def _ranked(ranking: list[Row], rank: int) -> str:
    if rank >= len(ranking):
        return ""
    return f"{ranking[rank]['component']} ({ranking[rank]['share']:.1%})"


def status_table(rows: list[Row]) -> str:
    shown = [
        {
            "study": f"{row['study']}@{row['revision']}",
            "state": ("finished" if row["finished"] else "unfinished")
            + ("" if row["current"] else ", earlier"),
            "prepared": f"{row['prepared']} of {row['levels']}",
            "infeasible": row["infeasible"] or None,
            "exact to": f"n-{row['exhaustive']}" if row["exhaustive"] else "",
            "sets": row["enumerated_sets"],
            "search": row["search_simulations"],
            "monte-carlo": row["montecarlo_simulations"] or None,
            "stratified": row["stratified_simulations"] or None,
            "what-ifs": row["whatifs"] or None,
        }
        for row in rows
    ]
    return table(shown, list(shown[0]))
