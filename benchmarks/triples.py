"""Count the Polish grid's n-3 malignancies, check the count, and try the estimators against it.

Usage: python -m benchmarks.triples DATABASE
The database keeps the work, about 35 minutes on two cores, and a second run goes on with it.
"""

import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import rcrisk_cli
from benchmarks import estimators, intervals
from benchmarks.cases import grid, which_cases, write_study
from rcrisk_cli.api.options import open_store
from rcrisk_cli.cli.progress import Console
from rcrisk_cli.cores import available_cores
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.results.view import open_view
from rcrisk_cli.risk.tally import distinct_finds, of_order
from rcrisk_cli.search.chemistry import draw_sets

_BATCHES, _BATCH = 50, 100_000


def check_finds(state: StoredState) -> str:
    """Random Chemistry shares no bookkeeping with the enumeration."""
    counted = {tuple(each) for each in distinct_finds(state.search, 3)[0].sets.tolist()}
    found = {tuple(each) for each in of_order(state.search.chemistry.blackouts, 3).sets.tolist()}
    if strangers := found - counted:
        sys.exit(f"The enumeration lacks {len(strangers)} triples, such as {strangers.pop()}.")
    return f"All {len(found):,} triples that Random Chemistry found are in the count."


def check_screen(state: StoredState) -> str:
    """Random triples that the screen discards, each simulated to its end."""
    threshold_mw, events = state.threshold_mw(state.search_alpha), len(state.stored.events)
    simulator = state.spec.build(threshold_mw, available_cores())

    def batch(seed: int) -> tuple[int, float]:
        sets = draw_sets(np.arange(events), 3, _BATCH, np.random.default_rng(seed))
        discarded = sets[~simulator.screen.suspects(sets)]
        return len(discarded), simulator.load_lost_mw(discarded).max()

    with ThreadPoolExecutor(available_cores()) as pool:
        counts, worst_mw = zip(*pool.map(batch, range(_BATCHES)), strict=True)
    if max(worst_mw) >= threshold_mw:
        sys.exit(f"The screen discarded a triple that loses {max(worst_mw):,.0f} MW.")
    return (
        f"The screen discarded {sum(counts):,} of {_BATCHES * _BATCH:,} random triples. Simulated,"
        f" the worst loses {max(worst_mw):,.0f} MW; a blackout is {threshold_mw:,.0f} MW."
    )


def main(database: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        search = {"exhaustive": 3, "budget": estimators.BUDGETS[-1]}
        study = write_study(Path(scratch, "polish-triples.toml"), grid("polish"), search=search)
        rcrisk_cli.run(study, db=database, progress=Console()).close()
    with open_store(database) as store:
        (state,) = open_view(store, "polish-triples").ready(None, needs_search=True)
        print(f"With {which_cases()}.\n\n{estimators.table(state.search, state.stored.rates)}\n")
        for budget in (500, 2000, 10_000, 30_000, 100_000):
            count, width = intervals.held(
                state.search, state.stored.rates, state.load_mw, 2, budget
            )
            print(f"At {budget:,}, {count} of 100 intervals hold it; median width {width:.2g}.")
        print(check_finds(state), check_screen(state), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__)
