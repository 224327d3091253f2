"""What `compare` and `status` print for people."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from rcrisk_cli.cli.folding import paragraph
from rcrisk_cli.cli.output import show
from rcrisk_cli.cli.tables import grid, table
from rcrisk_cli.rows import Row

if TYPE_CHECKING:
    from rcrisk_cli import Comparison

_RISK = ["study", "load_percent", "alpha", "method", "risk_kw", "low_kw", "high_kw"]


def show_comparison(comparison: "Comparison") -> None:
    labels = comparison.labels
    sections = ["Their settings are the same."]
    if comparison.settings:
        cells = [[name, *values] for name, values in comparison.settings.items()]
        sections = [f"Settings that differ\n{grid(['setting', *labels], cells)}"]
    risk = [row | {"study": f"{row['study']}@{row['revision']}"} for row in comparison.risk]
    leads = [row | {"change_percent": row["lead_change_percent"]} for row in risk if row["lead"]]
    title = f"Risk by the leading estimate, and its change from {labels[0]}"
    sections.append(
        _risk_table(title, leads, ["blackouts_per_year", "eens_mwh_per_year", "mean_shed_mw"])
    )
    if others := [row for row in risk if not row["lead"]]:
        title = f"The other estimates, and their change from the same method's in {labels[0]}"
        sections.append(_risk_table(title, others, []))
    if depth := max(map(len, comparison.rankings)):
        studies = list(zip(comparison.rankings, comparison.in_first, strict=True))
        cells = [
            [str(rank + 1), *(_ranked(*study, rank) for study in studies)] for rank in range(depth)
        ]
        title = "Most sensitive components, with their shares of each study's leading estimate"
        sections.append(f"{title}\n{grid(['rank', *labels], cells)}")
    show(sections, comparison.risk.notes)


def _risk_table(title: str, rows: list[Row], more: list[str]) -> str:
    columns = [*_RISK, "change_percent", *more]
    return f"{paragraph(title)}\n{table(rows, columns, keep=['change_percent'])}"


def _ranked(ranking: list[Row], in_first: Callable[[int | str], int | str], rank: int) -> str:
    if rank >= len(ranking):
        return ""
    row = ranking[rank]
    label, match = row["component"], in_first(row["component"])
    name = f" {row['name']}" if row["name"] else ""
    moved = "" if match == label else f"; {'not' if match == '?' else match} in the first"
    return f"{label}{name} ({row['share']:.1%}{moved})"


def status_table(rows: list[Row]) -> str:
    shown = [
        {
            "study": f"{row['study']}@{row['revision']}",
            "state": ("finished" if row["finished"] else "unfinished")
            + ("" if row["current"] else ", earlier"),
            "prepared": f"{row['prepared']} of {row['levels']}",
            "infeasible": row["infeasible"] or None,
            "states": row["state_budget"] and f"{row['states']:,} of {row['state_budget']:,}",
            "exact to": f"n-{row['exhaustive']}" if row["exhaustive"] else "",
            "sets": row["enumerated_sets"],
            "search": row["search_simulations"],
            "monte-carlo": row["montecarlo_simulations"] or None,
            "stratified": row["stratified_simulations"] or None,
            "what-ifs": row["whatifs"] or None,
        }
        for row in rows
    ]
    return table(shown, list(shown[0]), keep=["state"])
