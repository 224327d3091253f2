"""The commands that simulate chosen outage sets."""

from pathlib import Path
from typing import Annotated

from typer import Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format, parse_count, parse_labels, run_options
from rcrisk_cli.cli.output import emit


def simulate(
    study: options.Study = None,
    outages: Annotated[
        list[str] | None, Option(metavar="LIST", help="One set, shown as a timeline: 96,169,g12.")
    ] = None,
    source: Annotated[
        Path | None,
        Option("--from", metavar="FILE", help="The sets in a table's `outages` column, in order."),
    ] = None,
    standing: Annotated[
        list[str] | None,
        Option(metavar="LIST", help="Out already: the grid is dispatched without these."),
    ] = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    workers: options.Workers = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    allow_plugin: options.AllowPlugin = False,
) -> None:
    """Simulate the cascades that follow given outages."""
    labels = parse_labels(outages, "--outages")
    how = run_options(db, workers, time_limit, scheduler, allow_plugin)
    rows = rcrisk_cli.simulate(
        study,
        outages=labels,
        table=source,
        standing=parse_labels(standing, "--standing"),
        load_percent=load_percent,
        snapshot=snapshot,
        **how,
    )
    emit(rows, output)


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
    snapshot: options.Snapshot = None,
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
    rows = rcrisk_cli.check_supersets(
        study,
        k=k,
        sample=None if every else parse_count(sample, "--sample"),
        load_percent=load_percent,
        alpha=alpha,
        snapshot=snapshot,
        **run_options(db, workers, time_limit, scheduler, allow_plugin, allow_long),
    )
    emit(rows, output, sideways=True)
