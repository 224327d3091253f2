"""Where to draw each bus: at its coordinates, or else by the graph's distances.

A place is a complex number. The layout is pivot MDS (Brandes and Pich, 2006), refined by stress
majorisation over near neighbours and the pivots, so that its cost is linear in the buses.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from rcrisk_cli.arrays import Flags, Floats, Ints
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.topology import islands

Places = NDArray[np.complex128]

_PIVOTS = 80
_MOST_STEPS, _LEAST_STEPS, _MOST_TERMS = 150, 10, 3e7  # terms, summed over an island's steps
_MOST_NEIGHBOURS = 40  # a bus with more gives no pairs that are two branches apart
_ISLANDS_LAID_OUT = 30  # the rest, which are the smallest, are drawn as rings
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def bus_places(network: Network) -> tuple[Places, bool]:
    """The places, and whether they come from the case's coordinates."""
    branches, size = network.branches, len(network.buses)
    start, end = branches.from_bus[branches.in_service], branches.to_bus[branches.in_service]
    ends = np.concatenate([start, end]), np.concatenate([end, start])
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(size, size)).sign()
    mapped = _from_coordinates(network, graph)
    return (_from_graph(graph, islands(network)), False) if mapped is None else (mapped, True)


def _from_coordinates(network: Network, graph: csr_array) -> Places | None:
    """A bus without coordinates goes to the nearest that has them, if most do."""
    buses = network.buses
    x, y = buses.longitude, buses.latitude
    if np.isfinite(buses.map_longitude).any():  # the two may be in different units, so never mixed
        x, y = buses.map_longitude, buses.map_latitude
    known: Flags = np.isfinite(x) & np.isfinite(y)
    if (origin := known & (x == 0) & (y == 0)).sum() > 2:  # zeros stand for "not given"
        known &= ~origin
    if 2 * known.sum() < len(x) or not (np.ptp(x[known]) or np.ptp(y[known])):
        return None
    sources = np.flatnonzero(known)
    nearest = dijkstra(graph, indices=sources, min_only=True, return_predecessors=True)[2]
    if (nearest[np.diff(graph.indptr) > 0] < 0).any():  # a whole island has none
        return None
    nearest = np.where(nearest < 0, sources[0], nearest)
    in_degrees = np.abs(x[known]).max() <= 360 and np.abs(y[known]).max() < 85
    narrowing = math.cos(math.radians(y[known].mean())) if in_degrees else 1.0
    return np.asarray(narrowing * x[nearest] + 1j * y[nearest], np.complex128)


def _from_graph(graph: csr_array, island: Ints) -> Places:
    """Islands go in rows, the largest first. A bus on its own takes no room."""
    groups = np.split(np.argsort(island, kind="stable"), np.cumsum(np.bincount(island))[:-1])
    groups = sorted((each for each in groups if len(each) > 1), key=len, reverse=True)
    shapes = [
        _island(graph[buses][:, buses]) if rank < _ISLANDS_LAID_OUT else _ring(len(buses))
        for rank, buses in enumerate(groups)
    ]
    boxes = [(np.ptp(shape.real) + 1.5, np.ptp(shape.imag) + 1.5) for shape in shapes]
    row_width = 1.2 * math.sqrt(sum(width * height for width, height in boxes))
    row_width = max([row_width, *(width for width, _ in boxes)])
    places = np.zeros(len(island), np.complex128)
    left = top = bottom = 0.0
    for buses, shape, (width, height) in zip(groups, shapes, boxes, strict=True):
        if left + width > row_width:
            left, top = 0.0, bottom
        places[buses] = shape + complex(left - shape.real.min(), top - shape.imag.max())
        left, bottom = left + width, min(bottom, top - height)
    return places


def _ring(size: int) -> Places:
    return np.asarray(math.sqrt(size) / 2 * np.exp(2j * np.pi * np.arange(size) / size))


def _island(graph: csr_array) -> Places:
    """In units of one branch's length."""
    pivots, hops = _pivots(graph)
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    values, vectors = np.linalg.eigh(squares @ squares.T)
    x, y = (vectors[:, -2:].T @ squares)[::-1] / np.maximum(values[:-3:-1, None], 1e-9) ** 0.25
    places = x + 1j * y
    places *= hops.sum() / np.abs(places - places[pivots, None]).sum()
    places += 0.1 * np.exp(1j * _GOLDEN_ANGLE * np.arange(len(places)))  # parts twin buses
    return _relaxed(places, graph, pivots, hops)


def _pivots(graph: csr_array) -> tuple[Ints, Floats]:
    """Buses that are far apart, and the number of branches from each to every bus."""
    size = graph.shape[0]
    pivots, hops, nearest = [], [], np.full(size, np.inf)
    for _ in range(min(size, _PIVOTS)):
        pivots.append(int(nearest.argmax()))
        hops.append(dijkstra(graph, indices=pivots[-1:])[0])
        nearest = np.minimum(nearest, hops[-1])
    return np.array(pivots), np.array(hops)


def _relaxed(places: Places, graph: csr_array, pivots: Ints, hops: Floats) -> Places:
    """Each step moves every bus to the weighted mean of where the others would have it."""
    size = len(places)
    bus, other, apart = _near_pairs(graph)
    stands_for = np.bincount(hops.argmin(axis=0), minlength=len(pivots))
    far = np.where(hops > 2, np.sqrt(stands_for)[:, None] / np.maximum(hops, 1) ** 2, 0.0)
    near = 1 / apart**2
    total = far.sum(axis=0) + np.bincount(bus, near, size)
    far_reach = (far * hops).astype(np.float32)
    steps = np.clip(_MOST_TERMS / (hops.size + len(bus)), _LEAST_STEPS, _MOST_STEPS)
    for _ in range(min(int(steps), 10 * size)):
        gaps = places[bus] - places[other]
        wanted = near * (places[other] + apart * gaps / (np.abs(gaps) + 1e-9))
        pull = np.bincount(bus, wanted.real, size) + 1j * np.bincount(bus, wanted.imag, size)
        coarse = places.astype(np.complex64)
        spans = coarse - coarse[pivots, None]
        pull += (spans * (far_reach / (np.abs(spans) + 1e-6))).sum(axis=0)
        pull += places[pivots].real @ far + 1j * (places[pivots].imag @ far)
        places = 0.1 * places + 0.9 * pull / total
    return places


def _near_pairs(graph: csr_array) -> tuple[Ints, Ints, Floats]:
    """The buses that are one or two branches apart, and which of the two it is."""
    through = graph[np.flatnonzero(np.diff(graph.indptr) <= _MOST_NEIGHBOURS)]
    pairs = (2 * graph + (through.T @ through).sign()).tocoo()
    kept = pairs.row != pairs.col
    bus, other = pairs.row[kept].astype(np.int64), pairs.col[kept].astype(np.int64)
    return bus, other, np.where(pairs.data[kept] >= 2, 1.0, 2.0)
