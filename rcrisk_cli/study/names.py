"""The names that a study's tables give, and the components that its keys name.

A query on a stored study imports this, so pydantic and the table readers load only when needed.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind, in_service
from rcrisk_cli.grid.naming import describe, find_component, fitting
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed

if TYPE_CHECKING:
    from rcrisk_cli.study.models import Study


def with_table_names(study: "Study", network: Network) -> Network:
    """With the names and map coordinates of the study's tables. Only labels and notes change."""
    from rcrisk_cli.study.bus_table import with_bus_table
    from rcrisk_cli.study.rate_table import with_rate_table_names

    if study.case.bus_table is not None:  # first, since a rate table may use the buses' names
        network = with_bus_table(Path(study.case.bus_table), network)
    return with_rate_table_names(study, network)


def named_in(
    key: str, network: Network, label: int | str, kinds: Sequence[Kind] = tuple(Kind)
) -> int:
    """The component that a label means, in the study's setting `key`."""
    try:
        return find_component(network, str(label), kinds)
    except InputError as error:
        raise InputError(f"{key}: {error} Correct it in the study.") from None


def running(
    network: Network,
    labels: Sequence[str],
    key: str,
    notes: list[str],
    kinds: Sequence[Kind] = tuple(Kind),
) -> list[int]:
    """The components in service among these, with a note on the others."""
    components: dict[int, str] = {}
    for label in labels:
        part = named_in(key, network, label, kinds)
        if components.setdefault(part, label) != label:
            raise InputError(
                f"{key} names {describe(network, part)} twice, as {quoted(components[part])} and "
                f"{quoted(label)}. Remove or correct one."
            )
        # A study holds "G4" as "g4", so a unit of that name would be passed over in silence.
        if others := [each for each in fitting(network, label.upper(), kinds) if each != part]:
            notes.append(
                f"In {key}, {label} is taken as a row, and not as the name of "
                f"{describe(network, others[0])}."
            )
    if idle := [label for part, label in components.items() if not in_service(network, part)]:
        notes.append(f"Left out of {key} for being out of service: {listed(idle)}.")
    return sorted(part for part in components if in_service(network, part))


def branch_factors(network: Network, factors: Mapping[Any, float], key: str) -> dict[int, float]:
    """An uprate table, as the model or its JSON holds it, by branch number. `key` is its name."""
    labels: dict[int, Any] = {}
    for label in factors:
        if str(label).isdecimal() and not 1 <= int(label) <= len(network.branches):
            raise InputError(
                f"{key} names branch {label}, but the branches are numbered"
                f" 1 to {len(network.branches)}."
            )
        number = named_in(key, network, label, [Kind.BRANCH]) + 1
        if labels.setdefault(number, label) != label:
            raise InputError(
                f"{key} names branch {number} twice, as {quoted(str(labels[number]))} and"
                f" {quoted(str(label))}. Give it one factor."
            )
    return {number: factors[labels[number]] for number in sorted(labels)}
