"""Solving a large grid's equations for many right-hand sides at once."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array, tril, triu
from scipy.sparse.linalg import splu

from rcrisk_cli.arrays import Floats, Ints


class LevelledFactors:
    """LU factors whose rows are sorted into levels, so that no row needs another of its level.

    A level is then one sparse product for all the right-hand sides. On a large grid that is
    several times as quick as SuperLU's own solve, whose dense blocks suit a power grid badly.
    """

    def __init__(self, matrix: csc_array) -> None:
        factors = splu(matrix, "MMD_AT_PLUS_A", 0.001, options={"SymmetricMode": True})
        pivots = factors.U.diagonal()
        lower = csr_array(tril(factors.L, -1))
        upper = csr_array(diags_array(1 / pivots) @ triu(factors.U, 1))
        level = _levels(csr_array(abs(lower) + abs(upper.T)))
        order = np.argsort(level, kind="stable")
        lower, upper = lower[order][:, order], upper[order][:, order]
        spans = [slice(*ends) for ends in pairwise([0, *np.bincount(level).cumsum()])]
        self._forward = [(span, lower[span]) for span in spans]
        self._backward = [(span, upper[span]) for span in reversed(spans)]
        self._pivots = pivots[order, None]
        self._into, self._out_of = (
            np.argsort(factors.perm_r)[order],
            np.argsort(order)[factors.perm_c],
        )

    def solve(self, right: Floats) -> Floats:
        """For a vector, or for each column of a matrix."""
        values = right[self._into].reshape(len(right), right.size // len(right))
        for span, rows in self._forward:
            values[span] -= rows @ values
        values /= self._pivots
        for span, rows in self._backward:
            values[span] -= rows @ values
        return values[self._out_of].reshape(right.shape)


def _levels(needs: csr_array) -> Ints:
    """Each row's level is one above the highest of the earlier rows that it needs."""
    level: list[int] = []
    earlier = needs.indices.tolist()
    for start, end in pairwise(needs.indptr.tolist()):
        level.append(1 + max((level[row] for row in earlier[start:end]), default=-1))
    return np.array(level)
