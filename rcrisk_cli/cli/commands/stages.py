"""The commands that take a study through its stages."""

from enum import StrEnum
from typing import Annotated

from typer import Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format, parse_count
from rcrisk_cli.cli.output import emit
from rcrisk_cli.cli.progress import Console
from rcrisk_cli.cli.running import gate


class Method(StrEnum):
    PLAIN = "plain"
    STRATIFIED = "stratified"


def run(
    study: options.Study = None,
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
    """Do every stage that a study still owes, and sum it up."""
    from rcrisk_cli.cli.summary import show_summary

    with rcrisk_cli.run(
        study,
        db=db,
        load_percent=load_percent,
        workers=workers,
        time_limit=time_limit,
        scheduler=scheduler,
        allow_plugin=allow_plugin,
        allow_long=allow_long,
        progress=Console(),
    ) as results:
        if output is Format.TABLE:
            show_summary(results, load_percent, alpha)
        else:
            rows = results.estimate(load_percent=load_percent, alpha=alpha)
            emit(rows.noting(results.operating_points(load_percent=load_percent).notes), output)
        gate(results, load_percent)


def prepare(
    study: options.Study = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    workers: Annotated[int | None, Option(hidden=True)] = None,
    time_limit: options.TimeLimit = None,
    allow_plugin: options.AllowPlugin = False,
) -> None:
    """Dispatch the grid at each load level."""
    with rcrisk_cli.run(
        study,
        db=db,
        stage="prepare",
        load_percent=load_percent,
        workers=workers,
        time_limit=time_limit,
        allow_plugin=allow_plugin,
        progress=Console(),
    ) as results:
        emit(results.operating_points(load_percent=load_percent), output)


def search(
    study: options.Study = None,
    budget: options.Budget = None,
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
    """Find the minimal outage sets that black out.

    Orders up to search.exhaustive are enumerated, and Random Chemistry spends the budget. A larger
    budget goes on from the last.
    """
    with rcrisk_cli.run(
        study,
        db=db,
        stage="search",
        budget=parse_count(budget, "--budget"),
        load_percent=load_percent,
        workers=workers,
        time_limit=time_limit,
        scheduler=scheduler,
        allow_plugin=allow_plugin,
        allow_long=allow_long,
        progress=Console(),
    ) as results:
        emit(results.estimate("order", load_percent=load_percent, alpha=alpha), output)
        gate(results, load_percent)


def montecarlo(
    study: options.Study = None,
    budget: options.Budget = None,
    method: Annotated[
        Method | None,
        Option(help="Independent draws, or the unbiased estimate. Default: the study's."),
    ] = None,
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
    """Estimate the risk by sampling outages.

    With no budget here or in the study it takes 1e6 samples, or up to 1e8 to meet
    montecarlo.target_percent. A larger budget goes on from the last.
    """
    with rcrisk_cli.run(
        study,
        db=db,
        stage="montecarlo",
        budget=parse_count(budget, "--budget"),
        method=method and method.value,
        load_percent=load_percent,
        workers=workers,
        time_limit=time_limit,
        scheduler=scheduler,
        allow_plugin=allow_plugin,
        allow_long=allow_long,
        progress=Console(),
    ) as results:
        emit(results.estimate(load_percent=load_percent, alpha=alpha), output)
        gate(results, load_percent)
