"""The commands that take a study through its stages."""

from enum import StrEnum
from typing import Annotated

from typer import Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.gate import gate
from rcrisk_cli.cli.options import Format, parse_count, run_options
from rcrisk_cli.cli.output import emit
from rcrisk_cli.errors import InputError


class Method(StrEnum):
    PLAIN = "plain"
    STRATIFIED = "stratified"


def run(
    study: options.Study = None,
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
    """Do every stage of a study that is still pending, and sum it up."""
    from rcrisk_cli.cli.summary import show_summary

    with rcrisk_cli.run(
        study,
        load_percent=load_percent,
        snapshot=snapshot,
        **run_options(db, workers, time_limit, scheduler, allow_plugin, allow_long),
    ) as results:
        if output is Format.TABLE:
            show_summary(results, load_percent, alpha)
        else:
            rows = results.estimate(load_percent=load_percent, alpha=alpha)
            emit(rows.noting(results.operating_points(load_percent=load_percent).notes), output)
        gate(results, load_percent)


def prepare(
    study: options.Study = None,
    flows: Annotated[
        bool, Option("--flows", help="List each branch's flow, and its overload after one outage.")
    ] = False,
    generators: Annotated[bool, Option("--generators", help="List each unit's output.")] = False,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    workers: options.Workers = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    allow_plugin: options.AllowPlugin = False,
) -> None:
    """Dispatch the grid at each load level, or in each snapshot."""
    if flows and generators:
        raise InputError("Give --flows or --generators, not both.")
    with rcrisk_cli.run(
        study,
        stage="prepare",
        load_percent=load_percent,
        snapshot=snapshot,
        **run_options(db, workers, time_limit, scheduler, allow_plugin),
    ) as results:
        query = (
            results.flows
            if flows
            else results.generators
            if generators
            else results.operating_points
        )
        emit(query(load_percent=load_percent), output)


def search(
    study: options.Study = None,
    budget: options.Budget = None,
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
    """Find the minimal outage sets that black out.

    Orders up to search.exhaustive are enumerated, and Random Chemistry spends the budget. A larger
    budget goes on from the last.
    """
    with rcrisk_cli.run(
        study,
        stage="search",
        budget=parse_count(budget, "--budget"),
        load_percent=load_percent,
        snapshot=snapshot,
        **run_options(db, workers, time_limit, scheduler, allow_plugin, allow_long),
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
    snapshot: options.Snapshot = None,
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
        stage="montecarlo",
        budget=parse_count(budget, "--budget"),
        method=method and method.value,
        load_percent=load_percent,
        snapshot=snapshot,
        **run_options(db, workers, time_limit, scheduler, allow_plugin, allow_long),
    ) as results:
        emit(results.estimate(load_percent=load_percent, alpha=alpha), output)
        gate(results, load_percent)
