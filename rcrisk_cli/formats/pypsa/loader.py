"""Loads a network with pypsa, and copies it into plain arrays. `isolation.py` runs this."""

import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rcrisk_cli.arrays import Flags
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats import limits
from rcrisk_cli.formats.fields import Section
from rcrisk_cli.formats.pypsa.fields import FIELDS, general_name
from rcrisk_cli.formats.pypsa.model import Components, Model, check_size
from rcrisk_cli.formats.series import Varying
from rcrisk_cli.grid.phrases import counted


def load(path: Path, name: str) -> Model:
    """`path` is a netCDF file or a CSV folder."""
    try:
        return model_of(_network(path, name), name)
    except InputError:
        raise
    except Exception as error:  # pypsa and the libraries under it raise errors of every kind
        cause = " ".join(str(error).replace(str(path), name).split()) or type(error).__name__
        raise InputError(
            f"{name} cannot be read as a PyPSA network: {cause[:200].rstrip('.')}."
            " Check that it loads in PyPSA, and save it again."
        ) from None


def _network(path: Path, name: str) -> Any:
    if path.is_file():
        _check_netcdf(path, name)
    import pypsa

    # Otherwise pypsa asks the internet for its newest version whenever it loads a network.
    with pypsa.option_context("general.allow_network_requests", False):
        return pypsa.Network(path)


def _check_netcdf(path: Path, name: str) -> None:
    """A small file can declare huge arrays, so their sizes are checked before they are read."""
    from netCDF4 import Dataset

    with Dataset(path) as file:
        if "buses_i" not in file.variables:
            raise InputError(
                f"{name} is a netCDF or HDF5 file with no PyPSA buses in it. If export_to_hdf5"
                " wrote it, load it in PyPSA and save it with export_to_netcdf."
            )
        size = 8 * sum(np.prod(each.shape, dtype=float) for each in file.variables.values())
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.MAX_UNPACKED_BYTES / 2**20:,g} MiB."
            " Save it with fewer snapshots."
        )


def model_of(network: Any, name: str) -> Model:
    """Of the first scenario and the first investment period, where there are several."""
    notes = []
    if network.has_scenarios:
        first = network.scenarios[0]
        notes.append(
            f"The network has {counted(len(network.scenarios), 'scenario')}: only the first,"
            f" {quoted(str(first))}, is read."
        )
        network = network.get_scenario(first)
    times, period = network.snapshots, None
    kept = np.ones(len(times), np.bool_)
    if network.has_periods:
        period = network.periods[0]
        kept = np.asarray(times.get_level_values(0) == period)
        times = times.get_level_values(1)[kept]
        notes.append(
            f"The network has {counted(len(network.periods), 'investment period')}: only the first,"
            f" {period}, is read, with the components that exist in it."
        )
    hours = network.snapshot_weightings["generators"].to_numpy(np.float64)[kept]
    if not (len(hours) and np.isfinite(hours).all() and (hours >= 0).all()):
        raise InputError(f"{name}: give each snapshot a weighting of 0 or more hours.")
    for each in network.components.values():
        _check_names(each, name)
    network.calculate_dependent_values()
    components = {
        each.list_name: _components(each, name, kept, period)
        for each in network.components.values()
        if len(each.static) and each.list_name not in FIELDS.harmless
    }
    if network.srid != 4326 and "buses" in components:
        network.to_crs(4326)
        components["buses"] = _components(network.components["buses"], name, kept, period)
    is_timed = times.dtype.kind == "M" and not times.hasnans
    stamps = times.tz_localize(None).to_numpy("datetime64[s]") if is_timed else None
    return Model(name, components, stamps, hours, tuple(notes))


def _check_names(component: Any, name: str) -> None:
    """pypsa only logs these faults, and drops the data."""
    names = component.static.index
    if names.has_duplicates:
        twice = quoted(str(names[names.duplicated()][0]))
        raise InputError(f"{name}: two {component.list_name} are named {twice}. Rename one.")
    for attribute, frame in component.dynamic.items():
        is_input = attribute in component.static.columns
        if is_input and len(strays := frame.columns.difference(names)):
            raise InputError(
                f"{name}: the series of {attribute} has a column {quoted(str(strays[0]))}, but none"
                f" of the {component.list_name} has that name. Correct or remove it."
            )


def _components(component: Any, name: str, kept: Flags, period: int | None) -> Components:
    frame, section = component.static, FIELDS.sections.get(component.list_name)
    noun = section.noun if isinstance(section, Section) else component.list_name
    used = section.used.split() if isinstance(section, Section) else []
    defaults = component.defaults["default"]
    static, series, given = {}, {}, {}
    for attribute, column in frame.items():
        is_default = column.isna() | (column == "") | (column == defaults.get(attribute, 0))
        given[str(attribute)] = ~is_default.to_numpy(np.bool_)
        if general_name(str(attribute)) in used:
            static[attribute] = _plain(column)
    for attribute, table in component.dynamic.items():
        rows = frame.index.get_indexer(table.columns)
        if (rows >= 0).any():
            given[attribute] = given.get(attribute, False) | np.isin(range(len(frame)), rows)
            if general_name(attribute) in used:
                check_size(name, int(kept.sum()), len(rows))
                values = table.to_numpy(np.float64)[kept][:, rows >= 0]
                series[attribute] = Varying(rows[rows >= 0], values)
    for attribute, table in getattr(component, "piecewise", {}).items():
        names = table.columns.get_level_values(0)
        given[f"piecewise_{attribute}"] = np.asarray(frame.index.isin(names))
    if period is not None and "build_year" in frame:
        exists = (frame["build_year"] <= period) & (
            period < frame["build_year"] + frame["lifetime"]
        )
        static["active"] = static.get("active", True) & exists.to_numpy(np.bool_)
    return Components(name, noun, np.array(frame.index, np.str_), static, series, given)


def _plain(column: Any) -> NDArray[Any]:
    if column.dtype.kind in "biuf":
        return np.asarray(column)
    return np.array(column.fillna("").tolist(), np.str_)


def main(path: str, name: str, answer: str) -> None:
    result: Model | InputError
    try:
        result = load(Path(path), name)
    except InputError as error:
        result = error
    with Path(answer).open("wb") as file:
        pickle.dump(result, file, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    main(*sys.argv[1:])
