"""The names that a study's tables give, and the components that its keys name.

A query on a stored study imports this, so pydantic and the table readers load only when needed.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind
from rcrisk_cli.grid.naming import find_component
from rcrisk_cli.grid.network import Network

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
