"""Other dispatches of one operating state, each stored and searched as a variant of its study.

The trials on the way to a point are variants too, so their searches resume like any other, and the
proof of the best one reuses its work. They are removed once the point is on record.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from rcrisk_cli.analyses.tradeoff.descent import PASSES, Descent, Trial
from rcrisk_cli.analyses.tradeoff.stresses import Stresses
from rcrisk_cli.analyses.variants import at_one_level, run_alike, same_effort
from rcrisk_cli.arrays import Floats, Sets
from rcrisk_cli.dispatch.leeway import Leeway
from rcrisk_cli.engine.dispatching import prepare_state
from rcrisk_cli.engine.running import each_runner
from rcrisk_cli.engine.session import Session
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.search.searching import enumerate_up_to, search
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.store.database import ReadOnlyError
from rcrisk_cli.store.intake import register_dispatch
from rcrisk_cli.store.revisions import Revision, all_revisions, remove_revisions
from rcrisk_cli.store.stored import StoredStudy
from rcrisk_cli.study import limits
from rcrisk_cli.study.load import revise

_LEAST_BATCH = 64


class Dispatches:
    """`own` is the state at the study's own dispatch, with its work finished."""

    def __init__(self, session: Session, own: StoredState, alpha: float) -> None:
        self._session, self._own, stored = session, own, session.stored
        self.leeway = Leeway(own.point, stored.setting("dispatch.security"))
        self._threshold_mw = own.threshold_mw(alpha)
        stresses = Stresses(own.spec.point.network, stored.simulator.likeness(), self._threshold_mw)
        self._descent = Descent(self.leeway, stored.events, stresses)
        self._study, self._place = revise(stored.study, same_effort([own], None)), ""
        if len(stored.states) > 1:
            self._study = at_one_level(self._study, own.load_percent)
            self._place += f"+load-{own.load_percent:g}"
        if alpha != stored.alphas[0]:
            self._place += f"+alpha-{alpha:g}"

    def name(self, percent: float, trial: str = "") -> str:
        study = self._session.stored.revision.name
        return limits.shortened(f"{study}{self._place}+cost-{percent:.15g}{trial}")

    def recall(self, name: str) -> Floats | None:
        """The outputs of the variant of this name, if an earlier command came that far."""
        for revision in self._variants({name}):
            return StoredStudy(self._session.store, revision).network.generators.chosen_mw
        return None

    def propose(self, title: str, trials: Sequence[Trial], most_per_hour: float) -> Floats | None:
        """The next outputs that are worth a search, if any are."""
        with self._session.progress.task(title, 0, len(PASSES), "passes") as report:
            return self._descent.propose(trials, most_per_hour, self._blackout_mw, report)

    def explore(self, name: str, output_mw: Floats, orders: int | None) -> StoredState:
        """Enumerate so many orders, or with None make the study's whole search."""
        variant = self._open(name, output_mw)
        (runner,) = each_runner(variant, variant.stored.states)
        if orders is None:
            search(runner)
        else:
            enumerate_up_to(runner, orders)
        return runner.findings

    def prove(self, name: str, output_mw: Floats) -> StoredState:
        """Give the dispatch all the effort that the study's own has had."""
        variant = self._open(name, output_mw)
        (state,) = run_alike(variant, {self._own.load_percent: self._own}, None)
        assert isinstance(state, StoredState)
        return state

    def discard(self, names: set[str]) -> None:
        if variants := self._variants(names):
            with suppress(ReadOnlyError):
                remove_revisions(self._session.store, variants)

    def lost_mw(self, output_mw: Floats, sets: Sets) -> Floats:
        """The load that each set loses at these outputs. The workers share the sets out."""
        session, own = self._session, self._own
        spec = session.stored.simulator.at(self.leeway.point(output_mw))
        count = max(1, min(session.workers.count(), len(sets) // _LEAST_BATCH))
        job = partial(_lost_mw, sets, count)
        start = session.workers.bind(spec, own.threshold_mw(own.effort.alpha), job)
        lost_mw = np.zeros(len(sets))
        for number, future in enumerate([*map(start, range(count if len(sets) else 0))]):
            lost_mw[number::count] = session.result(future)
        return lost_mw

    def _blackout_mw(self, output_mw: Floats, sets: Sets) -> Floats:
        lost_mw = self.lost_mw(output_mw, sets)
        return np.where(lost_mw >= self._threshold_mw, lost_mw, 0.0)

    def _open(self, name: str, output_mw: Floats) -> Session:
        session = self._session
        revision = register_dispatch(session.stored, revise(self._study, {}, name), output_mw)
        variant = session.on(StoredStudy(session.store, revision))
        (state,) = variant.stored.states
        if not variant.stored.records([state]):
            prepare_state(variant, state, self.leeway.point(output_mw))
        return variant

    def _variants(self, names: set[str]) -> list[Revision]:
        label = self._session.stored.revision.label
        revisions = all_revisions(self._session.store)
        return [each for each in revisions if each.variant_of == label and each.name in names]


def outputs_mw(state: StoredState) -> Floats:
    return state.point.network.generators.output_mw


def _lost_mw(sets: Sets, count: int, simulator: Simulator, number: int) -> Floats:
    return simulator.load_lost_mw(np.ascontiguousarray(sets[number::count]))
