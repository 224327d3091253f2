"""The tables that commands take: outage sets to simulate, and costs of mitigation."""

import re
from pathlib import Path

from rcrisk_cli.files.numbers import CURRENCIES
from rcrisk_cli.files.tables import Layout, read_table
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.network import Network
from rcrisk_cli.study.table_keys import KEY_ADVICE, KEY_SPELLINGS, has_key, rows_by_label, spellings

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
)


def read_outage_sets(path: Path) -> list[tuple[int, list[str]]]:
    """The row number and the labels of each set in the `outages` column, in order."""
    table = read_table(path, _OUTAGE_SETS)
    sets = []
    for row in table.rows:
        labels = re.findall(r"[^\s,;\[\]()'\"]+", row["outages"])
        if not labels:
            raise table.error(row, "it has no outages. Enter a set such as 96 169, or remove it.")
        sets.append((row.number, [re.sub(r"^(\d+)\.0$", r"\1", label) for label in labels]))
    return sets


def read_costs(path: Path, network: Network, events: Events) -> dict[int, float]:
    """The cost of halving each listed event's rate. Rows for what cannot fail are passed over."""
    table = read_table(path, _COSTS)
    names = [label for label in events.labels if not label.isdecimal()]
    costs = {
        events.find(label): table.number(row, "cost", CURRENCIES)
        for label, row in rows_by_label(table, network, names).items()
    }
    return {event: cost for event, cost in costs.items() if event is not None}
