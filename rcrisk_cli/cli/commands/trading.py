"""The command that trades dispatch cost for risk."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

from typer import Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format, run_options
from rcrisk_cli.cli.output import emit, show
from rcrisk_cli.cli.streams import wrap
from rcrisk_cli.digits import significant
from rcrisk_cli.errors import InputError
from rcrisk_cli.rows import Row, Rows

if TYPE_CHECKING:
    from rcrisk_cli import Tradeoff

_RISKS = "extra_cost_percent cost_per_hour risk_kw low_kw high_kw change_percent variant"
_PRICES = (
    "extra_cost_percent extra_cost_per_hour cost_per_mwh_avoided marginal_cost_per_mwh"
    " cost_per_eens_mwh"
)
_UNITS_SHOWN, _SETS_SHOWN = 6, 3


def tradeoff(
    extra_cost: Annotated[
        list[str],
        Option(
            "--extra-cost",
            metavar="LIST",
            help="By how many percent the dispatch's cost may rise: 0.1,0.5,1.",
            show_default=False,
        ),
    ],
    study: options.Study = None,
    generators: Annotated[
        bool, Option("--generators", help="List every unit that moves, and by how much.")
    ] = False,
    malignancies: Annotated[
        bool, Option("--malignancies", help="List every outage set that goes, or is new.")
    ] = False,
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
    """Find dispatches that lower the risk for a little more cost."""
    if generators and malignancies:
        raise InputError("--generators and --malignancies give different rows. Ask for one.")
    found = rcrisk_cli.tradeoff(
        study,
        extra_cost=[each for text in extra_cost for each in _percents(text)],
        load_percent=load_percent,
        alpha=alpha,
        snapshot=snapshot,
        **run_options(db, workers, time_limit, scheduler, allow_plugin, allow_long),
    )
    if generators or malignancies:
        emit(found.generators if generators else found.malignancies, output)
    elif output is Format.TABLE:
        show(list(_sections(found)), found.points.notes)
    else:
        emit(found.points, output)


def _percents(text: str) -> list[float]:
    words = [each for each in re.split(r"[,;\s]+", re.sub(r"\s*%", " ", text)) if each]
    try:
        # With decimal commas, "0,1;0,5" would read as 0, 1 and 5.
        if not words or ("," in text and ";" in text) or words.count("0") > 1:
            raise ValueError
        return [float(each) for each in words]
    except ValueError:
        raise InputError(
            f"--extra-cost is {text!r}, but it takes percentages with decimal points, such as"
            " 0.1,0.5,1."
        ) from None


def _sections(found: "Tradeoff") -> Iterator[str]:
    from rcrisk_cli.cli.tables import table

    points, first = found.points, found.points[0]
    when = f" in the snapshot {first['snapshot']}" if first["snapshot"] else ""
    yield wrap(
        f"At {first['load_percent']:g}% load{when}, the study's own dispatch costs"
        f" {first['cost_per_hour'] - first['extra_cost_per_hour']:,.2f} an hour, and its risk is"
        f" {significant(first['before_kw'])} kW (α = {first['alpha']:g}, {first['method']})."
    )
    is_exact = all(row["low_kw"] == row["high_kw"] for row in points)
    risks = [name for name in _RISKS.split() if not (is_exact and name in ("low_kw", "high_kw"))]
    yield table(points, risks, keep=risks)
    if any(row["units_moved"] for row in points):
        yield table(points, _PRICES.split(), keep=_PRICES.split())
    variants = [row["variant"] for row in points]
    for index, point in enumerate(points):
        if point["units_moved"] and point["variant"] not in variants[:index]:
            yield from _details(point, found)


def _details(point: Row, found: "Tradeoff") -> Iterator[str]:
    from rcrisk_cli.cli.tables import table

    def at_point(rows: Rows) -> list[Row]:
        return [row for row in rows if row["extra_cost_percent"] == point["extra_cost_percent"]]

    units, sets = at_point(found.generators), at_point(found.malignancies)
    more = " The largest moves are below, and --generators lists all." * (len(units) > _UNITS_SHOWN)
    yield wrap(
        f"For {point['extra_cost_percent']:g}% more cost, {point['moved_mw']:,.1f} MW moves between"
        f" {len(units):,} units.{more}"
    )
    columns = found.generators.columns[1:]
    yield table(units[:_UNITS_SHOWN], columns, keep=columns)
    shown = [
        row
        for change in ("gone", "new")
        for row in [each for each in sets if each["change"] == change][:_SETS_SHOWN]
    ]
    more = " The riskiest are below, and --malignancies lists all." * (len(sets) > len(shown))
    yield wrap(f"Malignancies: {point['sets_gone']:,} gone, {point['sets_new']:,} new.{more}")
    if shown:
        columns = found.malignancies.columns[1:]
        yield table(shown, columns, keep=columns)
