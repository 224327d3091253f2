"""The Monte Carlo stage, plain or stratified."""

import math
from typing import Any

from rcrisk_cli.keys import content_key
from rcrisk_cli.risk.finds import Blackouts, Hits, join
from rcrisk_cli.risk.tally import distinct_finds
from rcrisk_cli.search.findings import Findings, Runner
from rcrisk_cli.search.montecarlo import Sampler
from rcrisk_cli.search.searching import ensure_search, enumerate_up_to
from rcrisk_cli.search.stages import (
    Plan,
    Role,
    StageSpec,
    StopRule,
    Stream,
    Target,
    block_rng,
    order_role,
)
from rcrisk_cli.simulators.protocol import Simulator

# Blocks grow by a fixed step up to a limit: a small budget wastes little, and the costly samples
# of the stratified method, which thin out as it goes, come at an even rate.
_GROWING_BLOCKS = 100
_FIRST_BLOCK_SECONDS = 0.1  # nominally, were every sample simulated
_FULL_BATCHES = 16
_CHECK_GROWTH = 1.03  # the target is checked each time the effort has grown by this factor
_KNOWN_ORDER = 3  # larger finds add nothing to the precision


def sample(runner: Runner, role: Role, budget: int) -> None:
    if role is Role.PLAIN:
        enumerate_up_to(runner, 1)
    else:
        ensure_search(runner)
    findings = runner.findings
    known = _known(findings, role) if findings.budget(role) is None else findings.known(role)
    sampler, target = findings.sampler(role, known), findings.effort.target_percent
    stop = None if target is None else _target_rule(findings, sampler, target)
    runner.spend(_Sampling(role, findings, sampler, known), budget, stop)


def _known(findings: Findings, role: Role) -> Blackouts:
    if role is Role.PLAIN:
        return findings.hits(order_role(1)).blackouts
    orders = range(1, max(findings.exhaustive, _KNOWN_ORDER) + 1)
    return join([distinct_finds(findings.search, k)[0] for k in orders])


def _target_rule(findings: Findings, sampler: Sampler, target_percent: float) -> StopRule:
    """The target is for the interval at the smallest α."""
    threshold_mw = findings.threshold_mw(findings.effort.alpha)
    target = Target(target_percent, _CHECK_GROWTH)
    return lambda spent, read_hits: target.likely_effort(
        spent, lambda: sampler.samples(read_hits()).estimate(threshold_mw, findings.load_mw)
    )


class _Sampling(StageSpec):
    def __init__(self, role: Role, findings: Findings, sampler: Sampler, known: Blackouts) -> None:
        plain, rates = role is Role.PLAIN, findings.rates
        self.role, self.known = role, known
        self.title = "Monte Carlo" if plain else "Stratified sampling"
        self._sampler, self._seed = sampler, findings.effort.seed
        self._largest_step = findings.effort.largest_step
        self._stream = Stream.PLAIN if plain else Stream.STRATIFIED
        self._rates = content_key({"shares": rates.shares, "probability": rates.probability})
        self.is_empty = sampler.empty
        self._exhaustive = 1 if plain else findings.exhaustive
        self._importance = findings.effort.importance and not plain

    def depends_on(self) -> list[Any]:
        return [self._seed, self._rates, self._exhaustive, *["importance"] * self._importance]

    def plan(self, simulator: Simulator) -> Plan:
        step = int(_FIRST_BLOCK_SECONDS / simulator.nominal_seconds)
        if simulator.nominal_seconds > _FIRST_BLOCK_SECONDS / 50:  # too slow for blocks to grow
            # A few long cascades take most of the time, and should share the simulator's batch.
            full = min(_FULL_BATCHES * simulator.full_batch, self._largest_step)
            return {"step": max(full, 10 * step), "growing": 1}
        return {"step": min(step, self._largest_step), "growing": _GROWING_BLOCKS}

    def block(self, plan: Plan, simulator: Simulator, number: int) -> Hits:
        rng, start = block_rng(self._seed, self._stream, number), _start(plan, number)
        return self._sampler.block(simulator, start, _start(plan, number + 1) - start, rng)

    def blocks_for(self, plan: Plan, budget: int, ends: list[int]) -> int:
        for blocks in range(plan["growing"]):
            if _start(plan, blocks) >= budget:
                return blocks
        rest = (budget - _start(plan, plan["growing"])) / (plan["step"] * plan["growing"])
        return int(plan["growing"]) + max(0, math.ceil(rest))


def _start(plan: Plan, number: int) -> int:
    """The position of a block's first sample."""
    grown = min(number, plan["growing"])
    return int(plan["step"] * (math.comb(grown + 1, 2) + (number - grown) * plan["growing"]))
