"""Time series on a small grid, from text.

Buses 10 (Abel), 20 (Mill Road) and 30 (Cole) have 30, 10 and 10 MW. The first two are area 1, and
the last two are the zone South. The units are Coal 1, CT and PV, of which PV is out of service.
"""

from pathlib import Path

import numpy as np
import pytest

from rcrisk_cli.errors import InputError
from rcrisk_cli.study.series import read_series
from tests.study.models import NAMED, study_of

GRID = NAMED.with_buses(
    load_mw=np.array([30.0, 10, 10]), zone=np.array(["North", "South", "South"])
)


def read(network=GRID, **keys):
    """A value with a line break in it is saved as a table, in the current folder."""

    def saved(name, value):
        if isinstance(value, list):
            return [saved(f"{name}{at}", each) for at, each in enumerate(value, 1)]
        if "\n" not in value:
            return value
        Path(f"{name}.csv").write_bytes(value.encode())
        return f"{name}.csv"

    snapshots = {key.rstrip("_"): saved(key, value) for key, value in keys.items()}
    series, notes = read_series(
        study_of(case={"source": "builtin:rts96"}, snapshots=snapshots), network
    )
    return series, " ".join(notes)


def refused(network=GRID, **keys):
    with pytest.raises(InputError) as caught:
        read(network, **keys)
    return str(caught.value)


def table(header, *rows):
    """Each row is an hour of 25 July 2020, from midnight on."""
    lines = [f"2020-07-25 {hour:02}:00,{row}" for hour, row in enumerate(rows)]
    return "\n".join([f"time,{header}", *lines, ""])


def at(*times, header="total"):
    """A table at these times, whose values count up from 50."""
    return "\n".join([f"time,{header}", *(f"{time},{mw}" for mw, time in enumerate(times, 50))])


def hours(day, *clocks):
    return [f"{day} {each:02}:00" if isinstance(each, int) else f"{day} {each}" for each in clocks]


def bus_loads(series, network=GRID):
    return [
        series.applied(network, each, as_is=False).buses.load_mw.round(9).tolist()
        for each in range(len(series))
    ]
