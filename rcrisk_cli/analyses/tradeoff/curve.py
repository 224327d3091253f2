"""The least risk that can be found at each extra cost, with no point worse than a cheaper one."""

from collections.abc import Iterable
from numbers import Real
from shlex import quote

import numpy as np

from rcrisk_cli.analyses.moments import pick_moment, single_state
from rcrisk_cli.analyses.tradeoff.dispatches import Dispatches, outputs_mw
from rcrisk_cli.analyses.tradeoff.rounds import Rounds
from rcrisk_cli.analyses.variants import finish
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.running import each_searched
from rcrisk_cli.engine.session import Session
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.totals import totals
from rcrisk_cli.results.tradeoffs import Tradeoff, tradeoff
from rcrisk_cli.results.view import View
from rcrisk_cli.risk.sets import distinct, stack
from rcrisk_cli.search.sampling import sample
from rcrisk_cli.search.stages import SAMPLED
from rcrisk_cli.store.stored import StoredStudy
from rcrisk_cli.store.trades import Effects, Figures, Trade, read_trades, save_trades

_MOST_POINTS, _MOST_PERCENT = 100, 1000


def checked_percents(extra_cost: Iterable[float] | float) -> list[float]:
    """Each once, with the cheapest first."""
    is_list = isinstance(extra_cost, Iterable) and not isinstance(extra_cost, str)
    given: list[object] = list(extra_cost) if is_list else [extra_cost]  # type: ignore[arg-type]
    percents = set()
    for each in given:
        if not (isinstance(each, Real) and 0 <= float(each) <= _MOST_PERCENT):
            raise InputError(
                f"--extra-cost has {each!r}, but it takes percentages from 0 to {_MOST_PERCENT:,}."
                " 0.5 allows a dispatch that costs 0.5% more."
            )
        percents.add(abs(float(each)))
    if not 1 <= len(percents) <= _MOST_POINTS:
        raise InputError(f"--extra-cost takes 1 to {_MOST_POINTS} percentages, such as 0.1,0.5,1.")
    return sorted(percents)


def trade(
    session: Session, percents: list[float], load_percent: float | None, alpha: float | None
) -> Tradeoff:
    asked, alpha = session.stored, session.stored.pick_alphas(alpha)[0]
    _require_choice(asked)
    when = asked.clock.label(pick_moment(asked).snapshot)
    session, notes = single_state(session)
    stored, level = session.stored, session.stored.pick_state(load_percent)
    if load_percent is None and len(stored.states) > 1:
        notes.append(f"This is at {level}. --load-percent picks another.")
    curve = _Curve(session, _finished(session, level), alpha, when)
    for percent in percents:
        curve.add(percent)
    notes += curve.notes(percents)
    return tradeoff(stored, [curve.trades[percent] for percent in percents], notes)


def _finished(session: Session, level: OperatingState) -> StoredState:
    """With the search done, and any sampling that is to lead."""
    for runner in each_searched(session, [level]):
        role = SAMPLED.get(runner.findings.final_lead)
        if role is not None and role in (planned := session.stored.effort.samplings):
            sample(runner, role, planned[role])
    finish(session, [level], None)
    (own,) = View(session.stored).ready(level.load_percent, needs_search=True)
    assert isinstance(own, StoredState)
    return own


def _require_choice(stored: StoredStudy) -> None:
    name, count = stored.revision.name, len(stored.clock.labels)
    if not stored.network.generators.has_costs:
        raise InputError(
            f"The case of {name} gives no generator a cost, so there is no cost to trade for risk."
            " Use a case with costs, such as a MATPOWER file with mpc.gencost."
        )
    if stored.snapshot is None and count > 1:
        raise InputError(
            f"A tradeoff changes one dispatch, and {name} has {count:,} snapshots. Pick one, such"
            f" as the peak of load: --snapshot {stored.clock.label(pick_moment(stored).snapshot)}."
            f" {stored.command('estimate --by snapshot')} shows the riskiest."
        )


