"""Small grids written by hand or drawn at random."""

import numpy as np

from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Branches, Buses, DcLines, Generators, Network


def make_network(loads, branches, generators, dc_lines=()):
    """Buses are numbered from 1.

    A branch is (from, to, x, rating[, shift in degrees]), with rating 0 for none.
    A generator is (bus, output, pmax[, cost per MWh[, ramp in MW/min[, pmin]]]).
    A DC line is (from, to, MW taken at from, MW brought to to).
    """
    lines = np.array([(*row, 0)[:5] for row in branches], float).reshape(-1, 5)
    units = np.array([(*row, 0, 0, 0)[:6] for row in generators], float).reshape(-1, 6)
    size, count = len(loads), len(lines)
    rating = np.where(lines[:, 3] > 0, lines[:, 3], np.inf)
    ends = [tuple(sorted(pair)) for pair in lines[:, :2].tolist()]
    return Network(
        100.0,
        Buses(
            number=np.arange(1, size + 1),
            load_mw=np.array(loads, float),
            base_kv=np.full(size, 230.0),
            area=np.ones(size, np.int64),
            longitude=np.full(size, np.nan),
            latitude=np.full(size, np.nan),
        ),
        Branches(
            from_bus=lines[:, 0].astype(np.int64) - 1,
            to_bus=lines[:, 1].astype(np.int64) - 1,
            circuit=np.array([str(ends[: i + 1].count(e)) for i, e in enumerate(ends)], np.str_),
            in_service=np.ones(count, bool),
            is_transformer=lines[:, 4] != 0,
            x_pu=lines[:, 2].copy(),
            tap=np.ones(count),
            shift_deg=lines[:, 4].copy(),
            normal_mw=rating,
            emergency_mw=rating,
            outages_per_year=np.full(count, np.nan),
        ),
        Generators(
            bus=units[:, 0].astype(np.int64) - 1,
            in_service=np.ones(len(units), bool),
            output_mw=units[:, 1].copy(),
            pmin_mw=units[:, 5].copy(),
            pmax_mw=units[:, 2].copy(),
            ramp_mw_per_min=units[:, 4].copy(),
            cost_polynomial=np.outer(units[:, 3], [0.0, 1.0, 0.0]),
            cost_curve_mw=np.empty((len(units), 0)),
            cost_curve_per_hour=np.empty((len(units), 0)),
        ),
        dc_lines=make_dc_lines(dc_lines),
    )


def make_dc_lines(rows):
    from_bus, to_bus, from_mw, to_mw = np.array(rows, float).reshape(-1, 4).T.copy()
    ends = from_bus.astype(np.int64) - 1, to_bus.astype(np.int64) - 1
    return DcLines(*ends, np.ones(len(rows), bool), from_mw, to_mw)


def branch_events(network):
    """One event for each branch in service, and no other."""
    branches = np.flatnonzero(network.branches.in_service).astype(np.int32)
    return Events(tuple(str(branch + 1) for branch in branches), branches[:, None])
