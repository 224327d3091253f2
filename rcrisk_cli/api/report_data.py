"""What a report shows beyond the commands' rows. Nothing here writes, or loads a plug-in."""

from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import NONE, Floats
from rcrisk_cli.results.level import Level
from rcrisk_cli.results.whatifs import change_percent
from rcrisk_cli.rows import Row
from rcrisk_cli.store.answers import read_whatifs
from rcrisk_cli.store.stored import StoredStudy


@dataclass(frozen=True, eq=False)
class Shares:
    """Each component's share of the risk. A group's share goes to every one of its members."""

    branches: Floats
    generators: Floats


def component_shares(stored: StoredStudy, sensitivities: list[Row]) -> Shares:
    count = len(stored.network.branches)
    shares = np.zeros(count + len(stored.network.generators))
    for row in sensitivities:
        members = stored.events.members[stored.find_event(row["component"])]
        shares[members[members != NONE]] += row["share"]
    return Shares(shares[:count], shares[count:])


def replay(level: Level, malignancies: list[Row]) -> list[list[Row]]:
    """Each one's timeline, simulated anew with the built-in simulator."""
    from rcrisk_cli.analyses.cascades import timeline_rows
    from rcrisk_cli.engine.simulators import make_recipe
    from rcrisk_cli.simulators.dc.cascades import Cascades

    stored, recipe = level.stored, make_recipe(level.stored, level.point)
    cascades, timelines = Cascades(recipe.setup.network, recipe.settings), []
    for row in malignancies:
        events = np.array([[stored.find_event(label) for label in row["outages"]]], np.int32)
        (timeline,) = cascades.timelines(stored.events.components(events))
        timelines.append(timeline_rows(stored, row["outages"], timeline.load_lost_mw, timeline))
    return timelines


def recorded_whatifs(level: Level, alpha: float) -> list[Row]:
    """One answer to each what-if that was asked: the nearest to this level and α."""

    def distance(row: Row) -> tuple[float, float]:
        return abs(row["load_percent"] - level.load_percent), abs(row["alpha"] - alpha)

    nearest: dict[str, Row] = {}
    for row in read_whatifs(level.stored.store, level.stored.revision.id):
        nearest[row["change"]] = min(nearest.get(row["change"], row), row, key=distance)
    return [
        row | {"change_percent": change_percent(row["before_kw"], row["after_kw"])}
        for row in nearest.values()
    ]
