"""From a study file to a revision in the database. Nothing is written until all of it is read."""

import platform
import shlex
from contextlib import suppress
from dataclasses import fields, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from rcrisk_cli import keys
from rcrisk_cli.arrays import Arrays
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.sheets import TABLE_BYTES
from rcrisk_cli.files.text import read_bytes
from rcrisk_cli.formats.case import case_bytes, read_case
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.packing import pack_network, unpack_network
from rcrisk_cli.keys import content_key, digest, key_of, keyed_settings
from rcrisk_cli.simulators.plugin_loading import identify
from rcrisk_cli.store.database import ReadOnlyError, Store
from rcrisk_cli.store.packing import load_arrays, pack_outages, save_arrays
from rcrisk_cli.store.revisions import Draft, Revision, add_revision, all_revisions, update_revision
from rcrisk_cli.study.load import load_study
from rcrisk_cli.study.models import CaseSettings, Study
from rcrisk_cli.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pyomo", "highspy")
# Every other key of [case] is an argument of `adjust_case`.
_NOT_ADJUSTMENTS = {"source", "variable", "load_percent", "uprate", "out_of_service", "bus_table"}
_ALWAYS_KEYED = (
    "ignore_transformers",
    "ignore_pmin",
    "ratings_from_flows",
    "raise_for_load_percent",
    "emergency_factor",
)
_ROUND_OFF = 1e-9  # ratings that come from a power flow differ this little between machines


def find_revision(store: Store, path: Path) -> Revision:
    """The revision that a study file and its inputs are as they stand."""
    study = load_study(path)
    revisions = [each for each in all_revisions(store) if each.name == study.name]
    run = f"Run `rcrisk run {shlex.quote(str(path))}` first"
    if not revisions:
        raise InputError(f"{path} has not been run with the database {store.path}. {run}.")
    by_name = f"ask for the results so far by the study's name, {shlex.quote(study.name)}"
    try:
        key = _revision_key(study, _inputs(study, path))
    except InputError as error:
        raise InputError(f"{error} Or {by_name}.") from None
    for revision in revisions:
        if _source_key(revision) == key:
            return revision
    if revisions[0].is_outdated:
        raise InputError(
            f"{path} was last run by another version of the method. {run}, or {by_name}."
        )
    raise InputError(
        f"{path}, or a file that it names, has changed since it was last run. {run}, which reuses"
        f" all the work that it can; or {by_name}."
    )


def register_file(store: Store, path: Path, allow_plugin: bool) -> Revision:
    study = load_study(path)
    inputs = _inputs(study, path)
    simulator = identify(study.simulator.plugin, inputs["folder"], allow_plugin)
    key, revisions = _revision_key(study, inputs), all_revisions(store)
    identity = study.name, key, simulator
    alike = [
        each for each in revisions if (each.name, _source_key(each), each.simulator) == identity
    ]
    for revision in alike:
        if revision.is_freshly_read:
            return revision
    from rcrisk_cli.study.outages import outage_model

    network, case_notes = _network(store, study, inputs, revisions)
    try:
        model = outage_model(study, network)
        check_uprates(study, network)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    grid, outages = (
        pack_network(network),
        pack_outages(model.events, model.rates, model.repair_hours),
    )
    notes = {"case": case_notes, "rates": list(model.notes)}
    for revision in alike:
        if _is_as_stored(store, revision, grid, outages):
            return _refresh(store, revision, outages, notes)
    with store.writing():
        draft = Draft(
            name=study.name,
            # The same files have now given another grid, or other rates: a reader was corrected.
            key=f"{key}+{content_key(grid | outages)}" if alike else key,
            simulator=simulator,
            settings=study.model_dump(mode="json"),
            inputs=inputs,
            versions=_versions(),
            notes=notes,
            rates_drawn=model.drawn,
            network=save_arrays(store, grid),
            outages=save_arrays(store, outages),
            variant_of=None,
        )
        return add_revision(store, draft)


