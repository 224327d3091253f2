"""The rounds at one extra cost: propose a dispatch, search it, and learn from what that finds.

Where single outages and pairs carry nearly all the risk, a round enumerates only those. Otherwise,
or once they no longer do, it makes the study's whole search.
"""

from rcrisk_cli.analyses.tradeoff.descent import Trial
from rcrisk_cli.analyses.tradeoff.dispatches import Dispatches, outputs_mw
from rcrisk_cli.engine.session import Session
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.formula import KW_PER_MW

MOST_ROUNDS = 6
_QUICK_ORDERS, _NEARLY_ALL = 2, 0.9
_KINDS = {True: "pairs", False: "sets"}  # in the names of quick trials, and of the others


class Rounds:
    def __init__(
        self, session: Session, dispatches: Dispatches, alpha: float, percent: float
    ) -> None:
        self._session, self._dispatches = session, dispatches
        self._alpha, self._percent = alpha, percent
        self._orders = min(_QUICK_ORDERS, session.stored.effort.exhaustive)

    def improve(self, cheaper: list[StoredState], most_per_hour: float) -> StoredState:
        """`cheaper` are proved and within the cost, the best first. So is the state returned."""
        proved = cheaper
        for is_quick in _KINDS:
            best = proved[0]
            quick_kw, all_kw = (self._trial(best, each).risk_kw for each in _KINDS)
            if not all_kw or is_quick != (quick_kw >= _NEARLY_ALL * all_kw):
                continue
            if found := self._descend(proved, most_per_hour, is_quick):
                proved = sorted([*proved, found], key=self._risk_kw)
        return proved[0]

    def discard(self) -> None:
        numbers = range(MOST_ROUNDS + 1)
        self._dispatches.discard({self._name(kind, each) for kind in _KINDS for each in numbers})

    def _descend(
        self, proved: list[StoredState], most_per_hour: float, is_quick: bool
    ) -> StoredState | None:
        """The best round's dispatch with its proof, if it promises less risk than those proved."""
        dispatches, proof = self._dispatches, self._name(is_quick, 0)
        if (output_mw := dispatches.recall(proof)) is not None:
            return dispatches.prove(proof, output_mw)
        trials = [self._trial(each, is_quick) for each in proved]
        for number in range(1, MOST_ROUNDS + 1):
            name = self._name(is_quick, number)
            if (output_mw := dispatches.recall(name)) is None:
                self._session.check_time()
                title = f"{self._percent:g}% more cost, round {number}"
                output_mw = dispatches.propose(title, trials, most_per_hour)
            if output_mw is None:
                break
            state = dispatches.explore(name, output_mw, self._orders if is_quick else None)
            trials.append(self._trial(state, is_quick))
        best = min(range(len(trials)), key=lambda index: trials[index].risk_kw)
        return None if best < len(proved) else dispatches.prove(proof, trials[best].output_mw)

    def _trial(self, state: StoredState, is_quick: bool) -> Trial:
        if not is_quick:
            formula = state.formula(self._alpha)
            return Trial(outputs_mw(state), formula.blackouts, formula.risks_kw)
        found = state.search.enumerated
        is_blackout = found.load_lost_mw >= state.threshold_mw(self._alpha)
        found = found.select(is_blackout & (found.order <= self._orders))
        risks_kw = KW_PER_MW * state.rates.at_least(found.sets) * found.load_lost_mw
        return Trial(outputs_mw(state), found, risks_kw)

    def _risk_kw(self, state: StoredState) -> float:
        return state.estimate(self._alpha).total.risk_kw

    def _name(self, is_quick: bool, number: int) -> str:
        """Number 0 is the proof of the best round."""
        return self._dispatches.name(self._percent, f"+trial-{_KINDS[is_quick]}-{number or 'best'}")
