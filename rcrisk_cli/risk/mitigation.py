"""Which events to halve: branch and bound on the risk that a set of halvings removes.

A halving takes half off the terms whose sets hold the event. It takes less the more has been halved
already, so the sum of what some events would take now bounds what they can gain together. A term
for exactly one set also rises when an event outside that set is halved, which only lowers the gain.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.errors import InputError
from rcrisk_cli.risk.estimate import RiskEstimate

_NODE_LIMIT = 5000  # a count and not a time, so that every machine gives the same plan
_TOLERANCE = 1e-9  # relative round-off in sums of risks and of costs


@dataclass(frozen=True)
class Plan:
    """Events to halve, each the one of the plan that gains most after those before it."""

    events: tuple[int, ...]
    optimal: bool  # proved; otherwise the best met within the node limit


@dataclass(frozen=True, eq=False)
class _Node:
    """The terms are held apart from `scale`, the rise that all in one weather state have had."""

    picked: tuple[int, ...]
    scale: Floats  # of each state
    total_kw: Floats  # of each state's terms
    held_kw: Floats  # states × events: of the terms that hold each; a spare one takes the padding
    candidates: Ints
    money: float

    @property
    def risk_kw(self) -> float:
        return float(self.scale @ self.total_kw)


class _Halvings:
    """The terms of an estimate in each weather state, indexed by the events in their sets."""

    def __init__(self, estimate: RiskEstimate, prices: Floats) -> None:
        self.prices, sets = prices, estimate.blackouts.sets
        self._terms_kw = estimate.risks_kw[None]
        self._rise = np.ones((1, len(prices) + 1))
        if estimate.is_exclusive:
            probability = np.pad(estimate.rates.probability, ((0, 0), (0, 1)))
            self._terms_kw = estimate.weather_fractions() * estimate.risks_kw
            self._rise = (1 - probability / 2) / (1 - probability)
        self._kept = 0.5 / self._rise  # of a term that holds the event
        self._sets = np.where(sets == NONE, len(prices), sets).astype(np.int64)
        ranking = np.argsort(self._sets, axis=None, kind="stable")
        self._rows = ranking // sets.shape[1]
        self._starts = np.searchsorted(self._sets.ravel()[ranking], np.arange(len(prices) + 1))

    def root(self, money: float) -> _Node:
        held_kw, total_kw = self._per_event(self._sets, self._terms_kw), self._terms_kw.sum(axis=1)
        useful = held_kw[:, :-1].any(axis=0) & np.isfinite(self.prices)
        return _Node((), np.ones(len(total_kw)), total_kw, held_kw, np.flatnonzero(useful), money)

    def most_kw(self, node: _Node, events: Ints) -> Floats:
        """A bound on what each event can gain, now or after other halvings."""
        return node.scale @ ((1 - self._kept[:, events]) * node.held_kw[:, events])

    def gains_kw(self, node: _Node, events: Ints) -> Floats:
        """Of halving each event next."""
        left_kw = node.total_kw[:, None] - (1 - self._kept[:, events]) * node.held_kw[:, events]
        return node.risk_kw - node.scale @ (self._rise[:, events] * left_kw)

    def halve(self, node: _Node, event: int) -> _Node:
        rows = self._rows[self._starts[event] : self._starts[event + 1]]
        sets, picked = self._sets[rows], list(node.picked)
        factors = np.ones_like(self._kept)
        factors[:, picked] = self._kept[:, picked]
        removed_kw = (
            self._terms_kw[:, rows] * factors[:, sets].prod(axis=2) * (1 - self._kept[:, [event]])
        )
        return _Node(
            (*node.picked, event),
            node.scale * self._rise[:, event],
            node.total_kw - removed_kw.sum(axis=1),
            node.held_kw - self._per_event(sets, removed_kw),
            node.candidates[node.candidates != event],
            node.money - self.prices[event],
        )

    def _per_event(self, sets: Ints, values: Floats) -> Floats:
        size, width = len(self.prices) + 1, sets.shape[1]
        return np.array(
            [np.bincount(sets.ravel(), row.repeat(width), size) for row in values], float
        )


def best_halvings(
    estimate: RiskEstimate,
    count: int | None,
    costs: dict[int, float] | None = None,
    limit: float | None = None,
) -> Plan:
    """At most `count` events, costing at most `limit`, whose halving lowers risk most.

    With `costs`, only the events in it are considered. An event that gains nothing is not picked.
    """
    if limit is not None and costs is None:
        raise InputError("A spending limit needs a table of costs: give one, or drop the limit.")
    events = estimate.rates.probability.shape[1]
    prices = np.zeros(events)
    if costs is not None:
        prices[:] = np.inf
        prices[list(costs)] = list(costs.values())
    halvings = _Halvings(estimate, prices)
    root = halvings.root(math.inf if limit is None else limit * (1 + _TOLERANCE))
    best, optimal = _branch_and_bound(halvings, root, events if count is None else count)
    return _in_order(halvings, root, best.picked, optimal)


def _branch_and_bound(halvings: _Halvings, root: _Node, count: int) -> tuple[_Node, bool]:
    """Depth first, taking the most promising event before leaving it out: greedy comes first."""
    best, stack = root, [root]
    for _ in range(_NODE_LIMIT + min(count, len(root.candidates))):
        node = stack.pop()
        best = min(best, node, key=lambda each: each.risk_kw)
        candidates = node.candidates[halvings.prices[node.candidates] <= node.money]
        picks = min(count - len(node.picked), len(candidates))
        if picks > 0:
            prices = halvings.prices[candidates]
            bound_kw, _ = _outlook(halvings.most_kw(node, candidates), prices, picks, node.money)
            if node.risk_kw - bound_kw < best.risk_kw - _TOLERANCE * (root.risk_kw - best.risk_kw):
                _, place = _outlook(halvings.gains_kw(node, candidates), prices, picks, node.money)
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
    node = replace(root, candidates=np.array(sorted(picked), np.int64))
    for _ in picked:
        node = halvings.halve(
            node, int(node.candidates[halvings.gains_kw(node, node.candidates).argmax()])
        )
    return Plan(node.picked, optimal)
