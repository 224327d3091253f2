"""What is stored once a state's work is done: what spares queries work, and the SQL views."""

from contextlib import suppress
from typing import Any

from rcrisk_cli.results.level import Level
from rcrisk_cli.results.orders import new_malignancies
from rcrisk_cli.results.rankings import sensitivities
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.totals import totals
from rcrisk_cli.results.traits import Ask, Traits
from rcrisk_cli.risk.sets import stack
from rcrisk_cli.store.answers import save_summary
from rcrisk_cli.store.database import ReadOnlyError
from rcrisk_cli.store.states import save_traits


def save_set_traits(state: StoredState, ask: Ask) -> None:
    """Simulate the start of every blackout that is known, so that no query has to."""
    if state.is_summarised or not state.methods:
        return
    traits, estimates = Traits(state, ask), state.estimates(state.effort.alpha)
    traits.onsets(stack([state.malignancies.sets, *(each.blackouts.sets for each in estimates)]))
    for estimate in estimates:
        new_malignancies(traits, estimate)
    with suppress(ReadOnlyError):
        save_traits(state.stored.store, state.record, traits.arrays)


def summarise(state: StoredState) -> None:
    if state.methods and not state.is_summarised:
        save_answers(state, state.summary())


def save_answers(level: Level, summary: dict[str, Any]) -> None:
    alphas = level.stored.alphas
    estimates = [row for alpha in alphas for row in totals(level, alpha)]
    ranked = [
        row
        for alpha in alphas
        if level.has_formula
        for row in sensitivities(level, alpha, only_telling=True)
    ]
    with suppress(ReadOnlyError):  # queries then work it out each time
        save_summary(level.stored.store, level.record, summary, estimates, ranked)
