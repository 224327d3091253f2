"""The Monte Carlo stage, plain or stratified."""

import math
from typing import Any

from rcrisk_cli import keys
from rcrisk_cli.engine.blocks import Enough, Plan, Site, Work
from rcrisk_cli.engine.searching import ensure_search, enumerate_up_to
from rcrisk_cli.engine.simulators import FullSimulator
from rcrisk_cli.results.level import Level, join, order_role
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.tally import distinct_finds
from rcrisk_cli.search.montecarlo import Sampler
from rcrisk_cli.store.packing import content_key
from rcrisk_cli.store.stages import Stage, read_hits

# Blocks grow by a fixed step up to a limit: a small budget wastes little, and the costly samples
# of the stratified method, which thin out as it goes, come at an even rate.
_GROWING_BLOCKS = 100
_FIRST_BLOCK_SECONDS = 0.1  # nominally, were every sample simulated
_LARGEST_STEP = 2000
_CHECK_GROWTH = 1.03  # the target is checked each time the effort has grown by this factor
_KNOWN_ORDER = 3  # larger finds add nothing to the precision


def sample(site: Site, method: str, budget: int) -> None:
    if method == "plain":
        enumerate_up_to(site, 1)
    else:
        ensure_search(site)
    level, study = site.level, site.session.stored.study
    known = level.known(method) if method in level.uses else _known(level, method)
    sampler = level.sampler(method, known)
    work = _Sampling(method, level, sampler, known)
    target = study.montecarlo.target_percent
    enough = None if target is None else _target_rule(level, sampler, target)
    site.spend(work, budget, enough)


def _known(level: Level, method: str) -> Blackouts:
    if method == "plain":
        return level.hits(order_role(1)).blackouts
    orders = range(1, max(level.exhaustive, _KNOWN_ORDER) + 1)
    return join([distinct_finds(level.search, k)[0] for k in orders])


def _target_rule(level: Level, sampler: Sampler, target_percent: float) -> Enough:
    """Whether both ends of the interval at the smallest α are within the target."""
    stored, checked = level.stored, 0

    def enough(stage: Stage, effort: int) -> bool:
        nonlocal checked
        if effort < checked * _CHECK_GROWTH:
            return False
        checked = effort
        samples = sampler.samples(read_hits(stored.store, stage, effort, stored.events))
        risk = samples.estimate(level.threshold_mw(stored.alphas[0]), level.load_mw)
        reach_kw = max(risk.high_kw - risk.risk_kw, risk.risk_kw - risk.low_kw)
        return reach_kw <= target_percent / 100 * risk.risk_kw

    return enough


class _Sampling(Work):
    def __init__(self, method: str, level: Level, sampler: Sampler, known: Blackouts) -> None:
        plain, rates = method == "plain", level.stored.rates
        self.role, self.known = method, known
        self.title = "Monte Carlo" if plain else "Stratified sampling"
        self._sampler, self._seed = sampler, level.stored.study.seed
        self._stream = keys.PLAIN if plain else keys.STRATIFIED
        self._rates = content_key({"shares": rates.shares, "probability": rates.probability})
        self.is_empty = sampler.empty
        self._exhaustive = 1 if plain else level.exhaustive

    def depends_on(self) -> list[Any]:
        return [self._seed, self._rates, self._exhaustive]

    def plan(self, simulator: FullSimulator) -> Plan:
        step = int(_FIRST_BLOCK_SECONDS / simulator.nominal_seconds)
        if simulator.nominal_seconds > _FIRST_BLOCK_SECONDS / 50:  # too slow for blocks to grow
            return {"step": max(1, 10 * step), "growing": 1}
        return {"step": min(step, _LARGEST_STEP), "growing": _GROWING_BLOCKS}

    def block(self, plan: Plan, simulator: FullSimulator, number: int) -> Hits:
        rng, start = keys.block_rng(self._seed, self._stream, number), _start(plan, number)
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
