"""The test of the paper's Assumption 1: that a superset loses as much as its malignancy."""

from dataclasses import asdict, fields
from typing import Any

from rcrisk_cli.analyses.moments import single_state
from rcrisk_cli.engine.running import each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.assumption import Deviations, Summary
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.tally import distinct_finds
from rcrisk_cli.rows import Rows
from rcrisk_cli.search.stages import EvenStage, Measures, Plan, Role
from rcrisk_cli.search.supersets import Supersets
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.store.stages import read_numbers


def check_assumption(
    session: Session, k: int, sample: int | None, load_percent: float | None, alpha: float | None
) -> Rows:
    """Simulate `sample`, or all, of the sets that are one event larger than an n-k malignancy."""
    session, notes = single_state(session)
    stored, alphas = session.stored, session.stored.pick_alphas(alpha)
    (runner,) = each_searched(session, [stored.pick_state(load_percent)])
    malignancies, seed = distinct_finds(runner.findings.search, k)[0], stored.effort.seed
    supersets = Supersets(malignancies, len(stored.events), seed)
    if not supersets.total:
        raise InputError(
            f"The search found no n-{k} malignancy with a superset at {runner.findings.state}."
            " Choose another order with --k."
        )
    count = supersets.total if sample is None else min(sample, supersets.total)
    runner.spend(_Supersets(malignancies, supersets, seed), count)
    state = runner.findings
    found, place = deviations(state), {"load_percent": state.load_percent, "k": k}
    rows = (
        place | {"alpha": each} | asdict(found.summary(state.rates, state.threshold_mw(each)))
        for each in alphas
    )
    columns = " ".join(field.name for field in fields(Summary))
    notes += View(stored).notes([state], state.load_percent)
    return Rows(f"load_percent alpha k {columns}", rows, notes)


def deviations(state: StoredState) -> Deviations:
    """Of the supersets that were last simulated in this state."""
    claim = state.claims[Role.SUPERSETS]
    supersets = Supersets(state.known(Role.SUPERSETS), state.event_count, state.effort.seed)
    return supersets.deviations(read_numbers(state.stored.store, claim.stage)[: claim.effort])


class _Supersets(EvenStage):
    role, title = Role.SUPERSETS, "Supersets"

    def __init__(self, malignancies: Blackouts, supersets: Supersets, seed: int) -> None:
        self.known, self._supersets, self._seed = malignancies, supersets, seed

    def depends_on(self) -> list[Any]:
        return [self._seed]

    def block(self, plan: Plan, simulator: Simulator, number: int) -> Measures:
        lost_mw = self._supersets.block(simulator, number * plan["size"], plan["size"])
        return Measures(lost_mw, len(lost_mw))
