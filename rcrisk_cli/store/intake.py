"""From a study file to a revision in the database. Nothing is written until all of it is read."""

import platform
import shlex
from dataclasses import fields, replace
from importlib import metadata
from pathlib import Path
from typing import Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.sheets import TABLE_BYTES
from rcrisk_cli.files.text import read_bytes
from rcrisk_cli.formats.case import case_bytes, read_case
from rcrisk_cli.grid.network import Network
from rcrisk_cli.keys import digest, key_of
from rcrisk_cli.simulators.plugin import identify
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.packing import (
    load_arrays,
    pack_network,
    pack_outages,
    save_arrays,
    unpack_network,
)
from rcrisk_cli.store.revisions import Draft, Revision, add_revision, all_revisions
from rcrisk_cli.study.load import load_study
from rcrisk_cli.study.models import Study
from rcrisk_cli.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pyomo", "highspy")
_ADJUSTMENTS = {
    "ignore_transformers",
    "ignore_pmin",
    "ratings_from_flows",
    "raise_for_load_percent",
    "emergency_factor",
}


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
        if revision.key == key:
            return revision
    raise InputError(
        f"{path}, or a file that it names, has changed since it was last run. {run}, which reuses"
        f" all the work that it can; or {by_name}."
    )


def register_file(store: Store, path: Path, allow_plugin: bool) -> Revision:
    study = load_study(path)
    inputs = _inputs(study, path)
    simulator = identify(study.simulator.plugin, inputs["folder"], allow_plugin)
    key, revisions = _revision_key(study, inputs), all_revisions(store)
    for revision in revisions:
        if (revision.name, revision.key, revision.simulator) == (study.name, key, simulator):
            return revision
    from rcrisk_cli.study.outages import outage_model

    network, case_notes = _network(store, study, inputs, revisions)
    try:
        outages = outage_model(study, network)
        check_uprates(study, network)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    with store.writing():
        draft = Draft(
            name=study.name,
            key=key,
            simulator=simulator,
            settings=study.model_dump(mode="json"),
            inputs=inputs,
            versions=_versions(),
            notes={"case": case_notes, "rates": list(outages.notes)},
            rates_drawn=outages.drawn,
            network=save_arrays(store, pack_network(network)),
            outages=save_arrays(store, pack_outages(outages.events, outages.rates)),
            variant_of=None,
        )
        return add_revision(store, draft)


def register_like(store: Store, base: Revision, study: Study, **changes: Any) -> Revision:
    """A revision with other settings, but the case and the rates that `base` has stored."""
    draft = Draft(**{field.name: getattr(base, field.name) for field in fields(Draft)})
    settings, key = study.model_dump(mode="json"), _revision_key(study, base.inputs)
    changes |= {"name": study.name, "key": key, "settings": settings, "versions": _versions()}
    return add_revision(store, replace(draft, **changes))


def check_uprates(study: Study, network: Network) -> None:
    count = len(network.branches)
    for section, factors in (("case", study.case.uprate), ("simulator", study.simulator.uprate)):
        if strangers := [branch for branch in factors if not 1 <= branch <= count]:
            raise InputError(
                f"{section}.uprate names branch {strangers[0]}, but the branches are numbered"
                f" 1 to {count}."
            )


def _inputs(study: Study, path: Path) -> dict[str, str]:
    inputs = {"case_sha256": digest(case_bytes(study.case.source))}
    if study.failure_rates.file:
        table = read_bytes(Path(study.failure_rates.file), "rate table", TABLE_BYTES)
        inputs["rates_sha256"] = digest(table)
    adjustments = study.case.model_dump(include=_ADJUSTMENTS | {"variable"})
    inputs["network_key"] = key_of(inputs["case_sha256"], adjustments)
    return inputs | {"folder": str(path.parent.resolve())}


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
        if revision.inputs["network_key"] == inputs["network_key"]:
            return unpack_network(load_arrays(store, revision.network)), revision.notes["case"]
    from rcrisk_cli.dispatch.limits import adjust_case
    from rcrisk_cli.grid.oddities import oddities

    case = read_case(study.case.source, study.case.variable)
    network = adjust_case(case, **study.case.model_dump(include=_ADJUSTMENTS))
    return network, oddities(network)


def _versions() -> dict[str, str]:
    versions = {"rcrisk": __version__, "python": platform.python_version()}
    return versions | {name: metadata.version(name) for name in _LIBRARIES}
