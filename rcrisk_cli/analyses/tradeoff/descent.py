"""From the dispatches that have been searched to the next one that is worth a search.

A search is slow, and simulating the known malignancies is quick. So a round tries many dispatches
on the known ones alone, and only its best is searched.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk_cli.analyses.tradeoff.relief import Known, Relief
from rcrisk_cli.analyses.tradeoff.stresses import Stresses
from rcrisk_cli.arrays import NONE, Floats, Sets
from rcrisk_cli.dispatch.leeway import Leeway
from rcrisk_cli.grid.events import Events
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.sets import stack

MOST_SETS = 3000  # of each trial, the riskiest are kept
LEAST_GAIN = 0.005  # a dispatch that promises to remove less of the risk is not searched
_NEAR, _FAR = (0.02, 0.01, 0.005), (1.0, 0.3, 0.1, 0.03, 0.01, 0.005)  # falling softnesses
# Each starts from the best outputs so far. It has its softnesses, and a count of sets to insist on.
PASSES = ((_NEAR, 0), (_FAR, 0), (_NEAR, 4), (_NEAR, 0))
_SHORT = 0.1  # a move that falls this far short shows which sets need less than full relief
_SAME_MW = 1e-4
_RISK_PLACES = 6
# The model cannot see that a blackout would be smaller, or that a cascade would die out. So random
# dispatches are tried as well, as far as this much work allows, counted in sets times branches.
_SCATTERED_WORK, _SETS_OF_OVERHEAD, _MOST_SCATTERED = 300_000, 100, 16

Outages = tuple[int, ...]
Losses = Callable[[Floats, Sets], Floats]  # each set's blackout at these outputs, or 0


class Trial(NamedTuple):
    """A dispatch, and what a search has found there."""

    output_mw: Floats
    blackouts: Blackouts
    risks_kw: Floats

    @property
    def risk_kw(self) -> float:
        return float(self.risks_kw.sum())


class _Attempt(NamedTuple):
    risk: float  # of the known malignancies, against the best trial's
    cost_per_hour: float
    output_mw: Floats


class Descent:
    """A proposal depends only on the trials that it is given, so a search can resume at any."""

    def __init__(self, leeway: Leeway, events: Events, stresses: Stresses) -> None:
        self._leeway, self._events, self._stresses = leeway, events, stresses
        self._explained: dict[tuple[bytes, bytes], dict[Outages, Known]] = {}

    def propose(
        self,
        trials: Sequence[Trial],
        most_per_hour: float,
        losses: Losses,
        report: Callable[[int], None],
    ) -> Floats | None:
        """None if no dispatch within the cost promises less risk than the best of the trials."""
        worst_first = sorted(trials, key=lambda each: -each.risk_kw)
        best, known = worst_first[-1], self._known(worst_first)
        if not best.risk_kw:
            return None
        relief = Relief(self._leeway, list(known.values()), most_per_hour, best.risk_kw)
        sets = stack([np.array([each], np.int32) for each in known])
        tried: list[_Attempt] = []

        def attempt(output_mw: Floats | None, *, is_blind: bool = False) -> None:
            if output_mw is None or any(_are_same(output_mw, each.output_mw) for each in tried):
                return
            blackout_mw = losses(output_mw, sets)
            risk = round(relief.weigh(blackout_mw) / best.risk_kw, _RISK_PLACES)
            if not is_blind or risk < _leader(tried).risk:
                relief.learn(output_mw, blackout_mw)
            tried.append(_Attempt(risk, self._leeway.cost_per_hour(output_mw), output_mw))

        attempt(best.output_mw)
        for done, (softness, tries) in enumerate(PASSES, 1):
            found_mw = relief.settle(relief.insist(_leader(tried).output_mw, tries), softness)
            if found_mw is not None:
                attempt(found_mw)
                short_mw = found_mw - _SHORT * (found_mw - self._leeway.start_mw)
                attempt(self._leeway.within_cost(short_mw, most_per_hour))
            report(done)
        rng, last_mw = np.random.default_rng(len(trials)), best.output_mw
        work = (len(sets) + _SETS_OF_OVERHEAD) * len(self._leeway.start.flow_mw)
        for _ in range(min(_MOST_SCATTERED, _SCATTERED_WORK // work)):
            risk, _, best_mw = _leader(tried)
            if not risk or (to_mw := relief.scatter(best_mw, rng)) is None:
                break
            last_mw = last_mw + rng.random() * (to_mw - last_mw)  # which wanders through the inside
            towards = (best_mw + rng.uniform(0, most) * (to_mw - best_mw) for most in (1, 0.2))
            for each in (to_mw, last_mw, *towards):
                attempt(self._leeway.within_cost(each, most_per_hour), is_blind=True)
        attempt(relief.spare(_leader(tried).output_mw))
        promising = [
            each
            for each in tried
            if each.risk < tried[0].risk * (1 - LEAST_GAIN)
            and not any(_are_same(each.output_mw, trial.output_mw) for trial in trials)
            and self._leeway.allows(each.output_mw)
        ]
        return _leader(promising).output_mw if promising else None

    def _known(self, trials: Sequence[Trial]) -> dict[Outages, Known]:
        """Where trials differ on a set's size or on a stress, the last one counts."""
        known: dict[Outages, Known] = {}
        for trial in trials:
            for outages, each in self._explain(trial).items():
                earlier = known[outages].stresses if outages in known else {}
                known[outages] = each._replace(stresses=earlier | each.stresses)
        return known

    def _explain(self, trial: Trial) -> dict[Outages, Known]:
        output_mw, blackouts, risks_kw = trial
        key = output_mw.tobytes(), risks_kw.tobytes()
        if key not in self._explained:
            rows = np.argsort(-risks_kw, kind="stable")[: min(MOST_SETS, (risks_kw > 0).sum())]
            stresses = self._stresses.at(output_mw, self._events.components(blackouts.sets[rows]))
            self._explained[key] = {
                tuple(event for event in blackouts.sets[row].tolist() if event != NONE): Known(
                    blackouts.load_lost_mw[row], risks_kw[row], {each.cause: each for each in own}
                )
                for row, own in zip(rows, stresses, strict=True)
            }
        return self._explained[key]


def _leader(attempts: Sequence[_Attempt]) -> _Attempt:
    return min(attempts, key=lambda each: (each.risk, each.cost_per_hour))


def _are_same(one_mw: Floats, other_mw: Floats) -> bool:
    return bool(np.abs(one_mw - other_mw).max() <= _SAME_MW)
