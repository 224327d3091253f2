"""What-ifs on ratings and planned outages. Each changes the cascades, and is a study of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from typing import Any

from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.running import conclude, each_period, each_runner, each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import component_label, in_service
from rcrisk_cli.grid.naming import describe
from rcrisk_cli.results import whatifs
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.search.sampling import sample
from rcrisk_cli.search.searching import search
from rcrisk_cli.search.stages import SAMPLED, Role
from rcrisk_cli.search.state_budgets import Budgets
from rcrisk_cli.store.intake import register_like, register_without
from rcrisk_cli.store.revisions import Revision
from rcrisk_cli.store.stored import Label, StoredStudy, as_label
from rcrisk_cli.study import limits
from rcrisk_cli.study.load import revise
from rcrisk_cli.study.models import Study

Changes = dict[str, dict[str, Any]]  # keys of a study, by section
_BEST_EFFORT = (
    "A planned outage may leave no secure dispatch, so the variant is dispatched with"
    ' dispatch.security = "best-effort".'
)


@dataclass(frozen=True)
class Alteration:
    """What a variant changes in the grid."""

    uprate: dict[int, float]  # by branch number
    redispatch: bool  # whether the dispatch knows of the new ratings
    out: list[int]  # components


def resolve(
    stored: StoredStudy, uprate: Mapping[Label, float], redispatch: bool, out: Sequence[Label]
) -> Alteration:
    labels = stored.expand(out)
    components = sorted({each for label in labels for each in stored.find_components(label)})
    for each in components:
        if not in_service(stored.network, each):
            raise InputError(f"--out names {describe(stored.network, each)}, which is out already.")
    return Alteration(_by_branch(stored, uprate), redispatch, components)


def try_variant(
    session: Session,
    alteration: Alteration,
    scaled: whatifs.Scaled,
    load_percent: float | None,
    alpha: float | None,
    method: Method | None,
) -> Rows:
    stored, alphas = session.stored, session.stored.pick_alphas(alpha)
    out = [as_label(component_label(stored.network, each)) for each in alteration.out]
    if both := [label for label in scaled.factors if label in out]:
        raise InputError(f"{both[0]} is out for the whole what-if, so it has no rate to change.")
    _finish(session, stored.pick_states(load_percent), method)
    ready = View(stored).ready(load_percent, needs_search=True, method=method)
    before = {state.load_percent: state for state in ready}
    revision = _register(stored, alteration, out, ready, load_percent, method)
    variant = session.on(StoredStudy(stored.store, revision, stored.snapshot_label))
    if gone := [label for label in scaled.factors if label not in variant.stored.labels]:
        raise InputError(f"{gone[0]} is no event with that outage, so it has no rate to change.")
    after = _run_alike(variant, before, method)
    rates = whatifs.scale_rates(variant.stored, scaled.factors).rates
    name, changes = stored.joined_names([*scaled.factors, *alteration.uprate, *out]), []
    for state, each in product(after, alphas):
        estimate = before[state.load_percent].estimate(each, method)
        risk = state.estimate(each, estimate.method).at(rates)
        changes.append(whatifs.change(state, each, estimate, risk, name))
    how = "redispatched" if alteration.redispatch or out else "at the same dispatch"
    words = [
        f"rating of {branch} × {factor:g} {how}" for branch, factor in alteration.uprate.items()
    ]
    words = [*scaled.words, *words, *(f"{label} out of service" for label in out)]
    notes = _notes(stored, variant.stored, ready, after, load_percent, method)
    notes += whatifs.record(ready, words, changes)
    named = variant.stored.revision.name
    rows = (whatifs.VariantChange(**each._asdict(), variant=named) for each in changes)
    return as_rows(whatifs.VariantChange, rows, notes)


def _finish(session: Session, levels: list[OperatingState], method: Method | None) -> None:
    """Do what is pending of the work that the answer rests on."""
    if session.stored.is_period:
        each_period(session, levels)
        return
    for runner in each_searched(session, levels):
        for role, samples in _samplings(runner.findings, method).items():
            sample(runner, role, samples)
        conclude(runner)


def _run_alike(variant: Session, before: dict[float, Level], method: Method | None) -> list[Level]:
    """Give each level of the variant the effort that the study has had there."""
    levels = [each for each in variant.stored.states if each.load_percent in before]
    periods = [each for each in before.values() if isinstance(each, StoredPeriod)]
    if variant.stored.is_period:
        return [
            *each_period(
                variant, levels, asked=reduce(Budgets.at_least, [each.budgets for each in periods])
            )
        ]
    after: list[Level] = []
    for runner in each_runner(variant, levels):
        search(runner)
        for role, samples in _samplings(before[runner.findings.load_percent], method).items():
            sample(runner, role, samples)
        conclude(runner)
        after.append(runner.findings)
    return after


def _register(
    stored: StoredStudy,
    alteration: Alteration,
    out: list[Label],
    states: list[Level],
    load_percent: float | None,
    method: Method | None,
) -> Revision:
    study = revise(stored.study, _same_effort(states, method), _name(stored, alteration, out))
    section = "case" if alteration.redispatch else "simulator"
    if alteration.uprate:
        earlier = stored.uprate(section)
        factors = earlier | {n: earlier.get(n, 1) * each for n, each in alteration.uprate.items()}
        study = revise(study, {section: {"uprate": factors}})
    if load_percent is not None:
        study = _at_one_level(study, states[0].load_percent)
    if not out:
        return register_like(stored.store, stored.revision, study, variant_of=stored.revision.label)
    changes: Changes = {"case": {"out_of_service": [*study.case.out_of_service, *out]}}
    # Where strict security has shed nothing, best-effort gives the same point, so like meets like.
    is_strict = study.dispatch.security == "strict" and study.dispatch.method != "as-is"
    if is_strict and not any(map(_sheds_when_intact, states)):
        changes["dispatch"] = {"security": "best-effort"}
    return register_without(stored, revise(study, changes), alteration.out)


def _sheds_when_intact(level: Level) -> bool:
    if isinstance(level, StoredPeriod):
        return bool((level.finds.dispatches.shed_mw[level.is_intact] > 0).any())
    return bool(level.shed_mw)


def _at_one_level(study: Study, load_percent: float) -> Study:
    changes: Changes = {"case": {"load_percent": [load_percent]}}
    if study.dispatch.method == "proportional":
        changes["dispatch"] = {"reference_load_percent": study.reference_load_percent}
    return revise(study, changes)


def _name(stored: StoredStudy, alteration: Alteration, out: list[Label]) -> str:
    name = stored.revision.name
    if alteration.uprate:
        change = "-".join(f"{number}x{factor:g}" for number, factor in alteration.uprate.items())
        name += f"+uprate-{change}{'+redispatch' * alteration.redispatch}"
    if out:
        name += f"+out-{'-'.join(map(str, out))}"
    return limits.shortened(name)


def _notes(
    stored: StoredStudy,
    variant: StoredStudy,
    before: list[Level],
    after: list[Level],
    load_percent: float | None,
    method: Method | None,
) -> list[str]:
    notes = View(stored).notes(before, load_percent, method)
    new = [note for note in View(variant).notes(after, load_percent, method) if note not in notes]
    notes += [f"With the change: {note}" for note in new]
    if variant.setting("dispatch.security") != stored.setting("dispatch.security"):
        notes.append(_BEST_EFFORT)
    names = variant.revision.name, stored.revision.name
    return [*notes, "Stored as {}, which `rcrisk compare` can set beside {}.".format(*names)]


def _samplings(state: Level, method: Method | None) -> dict[Role, int]:
    """The sampling behind the estimate that answers, with the budget that it has been given."""
    role = SAMPLED.get(method or state.lead)
    if role is None:
        return {}
    if isinstance(state, StoredPeriod):
        return {role: state.budgets.samplings.get(role, state.budgets.search)}
    return {role: state.claims[role].budget} if role in state.claims else {}


def _same_effort(states: list[Level], method: Method | None) -> Changes:
    """The settings that give a variant the effort that the study has had."""
    lead: Changes = {} if method is None else {"risk": {"method": method.value}}
    if periods := [each for each in states if isinstance(each, StoredPeriod)]:
        visited = {"budget": max(each.states for each in periods), "target_percent": None}
        return {"snapshots": visited} if periods[0].stored.snapshot is None else {}
    sampling: dict[str, Any] = {"budget": 0}
    for state in states:
        for role, budget in _samplings(state, method).items():
            sampling = {"method": role.value, "budget": max(budget, sampling["budget"])}
    searched = max(
        state.spent(Role.CHEMISTRY) for state in states if isinstance(state, StoredState)
    )
    return {"search": {"budget": searched}, "montecarlo": sampling} | lead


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
