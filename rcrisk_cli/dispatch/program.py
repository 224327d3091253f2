"""The linear program behind the SCDCOPF, in Pyomo."""

from typing import Any, NamedTuple

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, Objective, Var
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.dispatch.costs import Offers
from rcrisk_cli.dispatch.solver import Solver

NEGLIGIBLE = 1e-11  # a smaller coefficient is round-off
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
        prices = np.append(offers.price_per_mwh, (offers.curvature * offers.size_mw)[self._curved])
        model.cost = Objective(expr=_weighted(prices, self._taken + self._square))
        self._rows: list[Any] = []
        self._solver = Solver()
        self._solver.attach(model)
        for part in FIRST_TANGENTS:
            self._add_tangents(np.arange(len(self._curved)), part * offers.size_mw[self._curved])

    def add(self, rows: Rows) -> None:
        self._rows += self._constrain(
            [(low, _sparse(row, self._taken), high) for row, low, high in zip(*rows, strict=True)]
        )

    def solve(self) -> Floats | None:
        """The MW taken of each offer, or None if no optimum was found."""
        solution = self._solver.optimum()
        if solution is None:
            return None
        values, duals = solution.get_vars(self._taken), solution.get_duals(self._rows)
        self.row_prices = np.array([duals[row] for row in self._rows])
        return np.array([values[each] for each in self._taken]).clip(0, self._offers.size_mw)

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

    def _constrain(self, relations: list[tuple[Any, Any, Any]]) -> list[Any]:
        constraints = [self._model.rows.add(each) for each in relations]
        if constraints:
            self._solver.add_constraints(constraints)
        return constraints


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
    program.add(balance._replace(matrix=np.pad(balance.matrix, ((0, 0), (0, 2 * count)))))
    program.add(limits._replace(matrix=np.hstack([limits.matrix, np.eye(count), -np.eye(count)])))
    taken_mw = program.solve()
    return None if taken_mw is None else taken_mw[width:].reshape(2, count).sum(axis=0)


def _sparse(coefficients: Floats, variables: list[Any]) -> Any:
    """The largest term always stays, since Pyomo refuses a constraint with no variable."""
    sizes = np.abs(coefficients)
    kept = np.union1d(np.flatnonzero(sizes > NEGLIGIBLE), sizes.argmax())
    return _weighted(coefficients[kept], [variables[index] for index in kept.tolist()])


def _weighted(coefficients: Floats, variables: list[Any]) -> Any:
    terms = zip(coefficients.tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms])
