"""A first study that suits a given case, with the reason for each choice."""

import json
import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli.dispatch.limits import adjust_case
from rcrisk_cli.dispatch.methods import as_is, scdcopf
from rcrisk_cli.errors import RcriskError
from rcrisk_cli.grid.network import Network

_MOST_FOR_TRIPLES, _MOST_FOR_PAIRS = 400, 5000  # branches in service
_VERY_LARGE = 40_000
_SOLVED = 0.1  # a solved dispatch differs from the load by its losses, which are less than this
_RATING_OVER_FLOW = 1.2
_NOTICEABLE_MW = 1e-3


class Choice(NamedTuple):
    key: str
    value: Any
    reason: str
    is_set: bool = True  # or only shown, as a comment


_ADJUSTMENT = Choice(
    "adjust_hours",
    1,
    "An hour after an outage the grid is dispatched anew, and the outage stands until its repair."
    " Without this, outages that are weeks apart would count as striking in the same second.",
)


def suited_study(network: Network, source: str, variable: str | None) -> str:
    """The text of the study file. `source` is the case as that file is to name it."""
    case = [Choice("source", source, "The grid. A path is relative to this file.")]
    if variable is not None:
        case.append(Choice("variable", variable, "The case within that file."))
    if not np.isfinite(network.branches.emergency_mw[network.branches.in_service]).any():
        reason = "The case rates no branch, so nothing could overload. These ratings are made up."
        case.append(Choice("ratings_from_flows", _RATING_OVER_FLOW, reason))
        network = adjust_case(network, ratings_from_flows=_RATING_OVER_FLOW)
    dispatch = list(_dispatch(network))
    if dispatch[0].value != "as-is" and _is_held_back_by_pmin(network):
        reason = "With every unit at its minimum output or above, the load cannot all be served."
        case.append(Choice("ignore_pmin", True, reason))
    branches = int(network.branches.in_service.sum())
    sections = {
        "case": case,
        "failure_rates": [_rates(network), _ADJUSTMENT],
        "dispatch": dispatch,
        "search": list(_search(branches)),
        "montecarlo": list(_sampling(branches)),
    }
    title = (
        f"# A study of {len(network.buses):,} buses, {branches:,} branches and"
        f" {network.load_mw:,.0f} MW of load."
    )
    return "\n\n".join([title, *(_section(*each) for each in sections.items())]) + "\n"


def _dispatch(network: Network) -> Iterator[Choice]:
    units, reason = network.generators, "The cheapest outputs that the ratings allow."
    if not units.has_costs:
        reason = "The case has no costs and no usable dispatch, so the units share the load evenly."
        surplus_mw = float(network.injection_mw.sum())
        if abs(surplus_mw) <= _SOLVED * network.load_mw and _shed_mw(network, "as-is") is not None:
            reason = "The case's own outputs. It has no costs, and guesses would change the risk."
            yield Choice("method", "as-is", reason)
            reason = "This applies only if you change the method to scdcopf."
            yield Choice("security", "best-effort", reason)
            return
    yield Choice("method", "scdcopf", reason)
    if network.branches.in_service.sum() > _VERY_LARGE:
        reason = (
            "Only the normal ratings are kept, and the results name the branches that are not n-1"
            ' secure. "best-effort" would lower their overloads, but can take hours and tens of GB'
            " on a grid of this size."
        )
        yield Choice("security", "none", reason)
        return
    reason = (
        "Where the grid cannot be n-1 secure, keep the customers on and accept the least overload"
        ' after an outage, as an operator would. "strict" sheds load instead.'
    )
    yield Choice("security", "best-effort", reason)


def _is_held_back_by_pmin(network: Network) -> bool:
    shed_mw = _shed_mw(network, "scdcopf")
    if shed_mw is not None and shed_mw <= _NOTICEABLE_MW:
        return False
    free_mw = _shed_mw(adjust_case(network, ignore_pmin=True), "scdcopf")
    return free_mw is not None and (shed_mw is None or free_mw < shed_mw - _NOTICEABLE_MW)


def _shed_mw(network: Network, method: str) -> float | None:
    """Under the normal ratings alone. None if there is no such dispatch."""
    try:
        dispatch = as_is if method == "as-is" else partial(scdcopf, security="none")
        return dispatch(network, 100).shed_mw
    except RcriskError:
        return None


def _rates(network: Network) -> Choice:
    reason = (
        "The case has no failure rates, so they are drawn at random. That shows where the grid is"
        " weak, but not how much risk it carries: for that, give a table of real ones."
    )
    if not np.isnan(network.branches.outages_per_year).all():
        reason = "The case's own failure rates are used. A table would take their place."
    return Choice("file", "rates.csv", reason, is_set=False)


def _search(branches: int) -> Iterator[Choice]:
    if branches <= _MOST_FOR_TRIPLES:
        yield Choice(
            "exhaustive",
            3,
            "The grid is small enough to test every set of up to three outages. With a time series"
            " or long repairs that is done in each operating state, and 2 is far quicker.",
        )
        yield Choice("budget", 0, "That leaves nothing for Random Chemistry to look for.")
    elif branches <= _MOST_FOR_PAIRS:
        yield Choice(
            "exhaustive", 2, "Every single outage and every pair is tested. Triples are too many."
        )
        yield Choice("budget", 100_000, "Simulations for Random Chemistry, which finds triples.")
    else:
        yield Choice("exhaustive", 1, "Every single outage is tested. All pairs could take hours.")
        budget, reason = 50_000, "Simulations for Random Chemistry, which finds pairs and triples."
        if branches > _VERY_LARGE:
            budget, reason = 0, "So could Random Chemistry. The sampling covers the larger sets."
        yield Choice("budget", budget, reason)


def _sampling(branches: int) -> Iterator[Choice]:
    is_large = branches > _MOST_FOR_PAIRS
    yield Choice(
        "method", "stratified", "The unbiased estimate, which holds for any probabilities."
    )
    yield Choice("importance", True, "Draw more often where unknown outage sets are likely.")
    yield Choice(
        "target_percent", 5 if is_large else 2, "Stop once the 95% interval is this tight,"
    )
    budget = 100_000 if branches > _VERY_LARGE else 500_000 if is_large else 5_000_000
    yield Choice("budget", budget, "or after this many samples.")


def _section(name: str, choices: list[Choice]) -> str:
    lines = [f"[{name}]"]
    for key, value, reason, is_set in choices:
        text = f"{value:_}" if type(value) is int else json.dumps(value, ensure_ascii=False)
        lines += textwrap.wrap(reason, 100, initial_indent="# ", subsequent_indent="# ")
        lines.append(f"{'' if is_set else '# '}{key} = {text}")
    return "\n".join(lines)
