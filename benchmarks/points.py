"""A study's operating point and rates, for benchmarks that need no database."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.cases import Sections, write_study
from rcrisk_cli.api.options import open_store
from rcrisk_cli.api.running import run
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.results.view import open_view
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.simulators.spec import SimulatorSpec


def dispatched(
    base: Sections, **changes: dict[str, Any]
) -> tuple[OperatingPoint, SimulatorSpec, Rates]:
    """The first three arguments of `assess`."""
    with tempfile.TemporaryDirectory() as scratch:
        study = write_study(Path(scratch, "study.toml"), base, **changes)
        database = Path(scratch, "study.db")
        run(study, db=database, stage="prepare").close()
        with open_store(database) as store:
            (state,) = open_view(store, None).dispatched(None)
            return state.point, state.stored.simulator, state.rates
