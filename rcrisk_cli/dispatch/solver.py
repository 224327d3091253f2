"""Pyomo's persistent HiGHS interface, made to stop on Ctrl-C and SIGTERM."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from rcrisk_cli.arrays import Floats, Ints
from rcrisk_cli.dispatch.highs_options import ATTEMPTS, OPTIONS
from rcrisk_cli.dispatch.modelling import Highs


class Solver(Highs):  # type: ignore[misc]
    """Solves one model again and again from the last basis. Constraints are added by hand."""

    def attach(self, model: Any) -> None:
        """Pyomo's own `set_instance` starts threads to catch a log that is switched off here."""
        self._model, self._solver_model = model, highspy.Highs()
        for name, value in OPTIONS.items():
            self._solver_model.setOptionValue(name, value)
        self._solver_model.HandleUserInterrupt = True
        self.add_block(model)

    def keep_ties(self) -> None:
        """HiGHS perturbs equal costs at random, which sends each solve to a far-off optimum."""
        self._solver_model.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)

    def columns(self, variables: list[Any]) -> Ints:
        """Where HiGHS has each."""
        return np.array([self._pyomo_var_to_solver_var_map[id(each)] for each in variables])

    def add_rows(self, matrix: csr_array, columns: Ints, low: Floats, high: Floats) -> Ints:
        """Add constraints on these columns in bulk, and give their places.

        As Pyomo expressions, the million terms of a large grid's flow limits take far longer to
        build than to solve.
        """
        highs, places = self._solver_model, columns[matrix.indices]
        first = highs.getNumRow()
        highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr[:-1], places, matrix.data)
        return np.arange(first, highs.getNumRow())

    def set_costs(self, columns: Ints, costs: Floats) -> None:
        self._solver_model.changeColsCost(len(columns), columns, costs)

    def set_upper_bounds(self, rows: Ints, highs: Floats) -> None:
        """Of rows that have no lower bound."""
        for row, high in zip(rows.tolist(), highs.tolist(), strict=True):
            self._solver_model.changeRowBounds(row, -np.inf, high)

    def optimum(self) -> tuple[Floats, Floats] | None:
        """The columns' values and the rows' duals, or None if HiGHS ends with no optimum.

        Pyomo's own `solve` takes longer than HiGHS does on a small grid.
        """
        highs = self._solver_model
        for options in ATTEMPTS:
            for name, value in options.items():
                highs.setOptionValue(name, value)
            with self._interruptible():
                highs.run()
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                return np.array(solution.col_value), np.array(solution.row_dual)
            if status == highspy.HighsModelStatus.kInfeasible:
                break
            highs.clearSolver()
        return None

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """Stop HiGHS if a signal's handler raises, as Ctrl-C's does, and hold the exception back.

        Raised inside one of HiGHS's callbacks, it would be swallowed and reported as a failure. So
        it waits until HiGHS has stopped.
        """
        handlers = {
            number: handler
            for number in (signal.SIGINT, signal.SIGTERM)
            if callable(handler := signal.getsignal(number))
            and threading.current_thread() is threading.main_thread()
        }
        raised: list[BaseException] = []

        def hold(number: Any, frame: Any) -> None:
            try:
                handlers[number](number, frame)
            except BaseException as error:
                raised.append(error)
                if self._solver_model is not None:
                    self._solver_model.cancelSolve()

        try:
            for number in handlers:
                signal.signal(number, hold)
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
            if raised:
                raise raised[0]
