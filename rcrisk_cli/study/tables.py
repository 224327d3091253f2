"""The tables that commands take: outage sets to simulate, and costs of mitigation."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

from rcrisk_cli.files.numbers import CURRENCIES
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.tables import Layout, read_table
from rcrisk_cli.files.units import MONEY
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.naming import split_labels
from rcrisk_cli.grid.network import Network
from rcrisk_cli.study.key_columns import (
    KEY_ADVICE,
    KEY_QUANTITIES,
    KEY_SPELLINGS,
    SPARE_KEYS,
    has_key,
    spellings,
)
from rcrisk_cli.study.table_keys import Subject, match_rows

_OUTAGE_SETS = Layout(
    "table of outage sets",
    {"outages": spellings("outage initiating_outage outage_set", "s")},
    bool,
    "It needs a column headed outages, with a set such as 96 169 in each row.",
    lists=True,
)
_COSTS = Layout(
    "cost table",
    KEY_SPELLINGS | {"cost": spellings("cost costs price halving_cost", "usd eur gbp")},
    lambda columns: has_key(columns) and "cost" in columns,
    f"It needs {KEY_ADVICE}, and a column cost.",
    spare=SPARE_KEYS,
    quantities=KEY_QUANTITIES | {"cost": MONEY},
)


def read_outage_sets(
    path: Path, is_label: Callable[[str], bool] = lambda _: False
) -> list[tuple[int, list[str]]]:
    """The row number and the labels of each set in the `outages` column, in order.

    `is_label` tells which texts name something, so that a name with spaces in it stays whole.
    """
    table = read_table(path, _OUTAGE_SETS)
    sets = []
    for row in table.rows:
        labels = list(labels_in(row["outages"], is_label))
        if not labels:
            raise table.error(row, "it has no outages. Enter a set such as 96 169, or remove it.")
        sets.append((row.number, labels))
    return sets


def labels_in(cell: str, is_label: Callable[[str], bool]) -> Iterator[str]:
    """Brackets and quotes, as in a list that a program printed, are dropped unless in a name."""

    def name_in(text: str) -> str | None:
        bare = dict.fromkeys(text.strip(marks) for marks in ("", "[]'\"", "[]()'\""))
        return next((each for each in bare if each and is_label(each)), None)

    for item in split_labels(cell, lambda text: name_in(text) is not None):
        if name := name_in(item):
            yield name
        else:
            words = re.findall(r"[^\[\]()'\"]+", item)
            yield from (re.sub(r"^(\d+)\.0$", r"\1", word) for word in words)


def read_costs(
    path: Path, network: Network, events: Events, warn: Callable[[str], None] = lambda _: None
) -> dict[int, float]:
    """The cost of halving each listed event's rate. Rows for what cannot fail are passed over."""
    table = read_table(path, _COSTS)
    if (scale := table.converted(1, "cost")) != 1:
        warn(
            f"The costs under {quoted(table.headers['cost'])} are multiplied by {scale:,.0f}. The "
            "costs shown, and --spend, are in whole units of the currency."
        )
    groups = events.groups(network).members
    indices: dict[Subject, int] = {
        label if label in groups else int(events.members[event, 0]): event
        for event, label in enumerate(events.labels)
    }
    costs = {
        subject: table.converted(table.number(row, "cost", CURRENCIES), "cost")
        for subject, row in match_rows(table, network, groups).rows.items()
    }
    return {indices[subject]: cost for subject, cost in costs.items() if subject in indices}
