"""The risk of one operating point, with no database: for loops over dispatches or hours.

It runs the same stages and blocks as a study does, and so gives the same result.
"""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.risk.finds import Blackouts, Hits, join, no_hits
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.search.findings import Findings, threshold_mw
from rcrisk_cli.search.sampling import sample
from rcrisk_cli.search.searching import search
from rcrisk_cli.search.stages import Effort, Role, StageSpec, StopRule
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.simulators.spec import SimulatorSpec


def assess(point: OperatingPoint, spec: SimulatorSpec, rates: Rates, effort: Effort) -> Findings:
    """Search the point, and sample it if the effort asks for that."""
    load_mw = point.network.load_mw
    simulator = spec.at(point).build(threshold_mw(effort.alpha, load_mw))
    return assess_with(simulator, load_mw, rates, effort)


def assess_with(
    simulator: Simulator,
    load_mw: float,
    rates: Rates,
    effort: Effort,
    samplings: dict[Role, int] | None = None,
) -> Findings:
    """The same, on a simulator built for the effort's α. `samplings` replace the effort's own."""
    runner = _MemoryRunner(simulator, _MemoryFindings(effort, rates, load_mw, {}))
    search(runner)
    for role, budget in (effort.samplings if samplings is None else samplings).items():
        sample(runner, role, budget)
    return runner.findings


@dataclass(frozen=True, eq=False)
class _Done:
    budget: int
    hits: Hits
    known: Blackouts | None


class _MemoryFindings(Findings):
    def __init__(
        self, effort: Effort, rates: Rates, load_mw: float, done: dict[str, _Done]
    ) -> None:
        super().__init__(effort, rates, load_mw)
        self._done = done

    def adding(self, role: str, done: _Done) -> "_MemoryFindings":
        return _MemoryFindings(self.effort, self.rates, self.load_mw, self._done | {role: done})

    def budget(self, role: str) -> int | None:
        return self._done[role].budget if role in self._done else None

    def spent(self, role: str) -> int:
        return self.hits(role).simulations

    def has_finished(self, role: str) -> bool:
        return role in self._done

    def hits(self, role: str) -> Hits:
        return self._done[role].hits if role in self._done else no_hits()

    def known(self, role: str) -> Blackouts:
        known = self._done[role].known
        assert known is not None
        return known


class _MemoryRunner:
    def __init__(self, simulator: Simulator, findings: _MemoryFindings) -> None:
        self._simulator, self.findings = simulator, findings

    def expect(self, orders: dict[int, StageSpec]) -> None:
        pass

    def spend(self, stage: StageSpec, budget: int, stop: StopRule | None = None) -> None:
        if (self.findings.budget(stage.role) or -1) >= budget:
            return
        blocks: list[Hits] = []
        plan, spent = stage.plan(self._simulator), 0
        while spent < budget and not stage.is_empty:
            block = stage.block(plan, self._simulator, len(blocks))
            assert isinstance(block, Hits)
            blocks.append(block)
            spent += block.simulations
            if spent < budget and stop and stop(spent, lambda: _chained(blocks)) <= spent:
                break
        done = _Done(budget, _chained(blocks).within(budget), stage.known)
        self.findings = self.findings.adding(stage.role, done)


def _chained(blocks: list[Hits]) -> Hits:
    """Each block counts its effort from its own start."""
    starts = np.cumsum([0, *(block.simulations for block in blocks)])
    efforts = [start + block.effort for start, block in zip(starts, blocks, strict=False)]
    blackouts = join([block.blackouts for block in blocks])
    return Hits(blackouts, np.concatenate([np.empty(0, np.int64), *efforts]), int(starts[-1]))
