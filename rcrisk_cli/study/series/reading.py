"""From the files that [snapshots] names, or else from the case's own snapshots, to one Series."""

from functools import cache
from pathlib import Path

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode, read_bytes
from rcrisk_cli.formats.archives import decompressed
from rcrisk_cli.formats.case import BUILTIN_PREFIX, builtin_bytes, case_with_snapshots, read_case
from rcrisk_cli.formats.matpower.change_table import is_change_table
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.naming import fitting, name_key
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.series import Series
from rcrisk_cli.keys import digest
from rcrisk_cli.study import limits
from rcrisk_cli.study.models import Study
from rcrisk_cli.study.names import with_table_names
from rcrisk_cli.study.series.changes import read_changes
from rcrisk_cli.study.series.from_case import series_of_case
from rcrisk_cli.study.series.joining import join
from rcrisk_cli.study.series.loads import Loads, shared_loads
from rcrisk_cli.study.series.table import WHAT, TimeTable
from rcrisk_cli.study.series.units import available_columns, output_columns
from rcrisk_cli.study.series.wide import read_wide

BUILTIN_LOADS = {"activsg200": "loads_ACTIVSg200.csv"}


def read_series(study: Study, network: Network) -> tuple[Series | None, list[str]]:
    """With notes on what was left out or filled in. None if the study has no time series."""
    settings, case = study.snapshots, case_with_snapshots(study.case.source)
    notes: list[str] = []
    if settings.names_files:
        if case:
            notes.append(
                "The tables in [snapshots] replace the case's own snapshots. What they do not give"
                " stays as in the case's first."
            )
        return _series_of_tables(study, network, notes), notes
    if case:
        return series_of_case(study, case, network, notes), notes
    if settings.start or settings.to:
        raise InputError(
            f"snapshots.{'from' if settings.start else 'to'} is set, but there is no time series."
            " Name a table in snapshots.load, available or output, or remove that key."
        )
    return None, notes


def series_digests(study: Study) -> list[str]:
    """Of the content of each file that the series is read from, after the key that names it."""
    return [f"{key}:{digest(_content(key, source))}" for key, source in _sources(study)]


def _sources(study: Study) -> list[tuple[str, str]]:
    settings = study.snapshots
    return [(key, source) for key in settings.PATH_KEYS for source in settings.files(key)]


def _content(key: str, source: str) -> bytes:
    if not source.lower().startswith(BUILTIN_PREFIX):
        return read_bytes(Path(source), WHAT, limits.SERIES_FILE_BYTES)
    if key != "load":
        raise InputError(f"snapshots.{key} is {source}, but only loads are built in. Name a file.")
    return builtin_bytes(source, BUILTIN_LOADS, "table of loads")


def _table(key: str, source: str, study: Study, network: Network, notes: list[str]) -> TimeTable:
    """The content tells its format, whatever the suffix."""
    data = _content(key, source)
    data = decompressed(data, source) or data
    if not is_change_table(data):
        labels = network.buses.name, network.buses.zone
        if key != "load":
            labels = network.generators.name, network.dc_lines.name
        names = {name_key(name) for column in labels for name in column.tolist() if name}
        return read_wide(data, source, names, notes)
    if key != "load":
        raise InputError(
            f"snapshots.{key} names {source}, which is MATLAB code. Give a CSV or xlsx table."
            " A MATPOWER change table of loads belongs in snapshots.load."
        )
    return read_changes(decode(data, source), source, network, study.snapshots.load_by, notes)


def _series_of_tables(study: Study, network: Network, notes: list[str]) -> Series:
    settings, sources = study.snapshots, _sources(study)
    joined = join([_table(*each, study, network, notes) for each in sources], settings, notes)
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
    return Series(joined.labels, times, joined.hours, *loads, *can_give, *units, *lines)
