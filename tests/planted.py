"""Simulators and searches made from a known list of malignancies."""

from itertools import combinations
from types import SimpleNamespace

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.risk.estimate import Halvable
from rcrisk_cli.risk.finds import Blackouts, Hits, Search
from rcrisk_cli.risk.formula import state_shares
from rcrisk_cli.risk.rates import Rates


def blackouts(sizes_mw):
    """From (set, MW) pairs, or a dict of them."""
    rows = list(sizes_mw.items() if isinstance(sizes_mw, dict) else sizes_mw)
    sets = np.full((len(rows), max((len(row) for row, _ in rows), default=1)), NONE, np.int32)
    for padded, (row, _) in zip(sets, rows, strict=True):
        padded[: len(row)] = row
    return Blackouts(sets, np.array([size for _, size in rows], float))


def rows_of(sets):
    return [tuple(event for event in row if event != NONE) for row in sets.tolist()]


def make_search(enumerated, exhaustive, hits=(), simulations=None):
    """Each hit costs 10 simulations."""
    spent = 10 * len(hits) if simulations is None else simulations
    chemistry = Hits(blackouts(hits), 10 * np.arange(1, len(hits) + 1), spent)
    return Search(exhaustive, blackouts(enumerated), chemistry)


def make_rates(*probability, shares=(1.0,)):
    """A row of probabilities for each state."""
    return Rates(tuple(map(str, range(len(shares)))), np.array(shares), np.array(probability))


def random_malignancies(rng, events, counts):
    """`counts[k]` sets of each order k, none within another, with random sizes."""
    planted = {}
    for k, count in sorted(counts.items()):
        wanted = len(planted) + count
        while len(planted) < wanted:
            row = tuple(sorted(rng.choice(events, k, replace=False).tolist()))
            if not any(part in planted for size in range(1, k) for part in combinations(row, size)):
                planted[row] = rng.uniform(100, 1000)
    return planted


class PlantedSimulator:
    """A set loses as much as the worst planted malignancy in it. It keeps what it was asked."""

    def __init__(self, planted, events):
        self.planted = blackouts(planted)
        self.events = events
        self.asked = []

    def blacks_out(self, sets):
        self.asked.append(sets.copy())
        return self.blackout_mw(sets) > 0

    def blackout_mw(self, sets):
        is_out = np.zeros((self.events + 1, len(sets)), bool)
        is_out[sets.T, np.arange(len(sets))] = True
        is_out[NONE] = True
        contained = is_out[self.planted.sets].all(axis=1)
        return (contained * self.planted.load_lost_mw[:, None]).max(axis=0, initial=0.0)

    load_lost_mw = blackout_mw


def formula_terms(weighted, rates):
    """As much of an estimate by the formula as the search for the best halvings reads."""
    sets = weighted.blackouts.sets
    terms = Halvable(state_shares(rates, sets) * weighted.risks_kw(rates), sets, sets[:, :0])
    return SimpleNamespace(rates=rates, is_exclusive=False, halvable=lambda: terms)
