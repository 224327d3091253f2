"""Systems so small that every outage set can be listed, which gives the true risk."""

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.risk.finds import Blackouts, Hits
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import rising, stack


def make_rates(probability, shares=(1.0,)):
    names = tuple(f"state {state}" for state in range(len(shares)))
    return Rates(names, np.array(shares), np.atleast_2d(np.array(probability, float)))


def membership(events):
    """Row n holds the binary digits of n: the set numbered n."""
    return (np.arange(1 << events)[:, None] >> np.arange(events)) & 1 == 1


def every_set(events):
    return rising(np.where(membership(events), np.arange(events), NONE))


def numbers(sets):
    return np.where(sets == NONE, 0, 1 << np.maximum(sets, 0)).sum(axis=1)


def state_chances(rates):
    """States × every set: the chance of that state with exactly that set out."""
    p = rates.probability[:, None, :]
    return rates.shares[:, None] * np.where(membership(p.shape[2]), p, 1 - p).prod(axis=2)


class Table:
    """A simulator that looks up the loss of every set."""

    def __init__(self, lost_mw, threshold_mw, load_mw):
        self.lost_mw, self.threshold_mw, self.load_mw = lost_mw, threshold_mw, load_mw
        self.events = len(lost_mw).bit_length() - 1

    def load_lost_mw(self, sets):
        return self.lost_mw[numbers(sets)]

    def blackout_mw(self, sets):
        return self.load_lost_mw(sets) * (self.load_lost_mw(sets) >= self.threshold_mw)

    def malignancies(self, up_to):
        bad = np.flatnonzero(self.lost_mw >= self.threshold_mw)
        least = [n for n in bad.tolist() if n.bit_count() <= up_to and (bad & n == bad).sum() == 1]
        return Blackouts(every_set(self.events)[least, :up_to], self.lost_mw[least])

    def risks_kw(self, rates, threshold_mw):
        """States × every set."""
        return 1000 * state_chances(rates) * self.lost_mw * (self.lost_mw >= threshold_mw)


def erratic_table():
    """Nine events. A superset of a malignancy may lose more, or less, or nothing."""
    rng = np.random.default_rng(3)
    cores = [[8], [0, 1], [1, 2], [0, 2], [3, 4], [2, 5, 6], [4, 6, 7], [0, 3, 5, 7]]
    out = membership(9)
    lost_mw = rng.uniform(0, 9, len(out))
    for core in cores:
        lost_mw[out[:, core].all(axis=1)] += rng.uniform(10, 30)
    lost_mw[(rng.random(len(out)) < 0.15) & (out.sum(axis=1) > 2)] = 0.0
    return Table(np.minimum(lost_mw, 100.0), threshold_mw=10.0, load_mw=100.0)


def run_blocks(sampler, simulator, counts, seed):
    """The hits of consecutive blocks, joined."""
    starts = np.cumsum([0, *counts]).tolist()
    blocks = [
        sampler.block(simulator, start, count, np.random.default_rng([seed, start]))
        for start, count in zip(starts, counts, strict=False)
    ]
    blackouts = Blackouts(
        stack([block.blackouts.sets for block in blocks]),
        np.concatenate([block.blackouts.load_lost_mw for block in blocks]),
    )
    efforts = [start + block.effort for start, block in zip(starts, blocks, strict=False)]
    return Hits(blackouts, np.concatenate(efforts), starts[-1])


def list_supersets(sets, events):
    """(row, superset) for every superset, by plain loops."""
    cores = [frozenset(row) - {NONE} for row in sets.tolist()]
    return [(i, core | {e}) for i, core in enumerate(cores) for e in range(events) if e not in core]
