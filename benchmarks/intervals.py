"""How often Random Chemistry's intervals hold the enumerated risk of RTS-96.

Run it as `python -m benchmarks.intervals`.
"""

from dataclasses import replace

import numpy as np
from tabulate import tabulate

from benchmarks.cases import grid, which_cases
from benchmarks.points import dispatched
from rcrisk_cli.engine.assess import assess
from rcrisk_cli.risk.finds import Hits, Interval, Search
from rcrisk_cli.risk.formula import total
from rcrisk_cli.risk.population import populations
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.search.findings import threshold_mw
from rcrisk_cli.search.stages import Effort

_ALPHA = 0.05
SEARCHES = 100
BUDGETS = (2000, 10_000, 30_000)


def held(
    truth: Search, rates: Rates, load_mw: float, exhaustive: int, budget: int
) -> tuple[int, float]:
    """How many of 100 intervals hold the truth, and their median width as a multiple of it.

    Enumerated orders are left out of the risk, since they would flatter the width.
    """

    def risk(search: Search) -> Interval:
        sizes = populations(search, 3, always_fit=False)[exhaustive:]
        return total(search, sizes, rates, threshold_mw(_ALPHA, load_mw), load_mw)

    truth_kw = risk(truth).risk_kw
    assert truth.chemistry.simulations >= SEARCHES * budget
    risks = [risk(search) for search in blind_searches(truth, exhaustive, budget)]
    count = sum(each.low_kw <= truth_kw <= each.high_kw for each in risks)
    return count, float(np.median([each.high_kw - each.low_kw for each in risks])) / truth_kw


def blind_searches(truth: Search, exhaustive: int, budget: int) -> list[Search]:
    """Up to 100 searches that enumerate less, each with its own stretch of the hits."""
    known = truth.enumerated.select(truth.enumerated.order <= exhaustive)
    starts = range(0, truth.chemistry.simulations - budget + 1, budget)[:SEARCHES]
    return [Search(exhaustive, known, _stretch(truth.chemistry, at, budget)) for at in starts]


def _stretch(hits: Hits, start: int, budget: int) -> Hits:
    later = hits.effort > start
    effort = hits.effort[later] - start
    return replace(hits, blackouts=hits.blackouts.select(later), effort=effort).within(budget)


def main() -> None:
    rows = []
    for load_percent in (70, 100, 119):
        effort = Effort(exhaustive=3, search_budget=SEARCHES * BUDGETS[-1])
        found = assess(*dispatched(grid("rts96"), case={"load_percent": load_percent}), effort)
        truth = found.search, found.rates, found.load_mw
        for exhaustive in (1, 2):
            results = (held(*truth, exhaustive, budget) for budget in BUDGETS)
            cells = [f"{count} ({float(f'{width:.2g}'):g})" for count, width in results]
            rows.append([f"{load_percent}%", exhaustive, *cells])
    headers = ["Load", "`exhaustive`", *(f"Budget {budget:,}" for budget in BUDGETS)]
    print(f"With {which_cases()}.\n")
    print(tabulate(rows, headers, tablefmt="github"))


if __name__ == "__main__":
    main()
