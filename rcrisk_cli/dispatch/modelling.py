"""The parts of Pyomo that the dispatch uses, imported without the whole of SciPy.

Where SciPy is loaded already, Pyomo loads its statistics too, which takes longer than dispatching a
large grid. Where it is not, Pyomo puts that off until it needs them.
"""

import sys

_scipy = sys.modules.pop("scipy", None)
try:
    import pyomo.common.dependencies  # noqa: F401
finally:
    if _scipy is not None:
        sys.modules["scipy"] = _scipy

from pyomo.contrib.solver.solvers.highs import Highs  # noqa: E402
from pyomo.core import ConcreteModel, ConstraintList, Objective, Var  # noqa: E402
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression  # noqa: E402

__all__ = [
    "ConcreteModel",
    "ConstraintList",
    "Highs",
    "LinearExpression",
    "MonomialTermExpression",
    "Objective",
    "Var",
]
