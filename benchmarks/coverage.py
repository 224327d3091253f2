"""How often the sampling methods' intervals hold the true risk: the table in docs/sampling.md.

Run it as `python -m benchmarks.coverage`.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tabulate import tabulate

from benchmarks.cases import Sections, grid, which_cases
from benchmarks.points import dispatched
from rcrisk_cli.arrays import Floats
from rcrisk_cli.digits import significant
from rcrisk_cli.engine.assess import assess
from rcrisk_cli.risk.finds import Blackouts
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.search.chemistry import draw_sets
from rcrisk_cli.search.montecarlo import PlainSampler, Sampler, StratifiedSampler
from rcrisk_cli.search.stages import Effort
from rcrisk_cli.simulators.protocol import Simulator

_FIVE_BUSES = {
    "case": {"source": str(Path(__file__).parents[1] / "docs" / "examples" / "five_bus.m")},
    "dispatch": {"method": "as-is"},
}
_SEEDS, _BUDGETS = range(100), (100, 2000, 20_000)
_MOST_OUTAGES, _MOST_SETS = 9, 300_000  # in the sum that gives the true risk


class System(NamedTuple):
    """An operating point, with its malignancies of one and two outages."""

    simulator: Simulator
    known: Blackouts
    probability: Floats
    threshold_mw: float
    load_mw: float


def search_pairs(study: Sections) -> System:
    point, spec, rates = dispatched(study)
    found = assess(point, spec, rates, Effort(search_budget=0))
    threshold_mw = found.threshold_mw(found.effort.alpha)
    simulator = spec.at(point).build(threshold_mw)
    return System(
        simulator, found.search.enumerated, rates.mean_probability, threshold_mw, found.load_mw
    )


def cases() -> Iterator[tuple[str, System, Rates]]:
    def calm(probability: Floats) -> Rates:
        return Rates(("normal",), np.ones(1), probability[None])

    def stormy(normal: Floats, storm: Floats, share: float) -> Rates:
        return Rates(("normal", "storm"), np.array([1 - share, share]), np.array([normal, storm]))

    five, probability = search_pairs(_FIVE_BUSES), np.linspace(0.1, 0.25, 9)
    yield "Five buses", five, calm(probability)
    yield "Five buses, weather", five, stormy(probability / 2, probability * 3, 0.2)
    rts96 = search_pairs(grid("rts96"))
    yield "RTS-96", rts96, calm(rts96.probability)
    yield "RTS-96, weather", rts96, stormy(rts96.probability, rts96.probability * 20, 0.02)


def true_risk_kw(system: System, rates: Rates) -> tuple[float, float]:
    """The risk and its standard error, with no use of the samplers.

    Each number of outages is summed over all its sets, or over a uniform sample of too many.
    """
    events, rng = len(system.probability), np.random.default_rng(0)
    risk_kw, variance = 0.0, 0.0
    for outages in range(1, _MOST_OUTAGES + 1):
        count = math.comb(events, outages)
        if count <= _MOST_SETS:
            sets = np.array(list(combinations(range(events), outages)), np.int32)
        else:
            sets = draw_sets(np.arange(events), outages, _MOST_SETS, rng)
        totals_kw = 1000.0 * count * rates.exactly(sets) * system.simulator.blackout_mw(sets)
        risk_kw += totals_kw.mean()
        variance += totals_kw.var() / len(sets) if count > len(sets) else 0.0
    return risk_kw, math.sqrt(variance)


def cells(system: System, sampler: Sampler, truth_kw: float) -> Iterator[str]:
    """For each budget, how many intervals hold the truth, and their median half-width."""
    rngs = map(np.random.default_rng, _SEEDS)
    runs = [sampler.block(system.simulator, 0, _BUDGETS[-1], rng) for rng in rngs]
    for budget in _BUDGETS:
        samples = (sampler.samples(hits.within(budget)) for hits in runs)
        risks = [each.estimate(system.threshold_mw, system.load_mw) for each in samples]
        held = sum(each.low_kw <= truth_kw <= each.high_kw for each in risks)
        half_percent = 50 * np.median([each.high_kw - each.low_kw for each in risks]) / truth_kw
        yield f"{held}, ±{significant(float(f'{half_percent:.2g}'), 2)}%"


def main() -> None:
    rows = []
    for name, system, rates in cases():
        truth_kw, error_kw = true_risk_kw(system, rates)
        truth = significant(truth_kw, 5) + (f" ± {significant(error_kw, 1)}" if error_kw else "")
        plain = PlainSampler(rates, system.known.select(system.known.order == 1))
        stratified = StratifiedSampler(rates, system.known, 2)
        rows.append([name, truth, "plain", *cells(system, plain, truth_kw)])
        rows.append(["", "", "stratified", *cells(system, stratified, truth_kw)])
    headers = ["Case", "True risk, kW", "Method", *(f"{budget:,} samples" for budget in _BUDGETS)]
    print(f"With {which_cases()}.\n")
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
