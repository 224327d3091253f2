"""From the dispatches that have been searched to the next one that is worth a search.

A search is slow, and simulating the known malignancies is quick. So a round tries many dispatches
on the known ones alone, and only its best is searched.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rcrisk_cli.analyses.tradeoff.relief import Known, Relief
from rcrisk_cli.analyses.tradeoff.stresses import Stresses
from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.dispatch.leeway import Leeway
from rcrisk_cli.grid.events import Events
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.sets import stack

MOST_SETS = 3000  # of each trial, the riskiest are kept
LEAST_GAIN = 0.005  # a dispatch that promises to remove less of the risk is not searched
NEAR, FAR = (0.02, 0.01, 0.005), (1.0, 0.3, 0.1, 0.03, 0.01, 0.005)  # falling softnesses
PASSES = ((NEAR,0),(FAR,0),(NEAR,4),(NEAR,0))
BACK = (0.9,)
_SAME_MW = 1e-4

Outages = tuple[int, ...]
Losses = Callable[[Floats, Blackouts], Floats]  # each set's blackout at these outputs, or 0


class Trial(NamedTuple):
    """A dispatch, and what a search has found there."""

    output_mw: Floats
    blackouts: Blackouts
    risks_kw: Floats

    @property
    def risk_kw(self) -> float:
        return float(self.risks_kw.sum())


class Descent:
    """A proposal depends only on the trials that it is given, so a search can resume at any."""

    def __init__(self, leeway: Leeway, events: Events, stresses: Stresses) -> None:
        self._leeway, self._events, self._stresses = leeway, events, stresses
        self._explained: dict[tuple[bytes, bytes], dict[Outages, Known]] = {}

    def propose(
        self, trials: Sequence[Trial], most_per_hour: float, losses: Losses
    ) -> Floats | None:
        """None if no dispatch within the cost promises less risk than the best of the trials."""
        worst_first = sorted(trials, key=lambda each: -each.risk_kw)
        best, known = worst_first[-1], self._known(worst_first)
        if not (best.risk_kw and any(each.stresses for each in known.values())):
            return None
        relief = Relief(self._leeway, list(known.values()), most_per_hour, best.risk_kw)
        sets = stack([np.array([each], np.int32) for each in known])
        pool = Blackouts(sets, np.array([each.load_lost_mw for each in known.values()]))
        tried: list[tuple[float, Floats]] = []

        def attempt(output_mw: Floats) -> None:
            if not any(_are_same(output_mw, each) for _, each in tried):
                tried.append((relief.learn(output_mw, losses(output_mw, pool)), output_mw))

        def leader() -> tuple[float, Floats]:
            return min(tried, key=lambda each: each[0])

        attempt(best.output_mw)
        start_mw = self._leeway.start_mw
        for softness, tries in PASSES:
            found_mw = relief.settle(relief.insist(leader()[1], tries), softness)
            if found_mw is not None:
                attempt(found_mw)
                for part in BACK:
                    attempt(self._leeway.within_cost(start_mw + part * (found_mw - start_mw), most_per_hour))
        if DEBUG: print('   ',len(known),[round(a,3) for a,_ in tried])
        enough_kw = tried[0][0] * (1 - LEAST_GAIN)
        tried = [a for a in tried if not any(_are_same(a[1], b.output_mw) for b in trials)]
        return leader()[1] if tried and leader()[0] < enough_kw else None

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


def _are_same(one_mw: Floats, other_mw: Floats) -> bool:
    return bool(np.abs(one_mw - other_mw).max() <= _SAME_MW)
DEBUG=False