class _Curve:
    """The points at one level and α, which include those that earlier commands have found."""

    def __init__(self, session: Session, own: StoredState, alpha: float, when: str | None) -> None:
        self._session, self._own, self._alpha, self._when = session, own, alpha, when
        self._dispatches = Dispatches(session, own, alpha)
        self._require_leeway()
        self.trades = {
            each.extra_cost_percent: each
            for each in read_trades(session.store, session.stored.revision.id)
            if (each.load_percent, each.alpha) == (own.load_percent, alpha)
        }
        # The study may have had more effort since, which its variants then get too.
        earlier = {each.figures.variant: each.effects.output_mw for each in self.trades.values()}
        earlier.pop(session.stored.revision.name, None)
        self._proved = [own, *(self._dispatches.prove(*each) for each in earlier.items())]
        self._record(self.trades)

    def add(self, percent: float) -> None:
        rounds = Rounds(self._session, self._dispatches, self._alpha, percent)
        if percent not in self.trades:
            cheaper = self._within(percent)
            best = rounds.improve(cheaper, self._most_per_hour(percent))
            if best not in cheaper:
                name = self._dispatches.name(percent)
                self._proved.append(self._dispatches.prove(name, outputs_mw(best)))
            self._record([*self.trades, percent])
        rounds.discard()

    def notes(self, percents: list[float]) -> list[str]:
        """Those of the study, and what else a reader of a variant's risk must be told."""
        notes = _notes(self._own)
        states = dict.fromkeys(self._within(percent)[0] for percent in percents)
        variants = [each for each in states if each is not self._own]
        for state in variants:
            told = {*notes, *state.record.notes}
            name = state.stored.revision.name
            notes += [f"{name}: {note}" for note in _notes(state) if note not in told]
        if variants:
            name = variants[-1].stored.revision.name
            notes.append(
                f"Every command takes a variant's name, as in `rcrisk prepare {quote(name)}"
                " --generators`."
            )
        return notes

    def _require_leeway(self) -> None:
        own, count = self._own, len(self._dispatches.leeway.movable)
        if not own.cost_per_hour:
            raise InputError(
                f"At {own.state} the dispatch costs nothing, so a percentage of its cost allows"
                " nothing. Check the costs of the generators that run."
            )
        if count < 2:
            raise InputError(
                f"At {own.state}, {'only one' if count else 'no'} generator can change its output,"
                " so there is no other dispatch. A unit moves if it is in service, is not fixed,"
                " and has a Pmax above its Pmin."
            )

    def _most_per_hour(self, percent: float) -> float:
        return self._own.cost_per_hour + abs(self._own.cost_per_hour) * percent / 100

    def _within(self, percent: float) -> list[StoredState]:
        """The best first. Of two that are equal, that is the one found first or the cheaper."""
        most_per_hour = self._most_per_hour(percent)
        return sorted(
            (each for each in self._proved if each.cost_per_hour <= most_per_hour),
            key=lambda each: (each.estimate(self._alpha).total.risk_kw, each.cost_per_hour),
        )

    def _record(self, percents: Iterable[float]) -> None:
        """A point that has been found for a lower percentage may also better a higher one."""
        changed = []
        for percent in percents:
            best = self._within(percent)[0]
            figures = self._figures(best)
            if percent not in self.trades or self.trades[percent].figures != figures:
                place = self._own.load_percent, self._alpha, percent
                changed.append(Trade(*place, figures, self._effects(best)))
        if changed:
            save_trades(self._session.store, self._session.stored.revision.id, changed)
            self.trades |= {each.extra_cost_percent: each for each in changed}

    def _figures(self, state: StoredState) -> Figures:
        own, revision = self._own, state.stored.revision
        before, after = (next(totals(each, self._alpha, own.lead)) for each in (own, state))
        return Figures(
            revision.name,
            revision.revision,
            self._when,
            own.lead.value,
            own.cost_per_hour,
            state.cost_per_hour,
            before.risk_kw,
            after.risk_kw,
            after.low_kw,
            after.high_kw,
            before.eens_mwh_per_year,
            after.eens_mwh_per_year,
        )

    def _effects(self, state: StoredState) -> Effects:
        """One search may miss a set that the other finds, so each is simulated at both."""
        both, threshold_mw = (self._own, state), state.threshold_mw(self._alpha)
        found = (each.malignancies for each in both if state is not self._own)
        sets = stack([np.empty((0, 1), np.int32), *(each.sets for each in found)])
        sets, outputs = sets[distinct(sets)], [outputs_mw(each) for each in both]
        before_mw, after_mw = (self._dispatches.lost_mw(each, sets) for each in outputs)
        differ = (before_mw >= threshold_mw) != (after_mw >= threshold_mw)
        return Effects(outputs[0], outputs[1], sets[differ], before_mw[differ], after_mw[differ])


def _notes(state: StoredState) -> list[str]:
    return View(state.stored).notes([state], state.load_percent)
