"""Running a study, and opening its results."""

from contextlib import ExitStack
from pathlib import Path

from rcrisk_cli.api.options import open_store
from rcrisk_cli.errors import InputError
from rcrisk_cli.progress import Progress
from rcrisk_cli.results.queries import Results
from rcrisk_cli.results.view import View, open_view
from rcrisk_cli.store.stored import StudyRef

_STAGES = ("all", "prepare", "search", "montecarlo")


def run(
    study: StudyRef = None,
    *,
    db: str | Path | None = None,
    stage: str = "all",
    load_percent: float | None = None,
    budget: int | None = None,
    method: str | None = None,
    workers: int | None = None,
    time_limit: float | None = None,
    scheduler: str | None = None,
    allow_plugin: bool = False,
    allow_long: bool = False,
    progress: Progress | None = None,
    snapshot: str | None = None,
) -> Results:
    """Do the work that is pending, up to a stage: "prepare", "search", "montecarlo" or "all".

    `study` is a study file, a name in the database, name@revision, or None for the one run last.
    The other arguments are the options of the commands.
    """
    from rcrisk_cli.engine.running import run_stages
    from rcrisk_cli.engine.session import Options, start_session

    if stage not in _STAGES:
        raise InputError(f"There is no stage {stage!r}: use {', '.join(_STAGES)}.")
    if budget is not None and stage not in ("search", "montecarlo"):
        raise InputError("A budget goes with the stage 'search' or 'montecarlo'.")
    options = Options(
        workers, time_limit, scheduler, allow_plugin, allow_long, progress or Progress()
    )
    with ExitStack() as on_failure:
        store = on_failure.enter_context(open_store(db))
        with start_session(store, study, options, snapshot) as session:
            run_stages(session, stage, load_percent, budget, method)
        on_failure.pop_all()
    return Results(View(session.stored))


def open_results(
    study: StudyRef = None, *, db: str | Path | None = None, snapshot: str | None = None
) -> Results:
    """A study's results as they stand. It computes nothing, and never creates a database.

    With `snapshot`, an ISO time, every query is for that snapshot alone.
    """
    with ExitStack() as on_failure:
        view = open_view(on_failure.enter_context(open_store(db)), study, snapshot)
        on_failure.pop_all()
    return Results(view)
