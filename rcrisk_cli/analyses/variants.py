"""What-ifs on ratings. They change the cascades, so each is searched as a study of its own."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from rcrisk_cli.engine.running import conclude, each_runner, each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.keys import key_of
from rcrisk_cli.results import whatifs
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.search.sampling import sample
from rcrisk_cli.search.searching import search
from rcrisk_cli.search.stages import SAMPLED, Role
from rcrisk_cli.store.intake import register_like
from rcrisk_cli.store.stored import Label, StoredStudy
from rcrisk_cli.study import limits
from rcrisk_cli.study.load import revise
from rcrisk_cli.study.models import Study


def try_ratings(
    session: Session,
    factors: Mapping[Label, float],
    redispatch: bool,
    scale: Mapping[Label, float],
    load_percent: float | None,
    alpha: float | None,
    method: Method | None,
) -> Rows:
    stored, alphas = session.stored, session.stored.pick_alphas(alpha)
    rates, words = whatifs.scale_rates(stored, scale)
    branches = _by_branch(stored, factors)
    study = _uprated_study(stored.study, branches, redispatch)
    for runner in each_searched(session, stored.pick_states(load_percent)):
        for role, samples in _samplings(runner.findings, method).items():
            sample(runner, role, samples)
        conclude(runner)
    before = {
        s.load_percent: s
        for s in View(stored).ready(load_percent, needs_search=True, method=method)
    }
    alike = _same_effort(list(before.values()), method)
    if load_percent is not None:
        alike["case"] = {"load_percent": list(before)}
        if study.dispatch.method == "proportional":
            alike["dispatch"] = {"reference_load_percent": study.reference_load_percent}
    revision = register_like(
        session.store, stored.revision, revise(study, alike), variant_of=stored.revision.label
    )
    variant, after = session.on(StoredStudy(session.store, revision)), []
    states = [state for state in variant.stored.states if state.load_percent in before]
    for runner in each_runner(variant, states):
        search(runner)
        for role, samples in _samplings(before[runner.findings.load_percent], method).items():
            sample(runner, role, samples)
        conclude(runner)
        after.append(runner.findings)
    changes = []
    for state, each in product(after, alphas):
        estimate = before[state.load_percent].estimate(each, method)
        changes.append(
            whatifs.change(state, each, estimate, state.estimate(each, estimate.method).at(rates))
        )
    how = "redispatched" if redispatch else "at the same dispatch"
    words += [f"rating of {branch} × {factor:g} {how}" for branch, factor in branches.items()]
    notes = View(stored).notes(list(before.values()), load_percent, method)
    notes += [
        f"With the new ratings: {note}"
        for note in View(variant.stored).notes(after, load_percent, method)
        if note not in notes
    ]
    notes += [
        f"Stored as {revision.name}, which `rcrisk compare` can set beside {stored.revision.name}."
    ]
    notes += whatifs.record(list(before.values()), words, changes)
    rows = (whatifs.VariantChange(**each._asdict(), variant=revision.name) for each in changes)
    return as_rows(whatifs.VariantChange, rows, notes)


def _samplings(state: StoredState, method: Method | None) -> dict[Role, int]:
    """The sampling behind the estimate that answers, with the budget that it has been given."""
    role = SAMPLED.get(method or state.lead)
    budget = None if role is None else state.budget(role)
    return {} if role is None or budget is None else {role: budget}


def _same_effort(states: list[StoredState], method: Method | None) -> dict[str, dict[str, Any]]:
    """The settings that give a variant the effort that the study has had."""
    sampling: dict[str, Any] = {"budget": 0}
    for state in states:
        for role, budget in _samplings(state, method).items():
            sampling = {"method": role.value, "budget": max(budget, sampling["budget"])}
    searched = max(state.spent(Role.CHEMISTRY) for state in states)
    alike: dict[str, dict[str, Any]] = {"search": {"budget": searched}, "montecarlo": sampling}
    return alike if method is None else alike | {"risk": {"method": method.value}}


def _by_branch(stored: StoredStudy, factors: Mapping[Label, float]) -> dict[int, float]:
    branches = {}
    for label, factor in factors.items():
        number = stored.labels[stored.find_event(label)]
        if not isinstance(number, int):
            raise InputError(f"--uprate takes branches, and {label} is not one.")
        if number in branches:
            raise InputError(f"{number} is named twice. Give it one factor.")
        if not 1 <= factor <= limits.RATING_FACTOR:
            raise InputError(
                f"--uprate {label}={factor:g}: the factor goes from 1 to {limits.RATING_FACTOR},"
                " and 1.2 raises a rating by 20%."
            )
        branches[number] = factor
    return dict(sorted(branches.items()))


def _uprated_study(study: Study, branches: dict[int, float], redispatch: bool) -> Study:
    section, earlier = (
        ("case", study.case.uprate) if redispatch else ("simulator", study.simulator.uprate)
    )
    factors = earlier | {number: earlier.get(number, 1) * each for number, each in branches.items()}
    change = "-".join(f"{number}x{factor:g}" for number, factor in branches.items())
    name = f"{study.name}+uprate-{change}{'+redispatch' * redispatch}"
    if len(name) > limits.NAME_LENGTH:
        name = f"{name[: limits.NAME_LENGTH - 9]}-{key_of(name)[:8]}"
    return revise(study, {section: {"uprate": factors}}, name)
