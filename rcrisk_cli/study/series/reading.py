"""From the files that [snapshots] names to one Series."""

from functools import cache
from pathlib import Path

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.files.sheets import TABLE_BYTES
from rcrisk_cli.files.text import read_bytes
from rcrisk_cli.formats.case import read_case
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.naming import fitting
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.series import Series
from rcrisk_cli.keys import digest
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.names import with_table_names
from rcrisk_cli.study.series.joining import join
from rcrisk_cli.study.series.loads import Loads, shared_loads
from rcrisk_cli.study.series.table import WHAT
from rcrisk_cli.study.series.units import available_columns, output_columns
from rcrisk_cli.study.series.wide import read_wide


def read_series(study: Study, network: Network) -> tuple[Series | None, list[str]]:
    """With notes on what was left out or filled in. None if the study has one snapshot only."""
    settings = study.snapshots
    notes: list[str] = []
    if not settings.names_files:
        return None, notes
    sources = [(key, path) for key in settings.PATH_KEYS for path in settings.files(key)]
    joined = join([read_wide(Path(path), notes) for _, path in sources], settings, notes)
    load, available, output = (
        [table for (own, _), table in zip(sources, joined.tables, strict=True) if own == key]
        for key in settings.PATH_KEYS
    )
    count, buses = len(joined.labels), len(network.buses)
    loads = Loads(np.empty((count, 0)), np.full(buses, NONE), np.zeros(buses))
    if load:
        loads = shared_loads(load, network, settings.load_by, notes)

    @cache
    def whole_case() -> Network:
        return with_table_names(study, read_case(study.case.source, study.case.variable))

    def is_ignored_line(header: str) -> bool:
        return study.case.ignore_dc_lines and bool(fitting(whole_case(), header, [Kind.DC_LINE]))

    can_give = available_columns(available, network, count, notes)
    units, lines = output_columns(output, network, count, is_ignored_line, notes)
    times = joined.local.astype("datetime64[s]")
    return Series(joined.labels, times, joined.hours, *loads, *can_give, *units, *lines), notes


def series_digests(study: Study) -> list[str]:
    """Of the content of each file that the series is read from, after the key that names it."""
    settings = study.snapshots
    return [
        f"{key}:{digest(read_bytes(Path(path), WHAT, TABLE_BYTES))}"
        for key in settings.PATH_KEYS
        for path in settings.files(key)
    ]