def register_like(store: Store, base: Revision, study: Study, **changes: Any) -> Revision:
    """A revision with other settings, but the case and the rates that `base` has stored."""
    draft = Draft(**{field.name: getattr(base, field.name) for field in fields(Draft)})
    changes |= {
        "name": study.name,
        "key": _revision_key(study, base.inputs) + base.key.removeprefix(_source_key(base)),
        "settings": study.model_dump(mode="json"),
        "inputs": base.inputs | {"method_version": str(keys.METHOD_VERSION)},
        "versions": _versions(),
    }
    return add_revision(store, replace(draft, **changes))


def check_uprates(study: Study, network: Network) -> None:
    count = len(network.branches)
    for section, factors in (("case", study.case.uprate), ("simulator", study.simulator.uprate)):
        if strangers := [branch for branch in factors if not 1 <= branch <= count]:
            raise InputError(
                f"{section}.uprate names branch {strangers[0]}, but the branches are numbered"
                f" 1 to {count}."
            )


def _source_key(revision: Revision) -> str:
    """The part of its key that comes from the settings and the files."""
    return revision.key.partition("+")[0]


def _is_as_stored(store: Store, revision: Revision, grid: Arrays, outages: Arrays) -> bool:
    """Whether a new reading of its files gives the grid and the rates that it has."""
    old_grid, old_outages = (
        load_arrays(store, revision.network),
        load_arrays(store, revision.outages),
    )
    return old_grid.keys() == grid.keys() and all(
        _are_equal(values, (grid | outages)[name])
        for name, values in (old_grid | old_outages).items()
    )


def _are_equal(old: np.ndarray, new: np.ndarray) -> bool:
    if old.shape != new.shape or old.dtype.kind != "f":
        return np.array_equal(old, new)
    return np.allclose(old, new, rtol=_ROUND_OFF, atol=0, equal_nan=True)


def _refresh(
    store: Store, revision: Revision, outages: Arrays, notes: dict[str, list[str]]
) -> Revision:
    """It gains what the earlier reading lacked. What it has stays, to the bit, with its work."""
    inputs = revision.inputs | {"reader_version": str(keys.READER_VERSION)}
    with suppress(ReadOnlyError), store.writing():
        key = save_arrays(store, outages | load_arrays(store, revision.outages))
        revision = replace(revision, inputs=inputs, notes=notes, outages=key)
        update_revision(store, revision)
    return revision


def _inputs(study: Study, path: Path) -> dict[str, str]:
    inputs = {"case_sha256": digest(case_bytes(study.case.source))}
    if study.failure_rates.file:
        table = read_bytes(Path(study.failure_rates.file), "rate table", TABLE_BYTES)
        inputs["rates_sha256"] = digest(table)
    reading = _adjustments(study.case) | {"variable": study.case.variable}
    return inputs | {
        "network_key": key_of(inputs["case_sha256"], reading),
        "folder": str(path.parent.resolve()),
        "method_version": str(keys.METHOD_VERSION),
        "reader_version": str(keys.READER_VERSION),
    }


def _adjustments(case: CaseSettings) -> dict[str, Any]:
    defaults = {name: field.default for name, field in type(case).model_fields.items()}
    return keyed_settings(case.model_dump(exclude=_NOT_ADJUSTMENTS), defaults, _ALWAYS_KEYED)


def _revision_key(study: Study, inputs: dict[str, str]) -> str:
    """Files count by their content, so a study that is moved or checked out anew is the same."""
    paths: dict[str, Any] = {"name": True, "case": {"source"}, "failure_rates": {"file"}}
    settings = study.model_dump(mode="json", exclude=paths, exclude_defaults=True)
    return key_of(settings, inputs["case_sha256"], inputs.get("rates_sha256"))


def _network(
    store: Store, study: Study, inputs: dict[str, str], revisions: list[Revision]
) -> tuple[Network, list[str]]:
    """The adjusted case and what is odd in it; from the database if another study has it."""
    for revision in revisions:
        if revision.is_freshly_read and revision.inputs["network_key"] == inputs["network_key"]:
            return unpack_network(load_arrays(store, revision.network)), revision.notes["case"]
    from rcrisk_cli.dispatch.limits import adjust_case
    from rcrisk_cli.grid.oddities import oddities

    case = read_case(study.case.source, study.case.variable)
    network = adjust_case(case, **_adjustments(study.case))
    return network, oddities(network)


def _versions() -> dict[str, str]:
    versions = {"rcrisk": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in _LIBRARIES}
