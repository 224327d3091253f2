"""The commands that simulate chosen outage sets."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format, parse_count, parse_labels
from rcrisk_cli.cli.output import emit
from rcrisk_cli.cli.running import session_on
from rcrisk_cli.errors import InputError


def simulate(
    study: options.Study = None,
    outages: Annotated[
        list[str] | None, Option(metavar="LIST", help="One set, shown as a timeline: 96,169,g12.")
    ] = None,
    source: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="The sets in a table's `outages` column, in order."),
    ] = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    workers: options.Workers = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    allow_plugin: options.AllowPlugin = False,
) -> None:
    """Simulate the cascades that follow given outages."""
    from rcrisk_cli.analyses.cascades import simulate_one, simulate_table

    labels = parse_labels(outages, "--outages")
    if bool(labels) == (source is not None):
        raise InputError("Give either --outages 96,169 or --from FILE.")
    with session_on(study, db, workers, time_limit, scheduler, allow_plugin) as session:
        if source is None:
            emit(simulate_one(session, labels, load_percent), output)
        else:
            emit(simulate_table(session, source, load_percent), output)


def supersets(
    study: options.Study = None,
    sample: Annotated[
        str, Option(metavar="N", help="How many supersets to simulate, chosen at random.")
    ] = "10000",
    every: Annotated[bool, Option("--all", help="Simulate every one of them.")] = False,
    k: Annotated[int, Option("--k", metavar="K", min=1, help="The malignancies' order.")] = 2,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    alpha: options.Alpha = None,
    workers: options.Workers = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    allow_plugin: options.AllowPlugin = False,
    allow_long: options.AllowLong = False,
) -> None:
    """Test Assumption 1: that one more outage leaves a blackout's size as it is.

    Reports the spread of the deviation, its effect on the risk, and how many supersets the paper's
    formula counts more than once.
    """
    from rcrisk_cli.analyses.cascades import check_assumption

    count = None if every else parse_count(sample, "--sample")
    with session_on(study, db, workers, time_limit, scheduler, allow_plugin, allow_long) as session:
        rows = check_assumption(session, k, count, load_percent, alpha)
    emit(rows, output, sideways=True)
