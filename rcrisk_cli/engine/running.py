"""The stages of a study, in order, in each of its operating states."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.dispatching import prepare
from rcrisk_cli.engine.period import visit_states
from rcrisk_cli.engine.runner import StageRunner
from rcrisk_cli.engine.session import Session
from rcrisk_cli.engine.sweeps import sweep
from rcrisk_cli.errors import InfeasibleError
from rcrisk_cli.results.period import Pass, StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.summary import save_set_traits, summarise
from rcrisk_cli.search.sampling import sample
from rcrisk_cli.search.searching import ensure_search, search
from rcrisk_cli.search.stages import Role
from rcrisk_cli.search.state_budgets import Budgets
from rcrisk_cli.store.revisions import mark_run_last
from rcrisk_cli.study.load import revise


def run_stages(
    session: Session, stage: str, load_percent: float | None, budget: int | None, method: str | None
) -> None:
    stored, effort = session.stored, session.stored.effort
    if stage == "montecarlo" and budget is None:
        budget = effort.usual_samples
    asked = {"method": method or effort.sampling.value, "budget": budget or 0}
    sampling = revise(stored.study, {"montecarlo": asked}).montecarlo  # which checks them
    states = stored.pick_states(load_percent)
    mark_run_last(session.store, stored.revision)
    if stored.is_period:
        kind = Pass.DISPATCHED if stage == "prepare" else Pass.ASSESSED
        asked_for = {
            "search": Budgets(search=budget or 0),
            "montecarlo": Budgets(samplings={Role(sampling.method): sampling.budget}),
        }
        each_period(session, states, kind, asked_for.get(stage))
        return
    samplings = {Role(sampling.method): sampling.budget} if stage == "montecarlo" else {}
    if stage == "all":
        samplings = replace(effort, sampling=Role(sampling.method)).samplings
    work = partial(_assess, stage != "montecarlo", budget, samplings)
    sweep(session, states, None if stage == "prepare" else work)


def _assess(
    searches: bool,
    search_budget: int | None,
    samplings: dict[Role, int],
    session: Session,
    state: StoredState,
) -> None:
    runner = _runner(session, state)
    if searches:
        search(runner, search_budget)
    for role, samples in samplings.items():
        sample(runner, role, samples)
    conclude(runner)


def each_period(
    session: Session,
    levels: list[OperatingState],
    kind: Pass = Pass.ASSESSED,
    asked: Budgets | None = None,
) -> list[StoredPeriod]:
    """Those that have a state which can be dispatched. It is an error only if none has."""
    periods = [visit_states(session, level, kind, asked) for level in levels]
    if all(period.failure for period in periods):
        raise InfeasibleError(str(periods[0].failure))
    return [period for period in periods if not period.failure]


def each_runner(session: Session, states: list[OperatingState]) -> Iterator[StageRunner]:
    """One for each of these states that can be dispatched, ready to search."""
    for state in prepare(session, states):
        yield _runner(session, state)


def _runner(session: Session, state: StoredState) -> StageRunner:
    runner = StageRunner(session, state)
    runner.discard_borrowed_search()
    return runner


def each_searched(session: Session, states: list[OperatingState]) -> Iterator[StageRunner]:
    for runner in each_runner(session, states):
        ensure_search(runner)
        save_set_traits(runner.findings, runner.ask)
        summarise(runner.findings)
        yield runner


def conclude(runner: StageRunner) -> None:
    """Call it when a state needs no more simulation."""
    save_set_traits(runner.findings, runner.ask)
    runner.session.rest()
    summarise(runner.findings)
