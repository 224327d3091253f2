"""The commands that put new questions to a study's simulator. Each does the stages it rests on."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Unpack

from rcrisk_cli.analyses.cascades import simulate_one, simulate_table
from rcrisk_cli.analyses.supersets import check_assumption
from rcrisk_cli.analyses.trips import rank_trips
from rcrisk_cli.analyses.variants import resolve, try_variant
from rcrisk_cli.api.options import RunOptions
from rcrisk_cli.api.sessions import session_on
from rcrisk_cli.errors import InputError
from rcrisk_cli.results.queries import choose
from rcrisk_cli.results.tradeoffs import Tradeoff
from rcrisk_cli.results.whatifs import scale_rates
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.rows import Rows
from rcrisk_cli.store.stored import Label, StudyRef


def simulate(
    study: StudyRef = None,
    *,
    outages: Sequence[Label] = (),
    table: str | Path | None = None,
    standing: Sequence[Label] = (),
    load_percent: float | None = None,
    snapshot: str | None = None,
    **options: Unpack[RunOptions],
) -> Rows:
    """The timeline of one set of `outages`, or the cascade of each set in a `table` file.

    The components in `standing` are out already, and the grid is dispatched without them.
    """
    if isinstance(outages, str):
        raise InputError(f"outages is the text {outages!r}. Give a list, such as [96, 169].")
    if bool(outages) == (table is not None):
        raise InputError("Give either --outages 96,169 or --from FILE.")
    with session_on(study, options, snapshot) as session:
        if table is None:
            return simulate_one(session, outages, load_percent, standing)
        return simulate_table(session, Path(table), load_percent, standing)


def check_supersets(
    study: StudyRef = None,
    *,
    k: int = 2,
    sample: int | None = 10_000,
    load_percent: float | None = None,
    alpha: float | None = None,
    snapshot: str | None = None,
    **options: Unpack[RunOptions],
) -> Rows:
    """Test Assumption 1 on `sample` supersets of the n-k malignancies, or with None on all."""
    with session_on(study, options, snapshot) as session:
        return check_assumption(session, k, sample, load_percent, alpha)


def cascade_sensitivity(
    study: StudyRef = None,
    *,
    top: int | None = None,
    load_percent: float | None = None,
    alpha: float | None = None,
    method: str | None = None,
    snapshot: str | None = None,
    **options: Unpack[RunOptions],
) -> Rows:
    """Branches by the risk of the cascades in which they trip."""
    with session_on(study, options, snapshot) as session:
        return rank_trips(session, top, load_percent, alpha, choose(Method, method))


def whatif_variant(
    study: StudyRef = None,
    *,
    uprate: Mapping[Label, float] | None = None,
    redispatch: bool = False,
    out: Sequence[Label] = (),
    scale: Mapping[Label, float] | None = None,
    halve: Sequence[Label] = (),
    load_percent: float | None = None,
    alpha: float | None = None,
    method: str | None = None,
    snapshot: str | None = None,
    **options: Unpack[RunOptions],
) -> Rows:
    """Risk with ratings multiplied, as in {169: 1.2}, or with components `out` for maintenance."""
    if not (uprate or out):
        raise InputError("Name the change to try, such as uprate={169: 1.2} or out=[27].")
    with session_on(study, options, snapshot) as session:
        alteration = resolve(session.stored, uprate or {}, redispatch, out)
        scaled = scale_rates(session.stored, scale or {}, halve)
        return try_variant(session, alteration, scaled, load_percent, alpha, choose(Method, method))


def tradeoff(
    study: StudyRef = None,
    *,
    extra_cost: Sequence[float],
    load_percent: float | None = None,
    alpha: float | None = None,
    snapshot: str | None = None,
    **options: Unpack[RunOptions],
) -> Tradeoff:
    """The dispatch of least risk found within each percentage of extra cost, such as [0.1, 1]."""
    from rcrisk_cli.analyses.tradeoff.curve import checked_percents, trade  # which needs Pyomo

    percents = checked_percents(extra_cost)
    with session_on(study, options, snapshot) as session:
        return trade(session, percents, load_percent, alpha)
