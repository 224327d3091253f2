"""Which events to halve: branch and bound on the risk that a set of halvings removes.

A halving takes half off the terms whose sets hold the event. It takes less the more has been halved
already, so the sum of what some events would take now bounds what they can gain together. A term
for exactly one set also rises when an event outside that set is halved, which only lowers the gain.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.errors import InputError
from rcrisk_cli.risk.estimate import RiskEstimate

_NODE_LIMIT = 5000  # a count and not a time, so that every machine gives the same plan
_KINDS = 3  # of slot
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
    removable_kw: Floats  # states × events: what halving each would take off the terms that hold it
    candidates: Ints
    money: float

    @property
    def risk_kw(self) -> float:
        return float(self.scale @ self.total_kw)


class _Halvings:
    """The terms of an estimate in each weather state, indexed by the events in their sets.

    An event is in a term as a sudden outage, as a standing one, or as both. Each of these is a
    slot, numbered kind × (events + 1) + event, and a halving scales each by its own factor.
    """

    def __init__(self, estimate: RiskEstimate, prices: Floats) -> None:
        self.prices, self._size, rates = prices, len(prices) + 1, estimate.rates
        self._terms_kw, sudden, standing = estimate.halvable()
        chances = np.zeros((2, len(self._terms_kw), self._size))
        chances[0, :, :-1] = rates.probability * estimate.is_exclusive
        chances[1, :, :-1] = 0.0 if rates.standing is None else rates.standing
        rises = (1 - chances / 2) / (1 - chances)  # of a term that does not hold the event
        self._rise = rises.prod(axis=0)
        self._kept = np.hstack([*(0.5 / rises), 0.25 / self._rise])  # of a term with the slot
        self._slots = _slots(sudden, standing, self._size)
        events = self._slots.ravel() % self._size
        ranking = np.argsort(events, kind="stable")
        self._rows, self._own = ranking // self._slots.shape[1], self._slots.ravel()[ranking]
        self._starts = np.searchsorted(events[ranking], np.arange(self._size))

    def root(self, money: float) -> _Node:
        total_kw = self._terms_kw.sum(axis=1)
        removable_kw = self._removable(self._slots, self._terms_kw)
        useful = removable_kw[:, :-1].any(axis=0) & np.isfinite(self.prices)
        scale = np.ones(len(total_kw))
        return _Node((), scale, total_kw, removable_kw, np.flatnonzero(useful), money)

    def most_kw(self, node: _Node, events: Ints) -> Floats:
        """A bound on what each event can gain, now or after other halvings."""
        most_kw: Floats = node.scale @ node.removable_kw[:, events]
        return most_kw

    def gains_kw(self, node: _Node, events: Ints) -> Floats:
        """Of halving each event next."""
        left_kw = node.total_kw[:, None] - node.removable_kw[:, events]
        gains_kw: Floats = node.risk_kw - node.scale @ (self._rise[:, events] * left_kw)
        return gains_kw

    def halve(self, node: _Node, event: int) -> _Node:
        places = slice(self._starts[event], self._starts[event + 1])
        rows, own = self._rows[places], self._own[places]
        slots, factors = self._slots[rows], np.ones_like(self._kept)
        picked = [kind * self._size + each for kind in range(_KINDS) for each in node.picked]
        factors[:, picked] = self._kept[:, picked]
        removed_kw = (
            self._terms_kw[:, rows] * factors[:, slots].prod(axis=2) * (1 - self._kept[:, own])
        )
        return _Node(
            (*node.picked, event),
            node.scale * self._rise[:, event],
            node.total_kw - removed_kw.sum(axis=1),
            node.removable_kw - self._removable(slots, removed_kw),
            node.candidates[node.candidates != event],
            node.money - self.prices[event],
        )

    def _removable(self, slots: Ints, terms_kw: Floats) -> Floats:
        """States × events: what halving each event would take off these terms."""
        size, width = _KINDS * self._size, slots.shape[1]
        held_kw = np.array(
            [np.bincount(slots.ravel(), row.repeat(width), size) for row in terms_kw]
        )
        removable_kw: Floats = ((1 - self._kept) * held_kw).reshape(-1, _KINDS, self._size).sum(1)
        return removable_kw


def _slots(sudden: Sets, standing: Sets, size: int) -> Ints:
    """The last event, which does not exist, takes the padding."""
    same = sudden[:, :, None] == standing[:, None, :]
    slots = [
        np.where(sudden == NONE, size - 1, sudden + 2 * size * same.any(axis=2)),
        np.where((standing == NONE) | same.any(axis=1), size - 1, standing + size),
    ]
    return np.hstack(slots).astype(np.int64)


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
