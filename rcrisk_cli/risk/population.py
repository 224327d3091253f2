"""How many malignancies of each order there are. It depends on the search, not on rates or α."""

from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import Floats, Ints, Sets
from rcrisk_cli.errors import InputError
from rcrisk_cli.risk.finds import Search
from rcrisk_cli.risk.tally import distinct_finds, of_order, tally
from rcrisk_cli.risk.unseen import chao_unseen, estimate_unseen
from rcrisk_cli.risk.weibull import fit_weibull

ESTIMATORS = ("auto", "weibull", "chao")


@dataclass(frozen=True)
class Population:
    """The malignancies of one order, in plain values that JSON can hold."""

    k: int
    hits: int  # Random Chemistry's, duplicates included
    found: int
    exact: bool  # enumerated
    searched: bool  # False if neither enumerated nor given any simulations
    method: str  # of `estimated`: "enumeration", "mixture", "weibull", "chao", or "none"
    estimated: float
    low: float
    high: float | None  # None with no find: the counts then set no limit
    variance: float
    chao: float
    weibull: float | None = None  # None if enumerated, or with too few hits to fit
    identified: bool = False  # whether the data support `weibull`


@dataclass(frozen=True, eq=False)
class Discovery:
    """The progress of the search for one order: the paper's figure 1."""

    hits: Ints
    found: Ints
    estimated: Floats


def populations(
    search: Search, k_max: int, estimator: str = "auto", *, always_fit: bool = True
) -> list[Population]:
    """For k = 1 to `k_max`. Without `always_fit`, the Weibull curve is fitted only if used."""
    return [
        _enumerated(search, k)
        if k <= search.exhaustive
        else _sampled(search, k, estimator, always_fit)
        for k in range(1, k_max + 1)
    ]


def discovery_curve(search: Search, k: int, points: int = 60, estimator: str = "auto") -> Discovery:
    """Unique finds and the estimated population after up to `points` evenly spaced hits."""
    efforts = search.chemistry.effort[search.chemistry.blackouts.order == k]
    chosen = np.unique(np.ceil(np.arange(1, points + 1) * len(efforts) / points)).astype(np.int64)
    steps = [
        _sampled(
            replace(search, chemistry=search.chemistry.within(int(effort))), k, estimator, False
        )
        for effort in efforts[chosen[chosen > 0] - 1]
    ]
    return Discovery(
        np.array([step.hits for step in steps], np.int64),
        np.array([step.found for step in steps], np.int64),
        np.array([step.estimated for step in steps], float),
    )


def _enumerated(search: Search, k: int) -> Population:
    found = int(np.count_nonzero(search.enumerated.order == k))
    hits = int(np.count_nonzero(search.chemistry.blackouts.order == k))
    size = float(found)
    return Population(k, hits, found, True, True, "enumeration", size, size, size, 0.0, size)


def _sampled(search: Search, k: int, estimator: str, always_fit: bool) -> Population:
    if estimator not in ESTIMATORS:
        raise InputError(f"There is no estimator {estimator!r}: use {', '.join(ESTIMATORS)}.")
    sets = of_order(search.chemistry.blackouts, k).sets
    hits = len(sets)
    if not hits:
        searched = search.chemistry.simulations > 0
        return Population(k, 0, 0, False, searched, "none", 0.0, 0.0, None, 0.0, 0.0)
    distinct = tally(sets)
    found = len(distinct.counts)
    unseen = estimate_unseen(distinct.counts, _rivals(search, sets[distinct.first]))
    population = Population(
        k,
        hits,
        found,
        exact=False,
        searched=True,
        method="mixture",
        estimated=found + unseen.count,
        low=found + unseen.low,
        high=found + unseen.high,
        variance=unseen.variance,
        chao=found + chao_unseen(distinct.counts),
    )
    if (always_fit or estimator == "weibull") and (
        fit := fit_weibull(np.sort(distinct.first), hits)
    ):
        population = replace(population, weibull=fit.size, identified=fit.identified)
    if estimator == "auto" and hits > found:  # with no repeat, only a lower bound is supported
        return population
    return _by_estimator(population, estimator)


def _rivals(search: Search, sets: Sets) -> Ints:
    """For each set of three or more, the known malignant pairs that share an event with it."""
    if sets.shape[1] == 2:
        return np.zeros(len(sets), np.int64)
    pairs, _ = distinct_finds(search, 2)
    rivals: Ints = np.bincount(pairs.sets.ravel(), minlength=sets.max() + 1)[sets].sum(axis=1)
    return rivals


def _by_estimator(default: Population, estimator: str) -> Population:
    """Another estimator's figure, in the default's interval, stretched to hold it."""
    method, size = "chao", default.chao
    if estimator == "weibull" and default.weibull is not None and default.identified:
        method, size = "weibull", default.weibull
    return replace(
        default,
        method=method,
        estimated=size,
        low=min(default.low, size),
        high=max(default.high or size, size),
        variance=default.variance + (size - default.estimated) ** 2,
    )
