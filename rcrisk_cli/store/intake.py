"""From a study file to a revision in the database. Nothing is written until all of it is read."""

import platform
import shlex
from contextlib import suppress
from dataclasses import fields, replace
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rcrisk_cli import keys
from rcrisk_cli.arrays import Arrays
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.sheets import TABLE_BYTES
from rcrisk_cli.files.text import read_bytes
from rcrisk_cli.formats.case import case_bytes, read_case
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.packing import pack_labels, pack_network, unpack_network
from rcrisk_cli.grid.series import pack_series
from rcrisk_cli.keys import content_key, digest, key_of, keyed_settings
from rcrisk_cli.simulators.plugin_loading import identify
from rcrisk_cli.store.database import ReadOnlyError, Store
from rcrisk_cli.store.packing import load_arrays, pack_outages, save_arrays
from rcrisk_cli.store.revisions import Draft, Revision, add_revision, all_revisions, update_revision
from rcrisk_cli.store.stored import StoredStudy
from rcrisk_cli.study.load import load_study
from rcrisk_cli.study.models import CaseSettings, Study
from rcrisk_cli.study.names import branch_factors
from rcrisk_cli.study.planned_outages import Exposed, planned_components, take_out
from rcrisk_cli.study.snapshot_settings import SnapshotSettings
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


class _Reading(NamedTuple):
    grid: Exposed
    series: Arrays  # empty if the study has none
    notes: dict[str, list[str]]
    is_drawn: bool  # whether any rate was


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
    grid, series, notes, is_drawn = _read(store, study, path, inputs, revisions)
    network, outages = pack_network(grid.network), pack_outages(*grid[1:])
    for revision in alike:
        if (
            _is_stored(store, revision.network, network)
            and _is_stored(store, revision.outages, outages, may_add=True)
            and (revision.series is None or _is_stored(store, revision.series, series))
        ):
            return _refresh(store, revision, outages, pack_labels(grid.network), notes)
    with store.writing():
        draft = Draft(
            name=study.name,
            # The same files have now given another grid, or other rates: a reader was corrected.
            key=f"{key}+{content_key(network | outages | series)}" if alike else key,
            simulator=simulator,
            settings=study.model_dump(mode="json"),
            inputs=inputs,
            versions=_versions(),
            notes=notes,
            rates_drawn=is_drawn,
            network=save_arrays(store, network),
            outages=save_arrays(store, outages),
            variant_of=None,
            labels=save_arrays(store, pack_labels(grid.network)),
            series=save_arrays(store, series) if series else None,
        )
        return add_revision(store, draft)


def register_without(base: StoredStudy, study: Study, components: list[int]) -> Revision:
    """A variant of `base` in which these components are out of service."""
    grid, notes = take_out(
        Exposed(base.network, base.events, base.rates, base.repair_hours),
        components,
        study.common_mode,
    )
    before = base.revision.notes
    return register_grid(base, study, grid, notes=before | {"rates": [*before["rates"], *notes]})


def register_grid(base: StoredStudy, study: Study, grid: Exposed, **changes: Any) -> Revision:
    """A variant of `base` with another grid."""
    store, revision = base.store, base.revision
    with store.writing():
        return register_like(
            store,
            revision,
            study,
            variant_of=revision.label,
            network=save_arrays(store, pack_network(grid.network)),
            outages=save_arrays(store, pack_outages(*grid[1:])),
            **changes,
        )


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


def _read(
    store: Store, study: Study, path: Path, inputs: dict[str, str], revisions: list[Revision]
) -> _Reading:
    from rcrisk_cli.study.names import with_table_names
    from rcrisk_cli.study.outages import outage_model
    from rcrisk_cli.study.series import read_series

    network, case_notes = _network(store, study, inputs, revisions)
    try:
        named = with_table_names(study, network)
        series, series_notes = read_series(study, named)
        named = named if series is None else series.switched_on(named)
        model = outage_model(study, named)
        for section in ("case", "simulator"):
            branch_factors(named, getattr(study, section).uprate, f"{section}.uprate")
        whole = Exposed(named, model.events, model.rates, model.repair_hours)
        planned = planned_components(whole, study.case.out_of_service)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    grid, out_notes = take_out(whole, planned, study.common_mode)
    table_notes = named.notes[len(network.notes) :]
    notes = {"case": case_notes, "rates": [*table_notes, *model.notes, *out_notes]}
    notes |= {"series": series_notes} if series_notes else {}
    return _Reading(grid, {} if series is None else pack_series(series), notes, model.drawn)


