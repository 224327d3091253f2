"""Which events to halve: branch and bound on the risk that a set of halvings removes.

A halving gains less the more has been halved already, so the sum of the present gains of some
events bounds what they can gain together.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.risk.formula import Weighted
from rcrisk_cli.risk.rates import Rates

_NODE_LIMIT = 5000  # a count and not a time, so that every machine gives the same plan
_TOLERANCE = 1e-9  # relative round-off in sums of risks and of costs


@dataclass(frozen=True)
class Plan:
    """Events to halve, each the one of the plan that gains most after those before it."""

    events: tuple[int, ...]
    before_kw: float
    after_kw: tuple[float, ...]  # the risk after each halving
    optimal: bool  # proved; otherwise the best met within the node limit


@dataclass(frozen=True, eq=False)
class _Node:
    picked: tuple[int, ...]
    gained_kw: float
    gains_kw: Floats  # of halving each event next; a last, spare entry takes the padding
    candidates: Ints
    money: float


class _Halvings:
    """The risk of each malignancy, indexed by the events in it."""

    def __init__(self, weighted: Weighted, rates: Rates, prices: Floats) -> None:
        self.prices = prices
        self.risks_kw = weighted.risks_kw(rates)
        sets = weighted.blackouts.sets
        self._sets = np.where(sets == NONE, len(prices), sets).astype(np.int64)
        ranking = np.argsort(self._sets, axis=None, kind="stable")
        self._rows = ranking // sets.shape[1]
        self._starts = np.searchsorted(self._sets.ravel()[ranking], np.arange(len(prices) + 1))

    def root(self, money: float) -> _Node:
        gains_kw = self._per_event(self._sets, self.risks_kw / 2)
        useful = (gains_kw[:-1] > 0) & np.isfinite(self.prices)
        return _Node((), 0.0, gains_kw, np.flatnonzero(useful), money)

    def halve(self, node: _Node, event: int) -> _Node:
        rows = self._rows[self._starts[event] : self._starts[event + 1]]
        sets = self._sets[rows]
        factors = np.ones(len(node.gains_kw))
        factors[list(node.picked)] = 0.5
        removed_kw = self.risks_kw[rows] * factors[sets].prod(axis=1) / 2
        return _Node(
            (*node.picked, event),
            node.gained_kw + float(removed_kw.sum()),
            node.gains_kw - self._per_event(sets, removed_kw / 2),
            node.candidates[node.candidates != event],
            node.money - self.prices[event],
        )

    def _per_event(self, sets: Ints, values: Floats) -> Floats:
        spread = np.repeat(values, sets.shape[1])
        return np.bincount(sets.ravel(), spread, len(self.prices) + 1).astype(float)


def best_halvings(
    weighted: Weighted,
    rates: Rates,
    count: int | None,
    costs: dict[int, float] | None = None,
    limit: float | None = None,
) -> Plan:
    """At most `count` events, costing at most `limit`, whose halving lowers risk most.

    With `costs`, only the events in it are considered. An event that gains nothing is not picked.
    """
    if limit is not None and costs is None:
        raise InputError("A spending limit needs a table of costs: give one, or drop the limit.")
    events = rates.probability.shape[1]
    prices = np.zeros(events)
    if costs is not None:
        prices[:] = np.inf
        prices[list(costs)] = list(costs.values())
    halvings = _Halvings(weighted, rates, prices)
    root = halvings.root(math.inf if limit is None else limit * (1 + _TOLERANCE))
    best, optimal = _branch_and_bound(halvings, root, events if count is None else count)
    return _in_order(halvings, root, best.picked, optimal)


def _branch_and_bound(halvings: _Halvings, root: _Node, count: int) -> tuple[_Node, bool]:
    """Depth first, taking the most promising event before leaving it out: greedy comes first."""
    best, stack = root, [root]
    for _ in range(_NODE_LIMIT + min(count, len(root.candidates))):
        node = stack.pop()
        best = max(best, node, key=lambda each: each.gained_kw)
        candidates = node.candidates[halvings.prices[node.candidates] <= node.money]
        picks = min(count - len(node.picked), len(candidates))
        if picks > 0:
            gains_kw, prices = node.gains_kw[candidates], halvings.prices[candidates]
            bound_kw, place = _outlook(gains_kw, prices, picks, node.money)
            if node.gained_kw + bound_kw > best.gained_kw * (1 + _TOLERANCE):
                stack.append(replace(node, candidates=np.delete(candidates, place)))
                stack.append(halvings.halve(node, int(candidates[place])))
        if not stack:
            break
    return best, not stack


def _outlook(gains_kw: Floats, prices: Floats, picks: int, money: float) -> tuple[float, int]:
    """A bound on what is still to gain, and the candidate that the tighter limit favours."""
    by_count_kw = float(np.partition(gains_kw, -picks)[-picks:].sum())
    if prices.sum() > money:
        worth = np.divide(gains_kw, prices, np.full(len(prices), np.inf), where=prices > 0)
        ranking = np.argsort(-worth, kind="stable")
        spent = prices[ranking].cumsum()
        whole = int(np.searchsorted(spent[:-1], money, side="right"))
        left = money - (spent[whole - 1] if whole else 0.0)
        by_money_kw = float(gains_kw[ranking[:whole]].sum() + left * worth[ranking[whole]])
        if by_money_kw < by_count_kw:
            return by_money_kw, int(ranking[0])
    return by_count_kw, int(gains_kw.argmax())


def _in_order(halvings: _Halvings, root: _Node, picked: tuple[int, ...], optimal: bool) -> Plan:
    before_kw = float(halvings.risks_kw.sum())
    node = replace(root, candidates=np.array(sorted(picked), np.int64))
    after_kw = []
    for _ in picked:
        node = halvings.halve(node, int(node.candidates[node.gains_kw[node.candidates].argmax()]))
        after_kw.append(before_kw - node.gained_kw)
    return Plan(node.picked, before_kw, tuple(after_kw), optimal)
