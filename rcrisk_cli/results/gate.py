"""The gate on `risk.limit_kw`: the leading estimate at the smallest α, in every state."""

from rcrisk_cli.digits import significant
from rcrisk_cli.results.caveats import too_large
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.view import View
from rcrisk_cli.search.stages import SAMPLED


def over_limit(view: View, load_percent: float | None) -> str | None:
    limit_kw = view.stored.setting("risk.limit_kw")
    if limit_kw is None:
        return None
    # A formula that cannot be relied on is not judged while a better estimate is on its way.
    states = [
        state
        for state in view.ready(load_percent, needs_search=False)
        if state.can_rely_on(state.lead) or state.final_lead is state.lead
    ]
    if not states:
        return None
    worst = max(states, key=lambda state: state.estimate().total.risk_kw)
    risk_kw = worst.estimate().total.risk_kw
    if risk_kw <= limit_kw:
        return None
    doubt = "" if worst.can_rely_on(worst.lead) else f" {too_large(worst)}"
    return (
        f"The risk of {significant(risk_kw, 6)} kW ({worst.lead}, {worst.state},"
        f" α = {worst.effort.alpha:g}) is above risk.limit_kw = {limit_kw:,.15g}.{doubt}"
    )


def undecided(view: View, load_percent: float | None) -> str | None:
    """Why the gate cannot be passed yet, if work that it would judge is pending."""
    stored = view.stored
    if stored.setting("risk.limit_kw") is None:
        return None
    settled = view.failures(load_percent)
    commands = {each.state: _next_command(each) for each in view.dispatched(load_percent)}
    for state in stored.pick_states(load_percent):
        if state not in settled and (command := commands.get(state, "run")):
            return (
                f"The study is unfinished at {state}, so it cannot pass risk.limit_kw yet."
                f" {stored.command(command)} goes on with it."
            )
    return None


def _next_command(state: Level) -> str | None:
    """The command that would finish the estimate that the gate judges, or None if it is done."""
    last = state.final_lead
    if state.is_finished(last):
        return None
    return "run" if last in state.planned else f"montecarlo --method {SAMPLED[last]}"
