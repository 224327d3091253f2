"""What a reader of a result must be told."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.finds import Interval
from rcrisk_cli.search.findings import SAMPLED
from rcrisk_cli.store.states import StateRecord
from rcrisk_cli.store.stored import StoredStudy

_ROUND_OFF = 1e-9


def in_states(stored: StoredStudy, notes: Iterable[tuple[OperatingState, str]]) -> list[str]:
    """Each note once. In a sweep, one that does not hold everywhere says where it does."""
    places: dict[str, list[str]] = defaultdict(list)
    for state, note in notes:
        places[note].append(f"{state.load_percent:g}%")
    return [
        note if len(where) >= len(stored.states) else f"At {listed(where)} load: {note}"
        for note, where in places.items()
    ]


def on_dispatch(stored: StoredStudy, records: list[StateRecord]) -> list[str]:
    notes = in_states(stored, ((each.state, note) for each in records for note in each.notes))
    return notes + [
        f"No result at {each.state}. {each.failure}" for each in records if each.failure
    ]


def on_progress(state: StoredState) -> Iterator[str]:
    stored = state.stored
    if stored.revision.is_outdated:
        yield f"Another version of the method gave this. {stored.command('run')} computes it anew."
    elif state.needs_new_search:
        yield (
            f"This rests on a search at α = {state.search_alpha:g}, which misses the sets that are"
            f" minimal only at the study's own α. {stored.command('run')} searches again."
        )
    else:
        yield from _on_unfinished(state)


def _on_unfinished(state: StoredState) -> Iterator[str]:
    stored = state.stored
    for method in state.methods:
        if method is Method.FORMULA:
            if not state.is_finished(method):
                yield f"The search is unfinished. {stored.command('search')} goes on with it."
        elif not state.is_finished(method):
            yield f"Sampling is unfinished. {stored.command('montecarlo')} goes on with it."
        elif state.effort.target_percent and state.claims[SAMPLED[method]].stopped_at is None:
            yield f"The {method} budget ran out before montecarlo.target_percent was met."


def on_search(state: StoredState) -> Iterator[str]:
    for each in state.populations if state.has_formula else []:
        if not each.searched:
            yield (
                f"n-{each.k} malignancies were neither enumerated nor searched for, so their risk"
                " is left out. Give search.budget a value, or raise search.exhaustive."
            )
        elif each.method == "chao" and state.effort.estimator != "chao":
            yield (
                f"The number of n-{each.k} malignancies is not identified yet, so the estimate uses"
                " Chao's lower bound. Raise search.budget."
            )
        elif each.method == "none":
            yield f"No n-{each.k} malignancy was found. The interval allows for any missed."


def on_totals(state: StoredState, alpha: float) -> Iterator[str]:
    """Where sampling saw nothing, and where the formula is shown to be off."""
    totals = {method: state.estimate(alpha, method).total for method in state.methods}
    for method, total in totals.items():
        if method is not Method.FORMULA and total.risk_kw == 0 < total.high_kw:
            yield f"{method} saw no blackout at α = {alpha:g}: read high_kw as an upper bound."
    paper, unbiased = totals.get(Method.FORMULA), totals.get(Method.STRATIFIED)
    if paper and unbiased and _are_apart(unbiased, paper):
        yield (
            f"At α = {alpha:g} the paper's formula ({paper.risk_kw:.4g} kW) and the unbiased"
            f" estimate ({unbiased.risk_kw:.4g} kW) disagree by more than their intervals allow."
            " Trust the unbiased one."
        )


def _are_apart(one: Interval, other: Interval) -> bool:
    return max(one.low_kw - other.high_kw, other.low_kw - one.high_kw) > _ROUND_OFF * one.high_kw
