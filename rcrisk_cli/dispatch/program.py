"""The linear programs behind the optimal dispatches."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from rcrisk_cli.arrays import NONE, Flags, Floats, Ints
from rcrisk_cli.dispatch.costs import Offers
from rcrisk_cli.dispatch.modelling import (
    ConcreteModel,
    ConstraintList,
    LinearExpression,
    MonomialTermExpression,
    Objective,
    Var,
)
from rcrisk_cli.dispatch.solver import Solver

NEGLIGIBLE = 1e-11  # a smaller coefficient is round-off
TANGENT_SPACING = 1e-4  # as a part of a unit's range
FIRST_TANGENTS = (0.5, 1.0)  # as parts of an offer's size; the one at 0 is a bound


class Rows(NamedTuple):
    """Constraints on the offers taken: low <= matrix @ taken <= high."""

    matrix: Floats
    low_mw: Floats
    high_mw: Floats

    def joined(self, other: "Rows") -> "Rows":
        return Rows(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    def first_columns(self, count: int) -> "Rows":
        return self._replace(matrix=self.matrix[:, :count])

    def only(self, chosen: slice | Flags) -> "Rows":
        return Rows(*(each[chosen] for each in self))

    def widened(self, count: int) -> "Rows":
        """With columns of zeros added, to make `count` in all."""
        return self._replace(
            matrix=np.pad(self.matrix, ((0, 0), (0, count - self.matrix.shape[1])))
        )

    def given(self, taken_mw: Floats, free: Ints) -> "Rows":
        """The rows over the `free` columns, with the others held at their values."""
        held_mw = taken_mw.copy()
        held_mw[free] = 0
        offset_mw = self.matrix @ held_mw
        return Rows(self.matrix[:, free], self.low_mw - offset_mw, self.high_mw - offset_mw)

    def admitting(self, taken_mw: Floats) -> "Rows":
        """With the bounds eased as far as this point needs."""
        at_mw = self.matrix @ taken_mw
        return Rows(self.matrix, np.minimum(self.low_mw, at_mw), np.maximum(self.high_mw, at_mw))

    def excess_mw(self, taken_mw: Floats) -> Floats:
        values_mw = self.matrix @ taken_mw
        return np.maximum(values_mw - self.high_mw, self.low_mw - values_mw)


class Program:
    """Takes the cheapest offers that keep the rows added so far.

    A quadratic cost is replaced by the highest of its tangents, to which `refine` adds.
    """

    def __init__(self, offers: Offers) -> None:
        self.row_prices: Floats = np.empty(0)  # the dual value of each row, at the last optimum
        self._offers = offers
        self._curved = np.flatnonzero(offers.curvature > 0)
        self._tangents_mw = np.empty((0, len(self._curved)))  # NaN where a round added none
        model = self._model = ConcreteModel()
        model.taken = Var(range(len(offers.bus)), bounds=lambda _, i: (0, offers.size_mw[i]))
        # x² / size for each curved offer, which is in MW like everything else
        model.square = Var(range(len(self._curved)), bounds=(0, None))
        model.rows = ConstraintList()
        self._taken, self._square = list(model.taken.values()), list(model.square.values())
        curved = offers.only(self._curved)
        prices = np.append(offers.price_per_mwh, curved.curvature * curved.size_mw)
        model.cost = Objective(expr=_weighted(prices, self._taken + self._square))
        self._rows: Ints = np.empty(0, np.int64)
        self._solver = Solver()
        self._solver.attach(model)
        self._columns = self._solver.columns(self._taken)
        for part in FIRST_TANGENTS:
            self._add_tangents(np.arange(len(self._curved)), part * offers.size_mw[self._curved])

    def add(self, rows: Rows) -> None:
        """They may have columns for only the first of the offers."""
        matrix = csr_array(np.where(np.abs(rows.matrix) > NEGLIGIBLE, rows.matrix, 0.0))
        self.add_sparse(matrix, rows.low_mw, rows.high_mw)

    def add_sparse(self, matrix: csr_array, low_mw: Floats, high_mw: Floats) -> Ints:
        """Gives their places, for `rebound`."""
        places = self._solver.add_rows(matrix, self._columns, low_mw, high_mw)
        self._rows = np.append(self._rows, places)
        return places

    def rebound(self, places: Ints, high_mw: Floats) -> None:
        self._solver.set_upper_bounds(places, high_mw)

    def reprice(self, offers: Ints, price_per_mwh: Floats) -> None:
        """The next solve starts from the last optimum."""
        self._solver.set_costs(self._columns[offers], price_per_mwh)

    def solve(self) -> Floats | None:
        """The MW taken of each offer, or None if no optimum was found."""
        solution = self._solver.optimum()
        if solution is None:
            return None
        values, duals = solution
        self.row_prices = duals[self._rows]
        taken_mw: Floats = values[self._columns].clip(0, self._offers.size_mw)
        return taken_mw

    def refine(self, taken_mw: Floats, within: float) -> bool:
        """Add a tangent to each cost with none `within` this part of its size. True if any."""
        at_mw = taken_mw[self._curved]
        distance_mw = np.fmin.reduce(np.abs(self._tangents_mw - at_mw), axis=0, initial=np.inf)
        far = np.flatnonzero(
            np.minimum(distance_mw, at_mw) > within * self._offers.size_mw[self._curved]
        )
        self._add_tangents(far, at_mw[far])
        return len(far) > 0

    def _add_tangents(self, which: Ints, at_mw: Floats) -> None:
        added_mw = np.full(len(self._curved), np.nan)
        added_mw[which] = at_mw
        self._tangents_mw = np.vstack([self._tangents_mw, added_mw])
        offers = self._curved[which]
        parts = at_mw / self._offers.size_mw[offers]
        self._constrain(
            [
                (None, 2 * float(part) * self._taken[offer] - self._square[index], part * point_mw)
                for index, offer, part, point_mw in zip(which, offers, parts, at_mw, strict=True)
            ]
        )

    def _constrain(self, relations: list[tuple[Any, Any, Any]]) -> None:
        constraints = [self._model.rows.add(each) for each in relations]
        if constraints:
            self._solver.add_constraints(constraints)


class Moves(Program):
    """A program with linear costs, most of them 0, that strays little from a starting point.

    The simplex method leaves a column that it has no use for at a bound, and so many units at
    their limits would break flow limits without end. Here each of the first offers is a move
    down from its start and a move up, so a column at its bound is a unit that stays as it is.
    """

    def __init__(self, offers: Offers, start_mw: Floats) -> None:
        self._start_mw = start_mw
        down = offers.only(slice(len(start_mw)))
        down = down._replace(size_mw=start_mw, price_per_mwh=-down.price_per_mwh)
        room_mw = offers.size_mw.copy()
        room_mw[: len(start_mw)] -= start_mw
        super().__init__(down.joined(offers._replace(size_mw=room_mw.clip(0))))
        self._solver.keep_ties()

    def add(self, rows: Rows) -> None:
        moving = rows.matrix[:, : len(self._start_mw)]
        at_mw = moving @ self._start_mw
        super().add(
            Rows(np.hstack([-moving, rows.matrix]), rows.low_mw - at_mw, rows.high_mw - at_mw)
        )

    def solve(self) -> Floats | None:
        moves_mw = super().solve()
        if moves_mw is None:
            return None
        down_mw, taken_mw = np.split(moves_mw, [len(self._start_mw)])
        taken_mw[: len(down_mw)] += self._start_mw - down_mw
        return taken_mw


def least_excess_mw(offers: Offers, balance: Rows, limits: Rows) -> Floats | None:
    """By how much each limit is broken, when the total of that is as small as it can be."""
    count, width = limits.matrix.shape
    reach_mw = (
        np.abs(limits.matrix) @ offers.size_mw + np.abs(limits.low_mw) + np.abs(limits.high_mw)
    )
    size_mw = np.concatenate([offers.size_mw, reach_mw, reach_mw])
    price = np.repeat([0.0, 1.0], [width, 2 * count])
    nowhere = np.full(len(size_mw), NONE)
    program = Program(Offers(nowhere, nowhere, size_mw, price, np.zeros(len(size_mw))))
    program.add(balance.widened(len(size_mw)))
    program.add(limits._replace(matrix=np.hstack([limits.matrix, np.eye(count), -np.eye(count)])))
    taken_mw = program.solve()
    return None if taken_mw is None else taken_mw[width:].reshape(2, count).sum(axis=0)


def _weighted(coefficients: Floats, variables: list[Any]) -> Any:
    terms = zip(coefficients.tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms])
