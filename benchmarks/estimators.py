"""How far each estimate of the n-3 malignancies is from their enumeration."""

from dataclasses import replace

from tabulate import tabulate

from rcrisk_cli.risk.finds import Search
from rcrisk_cli.risk.formula import by_order
from rcrisk_cli.risk.population import Population, populations
from rcrisk_cli.risk.rates import Rates

BUDGETS = (10**5, 10**6, 10**7)
HEADERS = ("simulations", "found", "estimator", "triples", "off", "n-3 kW", "off", "95% interval")


def table(search: Search, rates: Rates, budgets: tuple[int, ...] = BUDGETS) -> str:
    """A Markdown table, from a search with both enumerated triples and Random Chemistry's hits."""
    if search.exhaustive < 3 or not (search.enumerated.order == 3).any():
        raise ValueError("The comparison needs enumerated triples: search with exhaustive = 3.")
    most_mw = float(search.enumerated.load_lost_mw.max())  # known here to bound every blackout
    (exact,) = by_order(search, populations(search, 3)[2:], rates, 0.0, most_mw)
    rows = [["", f"{exact.found:,}", "enumeration", f"{exact.found:,}", "", f"{exact.risk_kw:.4g}"]]
    for budget in sorted({min(budget, search.chemistry.simulations) for budget in budgets}):
        blind = replace(search, exhaustive=2, chemistry=search.chemistry.within(budget))
        default = populations(blind, 3)[2]
        for name, size in _sizes(default).items():
            (risk,) = by_order(blind, [replace(default, estimated=size)], rates, 0.0, most_mw)
            row = [f"{budget:,}", f"{default.found:,}", name]
            row += [f"{size:,.0f}", f"{size / exact.found - 1:+.1%}"]
            row += [f"{risk.risk_kw:.4g}", f"{risk.risk_kw / exact.risk_kw - 1:+.1%}"]
            rows.append([*row, f"{risk.low_kw:.3g} to {risk.high_kw:.3g}" * (name == "default")])
    return tabulate(rows, HEADERS, tablefmt="github", disable_numparse=True)


def _sizes(default: Population) -> dict[str, float]:
    sizes = {"default": default.estimated, "Chao": default.chao}
    if default.weibull is not None:
        sizes["Weibull" if default.identified else "Weibull, not identified"] = default.weibull
    return sizes
