"""What a reader of a result must be told."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rcrisk_cli.digits import change_percent, significant
from rcrisk_cli.dispatch.angles import angle_notes
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.results import period_caveats
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.finds import Interval
from rcrisk_cli.search.stages import SAMPLED
from rcrisk_cli.store.states import StateRecord, read_flows_mw
from rcrisk_cli.store.stored import StoredStudy

_TRIVIAL_GAP = 0.05


def in_states(stored: StoredStudy, notes: Iterable[tuple[OperatingState, str]]) -> list[str]:
    """Each note once. In a sweep, one that does not hold everywhere says where it does."""
    places: dict[str, list[str]] = defaultdict(list)
    for state, note in notes:
        places[note].append(f"{state.load_percent:g}%")
    return [
        note if len(where) >= len(stored.states) else f"At {listed(where)} load: {note}"
        for note, where in places.items()
    ]


def on_dispatch(
    stored: StoredStudy, records: list[StateRecord], failures: dict[OperatingState, str]
) -> list[str]:
    notes = in_states(stored, ((each.state, note) for each in records for note in each.notes))
    # Cases that differ only in their angle limits share their points, so no point holds this note.
    flows = (
        (f" at {each.state}" * (len(stored.states) > 1), read_flows_mw(stored.store, each))
        for each in records
        if each.arrays
    )
    notes += angle_notes(stored.network, flows)
    return notes + [f"No result at {state}. {failure}" for state, failure in failures.items()]


def on_result(state: Level, method: Method) -> Iterator[str]:
    """How far the work behind a result is, and the weak points of the estimate that gives it."""
    if isinstance(state, StoredState):
        yield from _on_progress(state)
    elif isinstance(state, StoredPeriod):
        yield from period_caveats.on_progress(state)
    if state.effort.lead not in (None, *state.methods):
        yield (
            f"risk.method is {state.effort.lead}, which has not run, so {state.lead} leads for now."
            f" {state.stored.command('run')} goes on with the study."
        )
    if not state.can_rely_on(method):
        yield too_large(state)
    if isinstance(state, StoredPeriod):
        yield from period_caveats.on_method(state, method)
        yield from period_caveats.on_unserved(state)
    elif isinstance(state, StoredState) and method is Method.FORMULA:
        yield from _on_populations(state)


def _on_progress(state: StoredState) -> Iterator[str]:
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
            command = stored.command(f"montecarlo --method {SAMPLED[method]}")
            yield f"Sampling is unfinished. {command} goes on with it."
        elif state.effort.target_percent and state.claims[SAMPLED[method]].stopped_at is None:
            yield f"The {method} budget ran out before montecarlo.target_percent was met."


def _on_populations(state: StoredState) -> Iterator[str]:
    for each in state.populations:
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


def too_large(state: Level) -> str:
    fix = f"{state.stored.command('montecarlo --method stratified')} gives the unbiased estimate"
    if Method.STRATIFIED in state.methods:
        fix = "The stratified estimate is the one to trust"
    return f"The probabilities are too large for the paper's formula, which may be far off. {fix}."


def on_totals(state: Level, alpha: float) -> Iterator[str]:
    """Where sampling saw nothing, and where the formula is shown to be off."""
    totals = {each.method: each.total for each in state.estimates(alpha)}
    for method, total in totals.items():
        if method is not Method.FORMULA and total.risk_kw == 0 < total.high_kw:
            yield f"{method} saw no blackout at α = {alpha:g}: read high_kw as an upper bound."
    paper, unbiased = totals.get(Method.FORMULA), totals.get(Method.STRATIFIED)
    if paper and unbiased and _are_apart(unbiased, paper):
        percent = change_percent(unbiased.risk_kw, paper.risk_kw)
        side = "high" if paper.risk_kw > unbiased.risk_kw else "low"
        gap = "" if percent is None else f" The formula is {abs(percent):,.0f}% too {side}."
        if side == "low" and not state.has_every_order:
            gap += " It leaves out the orders that were not searched."
        yield (
            f"At α = {alpha:g} the paper's formula ({significant(paper.risk_kw)} kW) and the"
            f" unbiased estimate ({significant(unbiased.risk_kw)} kW) disagree.{gap}"
        )
    if state.stored.repair_hours is None:
        yield (
            "This database does not hold the rate table's repair times, so it cannot say how often"
            " blackouts start. Run the study's file again, which repeats none of its work."
        )


def _are_apart(unbiased: Interval, paper: Interval) -> bool:
    """Whether the gap is beyond both intervals, and large enough to matter."""
    is_sure = max(unbiased.low_kw - paper.high_kw, paper.low_kw - unbiased.high_kw) > 0
    return is_sure and abs(paper.risk_kw - unbiased.risk_kw) > _TRIVIAL_GAP * unbiased.risk_kw
