"""How each method's estimate settles as its simulations grow."""

import math
from collections.abc import Iterator
from dataclasses import asdict

from rcrisk_cli.results.estimates import place
from rcrisk_cli.results.level import CHEMISTRY_ROLE, FORMULA, SAMPLED, Level
from rcrisk_cli.risk import formula
from rcrisk_cli.risk.unseen import Z
from rcrisk_cli.rows import Row

_DECADES = 3


def by_effort(level: Level, alpha: float) -> Iterator[Row]:
    """`speedup` is what plain Monte Carlo needs for as tight an interval, over ours.

    Both are in simulations. Ours include the enumerated sets, but for the singles, which every
    method needs.
    """
    threshold_mw, plain = level.threshold_mw(alpha), level.samples.get(SAMPLED["plain"])
    one_draw = plain.variance(threshold_mw) * plain.simulations if plain else 0.0
    events = len(level.stored.events)
    enumerated = sum(math.comb(events, order) for order in range(2, level.exhaustive + 1))
    before = {FORMULA: enumerated, "stratified": enumerated + level.effort(CHEMISTRY_ROLE)}
    for row in (*_searched(level, threshold_mw), *_sampled(level, threshold_mw)):
        # From the interval, which allows for what a short run has not seen. Its variance does not.
        spread_kw = (row["high_kw"] - row["low_kw"]) / (2 * Z)
        cost = spread_kw**2 * (row["simulations"] + before.get(row["method"], 0))
        speedup = one_draw / cost if one_draw and cost and row["method"] in before else None
        yield place(level, alpha) | row | {"speedup": speedup}


def _searched(level: Level, threshold_mw: float) -> Iterator[Row]:
    if level.has_estimate:
        settings = level.k_max, level.estimator, _efforts(level.effort(CHEMISTRY_ROLE))
        rates = level.stored.rates
        for step in formula.by_effort(level.search, rates, threshold_mw, level.load_mw, *settings):
            yield {"method": FORMULA} | asdict(step)


def _sampled(level: Level, threshold_mw: float) -> Iterator[Row]:
    for role in level.sampled_roles:
        sampler, hits = level.sampler(role, level.known(role)), level.hits(role)
        for effort in _efforts(hits.simulations):
            samples = sampler.samples(hits.within(effort))
            row = {"simulations": effort, "variance": float(samples.variance(threshold_mw))}
            risk = samples.estimate(threshold_mw, level.load_mw)
            yield {"method": SAMPLED[role]} | row | asdict(risk)


def _efforts(total: int) -> list[int]:
    """1, 2 and 5 times the powers of ten, which the methods then share, and the total."""
    steps = (step * 10**power for power in range(2, len(str(total))) for step in (1, 2, 5))
    return [*(step for step in steps if total / 10**_DECADES <= step < total), total]
