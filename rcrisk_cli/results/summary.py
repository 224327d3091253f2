"""What is stored once a state's work is done: what spares queries a fit, and the SQL views."""

from contextlib import suppress

from rcrisk_cli.results import estimates, rankings
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.store.answers import save_summary
from rcrisk_cli.store.database import ReadOnlyError


def summarise(state: StoredState) -> None:
    if state.is_summarised or not state.claims:
        return
    alphas = state.stored.alphas
    totals = [row for alpha in alphas for row in estimates.totals(state, alpha)]
    ranked = [
        row
        for alpha in alphas
        if state.has_formula
        for row in rankings.sensitivities(state, alpha)
        if row.sensitivity_kw
    ]
    with suppress(ReadOnlyError):  # queries then work it out each time
        save_summary(state.stored.store, state.record, state.summary(), totals, ranked)
