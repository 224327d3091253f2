"""The order in which a study visits its operating states, so that any prefix is a fair sample.

The states fall into strata by how many outages stand in them. The strata take turns, and within
each every state has the same chance of being among the first so many.
"""

import math
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np

from rcrisk_cli.arrays import Floats, Ints, Sets
from rcrisk_cli.grid.series import Series
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import stack
from rcrisk_cli.risk.state_sample import StateStratum, Visits
from rcrisk_cli.search.draws import SizeDraws
from rcrisk_cli.search.stages import Stream, block_rng

_MOST_EXTREMES, _SNAPSHOTS_PER_EXTREME = 24, 8
_EXTREME_TURNS = 1 / 3  # of those that the other snapshots get
_MOST_LISTED = 300  # states with several standing outages that are listed, and so can all be met
_STANDING_TURNS = 2  # the risk of a state varies more where outages stand
_LEAST_TURNS = 0.02
_DRAWS = 256  # standing outages are drawn so many at a time, whatever the budget
_MOST_USUAL = 500


class StateOrder:
    """`shares` are the snapshots' parts of the period, and `standing` each event's probability."""

    def __init__(self, shares: Floats, extremes: Ints, standing: Floats | None, seed: int) -> None:
        self._shares, self._seed = shares, seed
        self._standing = np.empty(0) if standing is None else standing
        every, none = np.arange(len(shares)), np.empty((1, 0), np.int32)
        parts: list[tuple[Ints, Sets | int]] = [(np.setdiff1d(every, extremes), none)]
        parts += [(extremes, none)] * bool(len(extremes))
        parts += [(every, sets) for sets in self._standing_sets()]
        self._parts = parts
        self.strata = [self._describe(*part) for part in parts]
        if len(extremes):
            self.strata[1] = self.strata[1]._replace(is_extreme=True)

    @property
    def size(self) -> float:
        """How many states there are to visit. Where some are drawn, there is no end to them."""
        return sum(stratum.size for stratum in self.strata)

    @property
    def usual_budget(self) -> int:
        """Every snapshot, and enough more for the single standing outages of a small grid."""
        snapshots, events = len(self._shares), int(np.count_nonzero(self._standing))
        more = max(snapshots // 2, min(3 * events + 30, _MOST_USUAL)) if events else 0
        return int(min(snapshots + more, self.size))

    def visits(self, count: int) -> Visits:
        """The first so many. A larger count only adds to them."""
        rounds = [
            np.arange(min(count, stratum.size)) / turns
            for stratum, turns in zip(self.strata, self._turns(), strict=True)
        ]
        owners = np.repeat(np.arange(len(rounds)), [len(each) for each in rounds])
        owners = owners[np.argsort(np.concatenate(rounds), kind="stable")][:count]
        parts = [self._first(index, int((owners == index).sum())) for index in range(len(rounds))]
        return Visits.joined(parts).select(np.argsort(np.argsort(owners, kind="stable")))

    def _standing_sets(self) -> Iterator[Sets | int]:
        """For each stratum its sets, or for one that is drawn the fewest outages in them."""
        events = np.flatnonzero(self._standing).tolist()
        for sizes in (range(1, 2), range(2, 3), range(3, len(events) + 1)):
            if sizes.start > len(events):
                return
            count = sum(math.comb(len(events), size) for size in sizes[:12])
            if sizes.start > 1 and count * len(self._shares) > _MOST_LISTED:
                yield sizes.start
                return
            sets = chain.from_iterable(combinations(events, size) for size in sizes)
            yield stack([np.array([each], np.int32) for each in sets])

    def _describe(self, snapshots: Ints, sets: Sets | int) -> StateStratum:
        shares = self._shares[snapshots]
        if isinstance(sets, int):
            chances, count = np.array([self._draws(sets).probability]), None
        else:
            chances, count = self._rates.exactly(sets), len(sets)
        return StateStratum(
            snapshots=len(snapshots),
            sets=count,
            probability=float(chances.sum()),
            largest_chance=float(chances.max()) * len(chances),
            largest_share=float(shares.max()),
            has_standing=isinstance(sets, int) or bool(sets.size),
            is_extreme=False,
        )

    def _turns(self) -> Floats:
        turns: Floats = np.array(
            [s.probability**0.75 * (_STANDING_TURNS if s.has_standing else 1) for s in self.strata]
        )
        np.maximum(turns, _LEAST_TURNS * turns.max(), out=turns)
        turns[[s.is_extreme for s in self.strata]] *= _EXTREME_TURNS
        return turns

    def _first(self, index: int, count: int) -> Visits:
        (snapshots, sets), turn = self._parts[index], np.arange(count)
        rng = block_rng(self._seed, Stream.STATES, index)
        snapshots = snapshots[_spread(len(snapshots), rng)]
        if isinstance(sets, int):
            draws = self._draws(sets)
            chunks = [draws.draw(_DRAWS, rng) for _ in range(count // _DRAWS + 1)]
            standing, chance, laps = stack(chunks)[:count], np.full(count, draws.probability), 0
        else:
            standing = rng.permutation(sets)[turn % len(sets)]
            chance = len(sets) * self._rates.exactly(standing)
            # Both lists go round together, and one slips a place whenever both are back at the top.
            laps = turn // math.lcm(len(sets), len(snapshots))  # type: ignore[assignment]
        visited = snapshots[(turn + laps) % len(snapshots)]
        return Visits(np.full(count, index), visited, standing, chance)

    @property
    def _rates(self) -> Rates:
        return Rates(("",), np.ones(1), self._standing[None])

    def _draws(self, fewest: int) -> SizeDraws:
        return SizeDraws(self._rates, fewest, or_more=True)


def _spread(count: int, rng: np.random.Generator) -> Ints:
    """The numbers below `count`, so that every prefix is spread evenly over them.

    The first two fall in different halves, the first four in different quarters, and so on. A last
    rotation gives every number the same chance of every place.
    """
    cells = np.zeros(1, np.int64)
    while len(cells) < count:
        halves = rng.integers(2, size=len(cells))
        cells = np.concatenate([2 * cells + halves, 2 * cells + 1 - halves])
    numbers = cells * count // len(cells)
    first_places = np.sort(np.unique(numbers, return_index=True)[1])
    spread: Ints = (numbers[first_places] + rng.integers(count)) % count
    return spread


def extreme_snapshots(series: Series) -> Ints:
    """Those that are least like the others, where a rare state is likeliest to be.

    They are the peaks of load and of load less what units can give, and then each time the snapshot
    that is furthest in MW from all that have been picked.
    """
    count = min(len(series) // _SNAPSHOTS_PER_EXTREME, _MOST_EXTREMES)
    tables = series.load_mw, series.available_mw, series.output_mw, series.dc_mw
    squares = sum(np.einsum("ij,ij->i", table, table) for table in tables)

    def distance_from(point: list[Floats]) -> Floats:
        return np.asarray(
            squares + sum(p @ p - 2 * t @ p for t, p in zip(tables, point, strict=True))
        )

    load_mw = series.load_mw.sum(axis=1)
    peaks = [int(load_mw.argmax()), int((load_mw - series.available_mw.sum(axis=1)).argmax())]
    distance, picked = distance_from([table.mean(axis=0) for table in tables]), []
    for pick in [*dict.fromkeys(peaks), *[None] * count][:count]:
        picked.append(int(distance.argmax()) if pick is None else pick)
        distance = np.minimum(distance, distance_from([table[picked[-1]] for table in tables]))
        distance[picked] = -np.inf
    return np.sort(np.array(picked, np.int64))
