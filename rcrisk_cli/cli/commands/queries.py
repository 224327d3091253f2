"""The commands that ask what a study's risk is, what carries it, and what would lower it."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.gate import gate
from rcrisk_cli.cli.options import (
    TABLE_ROWS,
    Format,
    by_label,
    parse_factors,
    parse_labels,
    run_options,
)
from rcrisk_cli.cli.output import emit, leading_only
from rcrisk_cli.errors import InputError
from rcrisk_cli.rows import Rows


class Breakdown(StrEnum):
    ORDER = "order"
    OUTAGES = "outages"
    SIZE = "size"
    EFFORT = "effort"
    STATE = "state"
    LOAD = "load"
    CAUSE = "cause"
    SNAPSHOT = "snapshot"
    MONTH = "month"
    HOUR = "hour"
    STANDING = "standing"


class Method(StrEnum):
    FORMULA = "random-chemistry"
    MONTE_CARLO = "monte-carlo"
    STRATIFIED = "stratified"


class Cause(StrEnum):
    IMMEDIATE = "immediate"
    CASCADE = "cascade"
    OPERATOR = "operator"


ByMethod = Annotated[
    Method | None,
    Option(
        "--method",
        help="Answer from this estimate. Default: the one that leads.",
        case_sensitive=False,
    ),
]


def estimate(
    study: options.Study = None,
    by: Annotated[
        Breakdown | None,
        Option(
            help="By malignancy order, number of initiating outages, blackout size, simulations"
            " spent, weather state, load level with cost and flow, or cause: lost at once, or"
            " after a trip. A period's risk also divides by snapshot, month, hour of the day and"
            " standing outage."
        ),
    ] = None,
    method: ByMethod = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    alpha: options.Alpha = None,
) -> None:
    """Show the risk and its 95% interval, by each method that has run."""
    with rcrisk_cli.open_results(study, db=db, snapshot=snapshot) as results:
        rows = results.estimate(
            by and by.value, load_percent=load_percent, alpha=alpha, method=method
        )
        if output is Format.TABLE and method is None and by not in (None, Breakdown.EFFORT):
            rows = leading_only(rows)
        if output is Format.TABLE and by in (Breakdown.SNAPSHOT, Breakdown.STANDING):
            _keep_largest(rows)
        emit(rows, output)
        gate(results, load_percent)


def malignancies(
    study: options.Study = None,
    k: Annotated[int | None, Option("--k", metavar="K", min=1, help="Only sets of K.")] = None,
    top: options.Top = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    alpha: options.Alpha = None,
) -> None:
    """List the minimal outage sets found, by risk."""
    with rcrisk_cli.open_results(study, db=db, snapshot=snapshot) as results:
        shown = _shown(top, output)
        rows = results.malignancies(k=k, top=shown, load_percent=load_percent, alpha=alpha)
    _emit_ranking(rows, top, output)


def sensitivity(
    study: options.Study = None,
    top: options.Top = None,
    cascade: Annotated[
        bool,
        Option(
            "--cascade",
            help="Rank branches by the risk of the cascades in which they trip, and trip first."
            " The first time, this simulates each known blackout again.",
        ),
    ] = False,
    cause: Annotated[
        Cause | None,
        Option(help="Rank by one part of the risk: lost at once, after a trip, or shed."),
    ] = None,
    method: ByMethod = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    alpha: options.Alpha = None,
    workers: options.Workers = None,
    time_limit: options.TimeLimit = None,
    scheduler: options.Scheduler = None,
    allow_plugin: Annotated[bool, Option("--allow-plugin", hidden=True)] = False,
) -> None:
    """Rank initiating events by how much the risk depends on their probability."""
    shown = _shown(top, output)
    if cascade and cause:
        raise InputError(
            "--cause ranks initiating events, and --cascade the branches that trip. Give one."
        )
    if cascade:
        how = run_options(db, workers, time_limit, scheduler, allow_plugin)
        rows = rcrisk_cli.cascade_sensitivity(
            study,
            top=shown,
            load_percent=load_percent,
            alpha=alpha,
            method=method,
            snapshot=snapshot,
            **how,
        )
    else:
        with rcrisk_cli.open_results(study, db=db, snapshot=snapshot) as results:
            rows = results.sensitivity(
                top=shown, load_percent=load_percent, alpha=alpha, method=method, cause=cause
            )
    _emit_ranking(rows, top, output)


def whatif(
    study: options.Study = None,
    halve: Annotated[
        list[str] | None, Option(metavar="LIST", help="Halve these failure rates: 96,23,g12.")
    ] = None,
    scale: Annotated[
        list[str] | None, Option(metavar="LIST", help="Multiply failure rates: 96=0.2,23=2.")
    ] = None,
    uprate: Annotated[
        list[str] | None,
        Option(metavar="LIST", help="Multiply ratings, and search again as a variant: 169=1.2."),
    ] = None,
    out: Annotated[
        list[str] | None,
        Option(
            metavar="LIST", help="Take these out for maintenance, and dispatch and search again."
        ),
    ] = None,
    redispatch: Annotated[
        bool, Option("--redispatch", help="With --uprate: solve the dispatch anew.")
    ] = False,
    best: Annotated[
        int | None, Option(metavar="N", min=1, help="Pick the N halvings that lower risk most.")
    ] = None,
    costs: Annotated[
        Path | None, Option(metavar="FILE", help="A table of what each halving costs: branch,cost.")
    ] = None,
    spend: Annotated[
        float | None, Option(metavar="AMOUNT", help="Pick the best halvings within this cost.")
    ] = None,
    method: ByMethod = None,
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
    """Show the risk with changed rates, ratings or planned outages, or pick the best changes."""
    halved = parse_labels(halve, "--halve")
    planned = parse_labels(out, "--out")
    factors = by_label(parse_factors(scale, "--scale"))
    ratings = by_label(parse_factors(uprate, "--uprate"))
    picking = (best, costs, spend) != (None, None, None)
    if picking == bool(halved or factors or ratings or planned):
        raise InputError(
            "Either name a change (--halve 96,23, --scale 96=0.2, --uprate 169=1.2, --out 27), or"
            " have the best one picked (--best 3, or --costs FILE --spend AMOUNT)."
        )
    if redispatch and not ratings:
        raise InputError("--redispatch goes with --uprate.")
    if ratings or planned:
        rows = rcrisk_cli.whatif_variant(
            study,
            uprate=ratings,
            redispatch=redispatch,
            out=planned,
            scale=factors,
            halve=halved,
            load_percent=load_percent,
            alpha=alpha,
            method=method,
            snapshot=snapshot,
            **run_options(db, workers, time_limit, scheduler, allow_plugin, allow_long),
        )
        emit(rows, output)
        return
    with rcrisk_cli.open_results(study, db=db, snapshot=snapshot) as results:
        if picking:
            rows = results.best(
                best,
                costs=costs,
                spend=spend,
                load_percent=load_percent,
                alpha=alpha,
                method=method,
            )
        else:
            rows = results.whatif(
                factors, halve=halved, load_percent=load_percent, alpha=alpha, method=method
            )
    emit(rows, output)


def _keep_largest(rows: Rows) -> None:
    if (count := len(rows)) > TABLE_ROWS:
        figure = "intact_kw" if "intact_kw" in rows.columns else "risk_kw"
        rows[:] = sorted(rows, key=lambda row: -(row[figure] or 0))[:TABLE_ROWS]
        rows.noting([f"These are the largest {TABLE_ROWS} of {count:,}. --format csv gives all."])


def _shown(top: int | None, output: Format) -> int | None:
    """One more than a table holds, to tell whether there are more."""
    return top or (TABLE_ROWS + 1 if output is Format.TABLE else None)


def _emit_ranking(rows: Rows, top: int | None, output: Format) -> None:
    if output is Format.TABLE and top is None and len(rows) > TABLE_ROWS:
        del rows[TABLE_ROWS:]
        rows.noting([f"These are the first {TABLE_ROWS}. --top N or --format csv gives more."])
    emit(rows, output)
