"""Flows after single branch outages, from line outage distribution factors."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array, vstack

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.cores import available_cores
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.flows import power_flow
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.topology import bridges
from rcrisk_cli.grid.wiring import per_wiring

BLOCK = 32  # right-hand sides to a solve: few enough to stay in the cache
SMALLEST_KEPT = 0.005
SINGULAR = 1e-13
_FEW_BLOCKS, _MOST_THREADS = 30, 8

T = TypeVar("T")


class WorstOutages(NamedTuple):
    """For each branch: its largest |flow|, and the outage behind it (NONE for no outage)."""

    flow_mw: Floats
    outage: Ints


class OutageFactors:
    """The part of an outaged branch's flow that moves to each other branch.

    Bridges have no factors. Of the rest only the large ones are kept, which are few. The small
    ones are bounded, and worked out again for a branch on which the bound leaves doubt.
    """

    def __init__(self, network: Network) -> None:
        self._network, self.power_flow = network, power_flow(network)
        count = len(network.branches)
        self._outages = np.flatnonzero(network.branches.in_service & ~bridges(network))
        self._scale = np.zeros(count)  # 1 / the part of a transfer that goes around the branch
        blocks = _in_blocks(self._large_factors, self._outages)
        self._large = csr_array(vstack([csr_array((0, count)), *blocks]).T)

    def worst(self, flow_mw: Floats, above_mw: Floats) -> WorstOutages:
        """Exact wherever the answer is above `above_mw`; elsewhere it may be too low."""
        worst = self.nearby_worst(flow_mw)
        bound_mw = np.abs(flow_mw) + SMALLEST_KEPT * np.abs(flow_mw[self._outages]).max(initial=0)
        doubtful = self._outages[(bound_mw > np.maximum(above_mw, worst.flow_mw))[self._outages]]

        def settle(block: Ints) -> None:
            after_mw = np.abs(flow_mw[block, None] + self._rows(block) * flow_mw)
            worst.flow_mw[block], worst.outage[block] = after_mw.max(1), after_mw.argmax(1)

        _in_blocks(settle, doubtful)
        worst.outage[worst.flow_mw <= np.abs(flow_mw)] = NONE
        return worst

    def nearby_worst(self, flow_mw: Floats) -> WorstOutages:
        """A quick lower bound, from the large factors alone."""
        large, counts = self._large, np.diff(self._large.indptr)
        moved_mw = flow_mw[self._outages][large.indices] * large.data
        after_mw = np.abs(np.repeat(flow_mw, counts) + moved_mw)
        worst_mw, outage = np.abs(flow_mw), np.full(len(flow_mw), NONE)
        rows = np.flatnonzero(counts)
        highest_mw = np.maximum.reduceat(after_mw, large.indptr[rows])
        worst_mw[rows] = np.maximum(worst_mw[rows], highest_mw)
        places = np.flatnonzero(after_mw == np.repeat(worst_mw, counts))
        branches = np.searchsorted(large.indptr, places, side="right") - 1
        outage[branches] = self._outages[large.indices[places]]
        return WorstOutages(worst_mw, outage)

    def between(self, branches: Ints, outages: Ints) -> Floats:
        """The factor of each branch for the outage beside it; 0 for NONE."""
        factors = self._rows(branches)[np.arange(len(branches)), outages]
        return np.where(outages == NONE, 0.0, factors)

    def _rows(self, branches: Ints) -> Floats:
        """A row for each branch given: its factor for every outage but its own."""
        ends, rows = self._network.branches, self.power_flow.injection_factors(branches)
        factors: Floats = (rows[:, ends.from_bus] - rows[:, ends.to_bus]) * self._scale
        factors[np.arange(len(branches)), branches] = 0
        return factors

    def _large_factors(self, outages: Ints) -> csr_array:
        """A row for each outage given."""
        transfers = self.power_flow.transfer_factors(outages)
        own = outages, np.arange(len(outages))
        around = 1 - transfers[own]
        for outage in outages[np.abs(around) < SINGULAR]:
            raise InputError(
                f"The case has no DC power flow once {self._network.describe_branch(outage)} is"
                " out: the reactances of the other paths between its ends cancel, or are all but"
                " infinite. Check the branches with x below 0."
            )
        self._scale[outages] = 1 / around
        transfers[own] = 0
        places = np.flatnonzero(np.abs(transfers) > SMALLEST_KEPT * np.abs(around))
        branch, column = np.divmod(places.astype(np.int32), len(outages))
        factors = transfers[branch, column] / around[column]
        return csr_array((factors, (column, branch)), shape=transfers.shape[::-1])


@per_wiring
def outage_factors(network: Network) -> OutageFactors:
    return OutageFactors(network)


def _in_blocks(work: Callable[[Ints], T], indices: Ints) -> list[T]:
    """SciPy releases the GIL, so a large grid's solves share the cores."""
    blocks = [indices[start : start + BLOCK] for start in range(0, len(indices), BLOCK)]
    if len(blocks) <= _FEW_BLOCKS:
        return list(map(work, blocks))
    with ThreadPoolExecutor(min(available_cores(), _MOST_THREADS)) as pool:
        return list(pool.map(work, blocks))
