"""A model of the known malignancies' risk as the outputs change, and its minimum within a cost.

Each malignancy has a slack: its worst stress, as a share of the limit. The model's risk is the sum
over those whose slack is above 0. A linear program stands in for that sum, with each slack weighted
by its risk / (its last value + a softness), and is solved again as the softness falls.

Many an overload trips a relay, or is met by an operator, and still starts no blackout. So where a
simulation shows a stressed set to be harmless, the model lets it bear that much from then on.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rcrisk_cli.analyses.tradeoff.stresses import Stress
from rcrisk_cli.arrays import NONE, Flags, Floats
from rcrisk_cli.dispatch.leeway import Leeway, Redispatch

_RELIEVED = 1e-6  # a smaller slack is round-off
_TOTAL_PRICE = 1e4  # of all the risk at stake, which keeps prices clear of the solver's tolerance
_MOVE_SHARE = 0.01  # moving as much power as there is load is worth this part of that risk
_COST_ROUND_OFF = 1e-7
_ALIKE = 0.9  # stresses whose slopes have a larger cosine are relieved by the same moves
_INSISTENCE = 30  # the factor on the risk of sets that are to be relieved, nearly come what may
_SOFTNESS = 0.02
_SCATTER, _SCATTERED_UNITS = 3.0, 4


class Known(NamedTuple):
    """A malignancy of some dispatch."""

    load_lost_mw: float
    risk_kw: float
    stresses: dict[tuple[int, int], Stress]  # by their causes


class Relief:
    """Stresses join the program as they are broken. `stake_kw` is the risk to be lowered."""

    def __init__(
        self, leeway: Leeway, known: Sequence[Known], most_per_hour: float, stake_kw: float
    ) -> None:
        self._leeway, self._most_per_hour = leeway, most_per_hour
        self._risks_kw = np.array([each.risk_kw for each in known])
        self._kw_per_mw = self._risks_kw / [each.load_lost_mw for each in known]
        self._price_per_kw = _TOTAL_PRICE / stake_kw
        stresses = [stress for each in known for stress in each.stresses.values()]
        self._owner = np.repeat(np.arange(len(known)), [len(each.stresses) for each in known])
        slopes = np.array([each.slope for each in stresses]).reshape(-1, len(leeway.start_mw))
        least_mw = leeway.start_mw.copy()
        least_mw[leeway.movable] -= leeway.taken_mw(least_mw)
        self._slopes = slopes[:, leeway.movable]
        self._limit_mw = np.array([each.limit_mw for each in stresses]) - slopes @ least_mw
        self._scale_mw = np.array([each.scale_mw for each in stresses])
        self._borne = np.zeros(len(stresses))  # beyond each limit, as a share of its scale
        self._places = np.full(len(stresses), NONE)  # in the program
        self._lessons: list[tuple[Floats, Flags]] = []  # the stresses, and which sets blacked out
        self._move_price = _TOTAL_PRICE * _MOVE_SHARE / leeway.start.network.load_mw
        self._program = Redispatch(leeway, leeway.start_mw, self._move_price, len(known))
        extra_per_hour = most_per_hour - leeway.start.cost_per_hour
        self._program.limit_cost(extra_per_hour * (1 - _COST_ROUND_OFF))

    def weigh(self, blackout_mw: Floats) -> float:
        """The risk in kW of these blackouts, one for each set."""
        return float(self._kw_per_mw @ blackout_mw)

    def learn(self, output_mw: Floats, blackout_mw: Floats) -> None:
        """Take in each set's simulated blackout at these outputs."""
        self._lessons.append((self._excess(output_mw), blackout_mw > 0))
        self._risks_kw = np.where(blackout_mw > 0, self._kw_per_mw * blackout_mw, self._risks_kw)

    def settle(self, output_mw: Floats, softness: Sequence[float]) -> Floats | None:
        """A dispatch within the limits and the cost, found from this one. None if none is."""
        self._forgive(output_mw)
        return self._affordable(self._reweighted(output_mw, softness, self._risks_kw, exact=True))

    def spare(self, output_mw: Floats) -> Floats | None:
        """The least move that relieves the same sets, with nothing spent on the others."""
        self._forgive(output_mw)
        is_relieved = self._slacks(output_mw) <= _RELIEVED
        risks_kw = _INSISTENCE * is_relieved * _TOTAL_PRICE / self._price_per_kw / len(is_relieved)
        return self._affordable(self._reweighted(output_mw, [_SOFTNESS], risks_kw, exact=True))

    def scatter(self, output_mw: Floats, rng: np.random.Generator) -> Floats | None:
        """A dispatch that favours some sets, or else some units, at random."""
        if rng.random() < 0.5:
            factors = np.exp(_SCATTER * rng.standard_normal(len(self._risks_kw)))
            risks_kw = self._risks_kw * factors / factors.mean()
            found_mw = self._reweighted(output_mw, [1.0], risks_kw, exact=True)
        else:
            count = len(self._leeway.movable)
            prices = rng.standard_normal(count) * (rng.permutation(count) < _SCATTERED_UNITS)
            self._program.reprice(0 * self._risks_kw, _INSISTENCE * self._move_price * prices)
            found_mw = self._program.solve(exact=True)
        return self._affordable(found_mw)

    def insist(self, output_mw: Floats, tries: int) -> Floats:
        """A start that the model likes better, if there is one.

        Reweighting gives up on a set that is far from relief, however much risk it has. So the
        riskiest are each relieved in turn, with those like them, to see what that leaves.
        """
        self._forgive(output_mw)
        is_tried = np.zeros(len(self._risks_kw), np.bool_)
        for _ in range(tries):
            slacks = self._slacks(output_mw)
            left_kw = self._risks_kw * (slacks > _RELIEVED) * ~is_tried
            if not left_kw.any():
                break
            is_alike = self._alike(output_mw, int(left_kw.argmax()))
            is_tried |= is_alike
            factors = np.where(is_alike, _INSISTENCE * (1 + slacks / _SOFTNESS), 1)
            found_mw = self._reweighted(output_mw, [_SOFTNESS], factors * self._risks_kw)
            if found_mw is not None:
                found_mw = self._reweighted(found_mw, [0.01, 0.005], self._risks_kw)
            if found_mw is not None and self._risk_kw(found_mw) < self._risk_kw(output_mw):
                output_mw = found_mw
        return output_mw

    def _affordable(self, found_mw: Floats | None) -> Floats | None:
        return None if found_mw is None else self._leeway.within_cost(found_mw, self._most_per_hour)

    def _alike(self, output_mw: Floats, chosen: int) -> Flags:
        """The sets that would be relieved along with this one, and itself."""
        shares, slacks = self._excess(output_mw) - self._borne, self._slacks(output_mw)
        is_worst = shares == slacks[self._owner]
        slopes = self._slopes - self._slopes.mean(axis=1, keepdims=True)
        own = slopes[(is_worst & (self._owner == chosen)).argmax()]
        is_aligned = slopes @ own >= _ALIKE * np.linalg.norm(slopes, axis=1) * np.linalg.norm(own)
        is_alike = np.zeros(len(slacks), np.bool_)
        is_alike[self._owner[is_worst & is_aligned & (shares <= 1.2 * slacks[chosen])]] = True
        return is_alike

    def _forgive(self, output_mw: Floats) -> None:
        """Let each set bear what it was seen to bear, choosing what leaves it most room here.

        A lesson is void for a set that has blacked out under no more stress.
        """
        excess = self._excess(output_mw)
        borne, least = np.zeros(len(excess)), self._worst(excess, -np.inf)
        for seen, is_blackout in self._lessons:
            bearable, is_sound = seen.clip(0), ~is_blackout
            for other, is_other_blackout in self._lessons:
                is_sound &= ~is_other_blackout | (self._worst(other - bearable) > _RELIEVED)
            slacks = self._worst(excess - bearable, -np.inf)
            is_better = is_sound & (slacks < least)
            borne = np.where(is_better[self._owner], bearable, borne)
            least = np.where(is_better, slacks, least)
        changed = (borne != self._borne) & (self._places != NONE)
        self._borne = borne
        self._program.rebound(self._places[changed], self._high_mw()[changed])

    def _reweighted(
        self, output_mw: Floats, softness: Sequence[float], risks_kw: Floats, *, exact: bool = False
    ) -> Floats | None:
        for step, each in enumerate(softness, 1):
            weights = risks_kw / (self._slacks(output_mw) + each)
            self._program.reprice(self._price_per_kw * weights)
            self._add_broken(output_mw)
            while True:
                found_mw = self._program.solve(exact=exact and step == len(softness))
                if found_mw is None:
                    return None
                if not self._add_broken(output_mw := found_mw):
                    break
        return output_mw

    def _add_broken(self, output_mw: Floats) -> bool:
        """Add each set's worst stress, where the program does not have it. True if any."""
        shares = self._excess(output_mw) - self._borne
        known = self._worst(shares * (self._places != NONE))
        is_new = (shares == self._worst(shares)[self._owner]) & (
            shares > known[self._owner] + _RELIEVED / 10
        )
        if is_new.any():
            rows = self._slopes, self._high_mw(), self._owner, self._scale_mw
            self._places[is_new] = self._program.add_soft(*(each[is_new] for each in rows))
        return bool(is_new.any())

    def _high_mw(self) -> Floats:
        high_mw: Floats = self._limit_mw + self._borne * self._scale_mw
        return high_mw

    def _risk_kw(self, output_mw: Floats) -> float:
        return float(self._risks_kw[self._slacks(output_mw) > _RELIEVED].sum())

    def _slacks(self, output_mw: Floats) -> Floats:
        return self._worst(self._excess(output_mw) - self._borne)

    def _excess(self, output_mw: Floats) -> Floats:
        """Of each stress over its limit, as a share of its scale."""
        excess_mw: Floats = self._slopes @ self._leeway.taken_mw(output_mw) - self._limit_mw
        return np.asarray(excess_mw / self._scale_mw)

    def _worst(self, shares: Floats, floor: float = 0.0) -> Floats:
        worst = np.full(len(self._risks_kw), floor)
        np.maximum.at(worst, self._owner, shares)
        return worst