def _source_key(revision: Revision) -> str:
    """The part of its key that comes from the settings and the files."""
    return revision.key.partition("+")[0]


def _is_stored(store: Store, key: str, new: Arrays, *, may_add: bool = False) -> bool:
    """Whether a new reading gives the stored arrays, but for round-off."""
    old = load_arrays(store, key)
    has_all = old.keys() <= new.keys() if may_add else old.keys() == new.keys()
    return has_all and all(_are_equal(values, new[name]) for name, values in old.items())


def _are_equal(old: np.ndarray, new: np.ndarray) -> bool:
    if old.shape != new.shape or old.dtype.kind != "f":
        return np.array_equal(old, new)
    return np.allclose(old, new, rtol=_ROUND_OFF, atol=0, equal_nan=True)


def _refresh(
    store: Store, revision: Revision, outages: Arrays, labels: Arrays, notes: dict[str, list[str]]
) -> Revision:
    """It gains what the earlier reading lacked. What it has stays, to the bit, with its work."""
    inputs = revision.inputs | {"reader_version": str(keys.READER_VERSION)}
    with suppress(ReadOnlyError), store.writing():
        key = save_arrays(store, outages | load_arrays(store, revision.outages))
        revision = replace(
            revision, inputs=inputs, notes=notes, outages=key, labels=save_arrays(store, labels)
        )
        update_revision(store, revision)
    return revision


def _inputs(study: Study, path: Path) -> dict[str, str]:
    inputs = {"case_sha256": digest(case_bytes(study.case.source))}
    tables = [
        digest(read_bytes(Path(each), "rate table", TABLE_BYTES))
        for each in study.failure_rates.files
    ]
    if tables:
        inputs["rates_sha256"] = (
            tables[0] if len(tables) == 1 else digest(" ".join(tables).encode())
        )
    if study.case.bus_table:
        inputs["buses_sha256"] = digest(
            read_bytes(Path(study.case.bus_table), "bus table", TABLE_BYTES)
        )
    if study.common_mode.file:
        inputs["groups_sha256"] = digest(
            read_bytes(Path(study.common_mode.file), "table of groups", TABLE_BYTES)
        )
    if study.snapshots.names_files:
        from rcrisk_cli.study.series import series_digests

        inputs["series_sha256"] = digest(" ".join(series_digests(study)).encode())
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
    paths: dict[str, Any] = {
        "name": True,
        "case": {"source", "bus_table"},
        "failure_rates": {"file"},
        "common_mode": {"file"},
        "snapshots": set(SnapshotSettings.PATH_KEYS),
    }
    settings = study.model_dump(mode="json", exclude=paths, exclude_defaults=True)
    others = ("buses_sha256", "series_sha256", "groups_sha256")
    tables = [inputs[name] for name in others if name in inputs]
    return key_of(settings, inputs["case_sha256"], inputs.get("rates_sha256"), *tables)


def _network(
    store: Store, study: Study, inputs: dict[str, str], revisions: list[Revision]
) -> tuple[Network, list[str]]:
    """The adjusted case and what is odd in it.

    Where another study has the same, its arrays are taken, so that the two share their work.
    """
    from rcrisk_cli.dispatch.limits import adjust_case
    from rcrisk_cli.grid.oddities import oddities

    case = read_case(study.case.source, study.case.variable)
    intact = [
        each
        for each in revisions
        if each.inputs["network_key"] == inputs["network_key"]
        and not each.settings["case"].get("out_of_service")
        and each.series is None  # which may have switched units on
        and each.variant_of is None
    ]

    def stored(revision: Revision, labelled: Network) -> Network:
        arrays = load_arrays(store, revision.network)
        tables = {name.partition(".")[0] for name in arrays}
        labels = {
            n: each for n, each in pack_labels(labelled).items() if n.partition(".")[0] in tables
        }
        return unpack_network(arrays | labels)

    for revision in intact:
        if revision.is_freshly_read:
            return stored(revision, case), revision.notes["case"]
    network = adjust_case(case, **_adjustments(study.case))
    same = (each for each in intact if _is_stored(store, each.network, pack_network(network)))
    return next((stored(each, network) for each in same), network), oddities(network)


def _versions() -> dict[str, str]:
    versions = {"rcrisk": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in _LIBRARIES}
