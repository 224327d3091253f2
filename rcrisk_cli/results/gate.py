"""The gate on `risk.limit_kw`: the leading estimate at the smallest α, in every state."""

from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.estimate import Method, by_trust
from rcrisk_cli.search.findings import SAMPLED


def over_limit(view: View, load_percent: float | None) -> str | None:
    limit_kw = view.stored.setting("risk.limit_kw")
    if limit_kw is None:
        return None
    states = view.ready(load_percent, needs_search=False)
    worst = max(states, key=lambda state: state.estimate().total.risk_kw)
    risk_kw = worst.estimate().total.risk_kw
    if risk_kw <= limit_kw:
        return None
    return (
        f"The risk of {risk_kw:.6g} kW ({worst.lead}, {worst.state}, α = {worst.effort.alpha:g})"
        f" is above risk.limit_kw = {limit_kw:g}."
    )


def undecided(view: View, load_percent: float | None) -> str | None:
    """Why the gate cannot be passed yet, if work that it would judge is pending."""
    stored = view.stored
    if stored.setting("risk.limit_kw") is None:
        return None
    settled = {record.state for record in view.records(load_percent) if record.failure}
    commands = {each.state: _next_command(each) for each in view.dispatched(load_percent)}
    for state in stored.pick_states(load_percent):
        if state not in settled and (command := commands.get(state, "run")):
            return (
                f"The study is unfinished at {state}, so it cannot pass risk.limit_kw yet."
                f" {stored.command(command)} goes on with it."
            )
    return None


def _next_command(state: StoredState) -> str | None:
    """The command that would finish the estimate that leads in the end, or None if it is done."""
    effort = state.effort
    is_whole = bool(effort.search_budget) or effort.exhaustive >= effort.k_max
    trusted = (
        state.trusted if state.is_finished(Method.FORMULA) else by_trust(has_every_order=is_whole)
    )
    begun = [method for method, role in SAMPLED.items() if role in state.claims]
    last = next(method for method in trusted if method in state.planned + begun)
    if state.is_finished(last):
        return None
    return "run" if last in state.planned else f"montecarlo --method {SAMPLED[last]}"
