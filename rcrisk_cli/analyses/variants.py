"""What-ifs on ratings. They change the cascades, so each is searched as a study of its own."""

from collections.abc import Mapping
from typing import Any

from rcrisk_cli.engine.running import conclude, each_runner, each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.keys import key_of
from rcrisk_cli.results import whatifs
from rcrisk_cli.results.view import View
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.search.searching import search
from rcrisk_cli.search.stages import Role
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
) -> Rows:
    stored, alphas = session.stored, session.stored.pick_alphas(alpha)
    rates, words = whatifs.scale_rates(stored, scale)
    branches = _by_branch(stored, factors)
    study = _uprated_study(stored.study, branches, redispatch)
    searched = each_searched(session, stored.pick_states(load_percent))
    before = {runner.findings.load_percent: runner.findings for runner in searched}
    # Both sides get the same effort, so that only the ratings differ.
    budget = max(state.spent(Role.CHEMISTRY) for state in before.values())
    alike: dict[str, dict[str, Any]] = {"search": {"budget": budget}}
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
        conclude(runner)
        after.append(runner.findings)
    changes = [whatifs.change(before[s.load_percent], s, a, rates) for s in after for a in alphas]
    how = "redispatched" if redispatch else "at the same dispatch"
    words += [f"rating of {branch} × {factor:g} {how}" for branch, factor in branches.items()]
    notes = View(stored).notes(list(before.values()), load_percent)
    notes += [
        f"With the new ratings: {note}"
        for note in View(variant.stored).notes(after, load_percent)
        if note not in notes
    ]
    notes += [
        f"Stored as {revision.name}, which `rcrisk compare` can set beside {stored.revision.name}."
    ]
    notes += whatifs.record(list(before.values()), words, changes)
    rows = (whatifs.VariantChange(**each._asdict(), variant=revision.name) for each in changes)
    return as_rows(whatifs.VariantChange, rows, notes)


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
    return revise(study, {section: {"uprate": factors}, "montecarlo": {"budget": 0}}, name)
