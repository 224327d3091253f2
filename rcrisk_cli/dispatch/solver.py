"""Pyomo's persistent HiGHS interface, made to stop on Ctrl-C and SIGTERM."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from scipy.sparse import csr_array

from rcrisk_cli.arrays import Floats, Ints

# `threads` is left alone: HiGHS fails if it differs between two solves in one process.
OPTIONS = {"output_flag": False, "small_matrix_value": 1e-12, "presolve": "off"}
# Tried in turn, from a cold start, when one loses its way. Every row and column is already in MW,
# and scaling them by their many tiny coefficients does more harm than good.
ATTEMPTS = (
    {"solver": "simplex", "simplex_scale_strategy": 0},
    {"solver": "simplex", "simplex_scale_strategy": 2},
    {"solver": "ipm"},
)


class Solver(Highs):  # type: ignore[misc]
    """Solves one model again and again from the last basis. Constraints are added by hand."""

    def attach(self, model: Any) -> None:
        updates = self.config.auto_updates
        for name in updates:
            updates[name] = False
        with self._interruptible():
            self.set_instance(model)
        for name, value in OPTIONS.items():  # before the rows that they apply to are added
            self._solver_model.setOptionValue(name, value)

    def keep_ties(self) -> None:
        """HiGHS perturbs equal costs at random, which sends each solve to a far-off optimum."""
        self._solver_model.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0)

    def add_rows(self, matrix: csr_array, variables: list[Any], low: Floats, high: Floats) -> Ints:
        """Add constraints in bulk, and give their places. The matrix has a column a variable.

        As Pyomo expressions, the million terms of a large grid's flow limits take far longer to
        build than to solve.
        """
        highs, column_of = self._solver_model, self._pyomo_var_to_solver_var_map
        columns = np.array([column_of[id(each)] for each in variables])[matrix.indices]
        first = highs.getNumRow()
        highs.addRows(len(low), low, high, matrix.nnz, matrix.indptr[:-1], columns, matrix.data)
        return np.arange(first, highs.getNumRow())

    def duals(self, places: Ints) -> Floats:
        duals: Floats = np.array(self._solver_model.getSolution().row_dual)[places]
        return duals

    def optimum(self) -> Any | None:
        """Pyomo's solution loader, or None if HiGHS ends with anything but an optimum."""
        for options in ATTEMPTS:
            with self._interruptible():
                results = self.solve(
                    self._model,
                    solver_options=options,
                    load_solutions=False,
                    raise_exception_on_nonoptimal_result=False,
                )
            if results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied:
                return results.solution_loader
            if results.termination_condition == TerminationCondition.provenInfeasible:
                break
            self._solver_model.clearSolver()
        return None

    @contextmanager
    def _interruptible(self) -> Iterator[None]:
        """Stop HiGHS if a signal's handler raises, as Ctrl-C's does, and hold the exception back.

        Raised inside one of HiGHS's callbacks, it would be swallowed and reported as a failure. So
        it waits until HiGHS has stopped and Pyomo has restored standard output.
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

        def is_news(_: logging.LogRecord) -> bool:
            return not raised  # Pyomo warns, on standard output, of a solve that was cancelled

        log = logging.getLogger(Highs.__module__)
        try:
            log.addFilter(is_news)
            for number in handlers:
                signal.signal(number, hold)
            yield
        finally:
            log.removeFilter(is_news)
            for number, handler in handlers.items():
                signal.signal(number, handler)
            if raised:
                raise raised[0]
