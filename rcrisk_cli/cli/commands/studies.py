"""The commands on a database's studies as wholes."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import rcrisk_cli
from rcrisk_cli.cli import options
from rcrisk_cli.cli.options import Format
from rcrisk_cli.cli.output import emit, show
from rcrisk_cli.cli.streams import write


def status(
    study: Annotated[
        str | None, Argument(metavar="STUDY", help="Only this one.", show_default=False)
    ] = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
) -> None:
    """List the database's studies, and how far each stage is."""
    from rcrisk_cli.cli.overviews import status_table

    rows = rcrisk_cli.status(study, db=db)
    if output is Format.TABLE:
        show([status_table(rows)], rows.notes)
    else:
        emit(rows, output)


def compare(
    studies: options.Studies = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    alpha: options.Alpha = None,
) -> None:
    """Set studies side by side: their settings, risk and rankings.

    One study on its own is compared with its earlier revisions.
    """
    from rcrisk_cli.cli.overviews import show_comparison

    compared = rcrisk_cli.compare(
        *studies or [], db=db, load_percent=load_percent, alpha=alpha, snapshot=snapshot
    )
    if output is Format.TABLE:
        show_comparison(compared)
    else:
        emit(compared.risk, output)


def report(
    studies: options.Studies = None,
    page: Annotated[
        Path, Option("--output", "-o", metavar="FILE", help="The page to write.")
    ] = Path("report.html"),
    figures: Annotated[
        Path | None, Option(metavar="DIR", help="Also write each plot here, as SVG and PNG.")
    ] = None,
    db: options.Db = None,
    load_percent: options.LoadPercent = None,
    snapshot: options.Snapshot = None,
    alpha: options.Alpha = None,
) -> None:
    """Write one self-contained HTML page on a study, or on a comparison."""
    rcrisk_cli.write_report(
        *studies or [],
        output=page,
        figures=figures,
        db=db,
        load_percent=load_percent,
        alpha=alpha,
        snapshot=snapshot,
    )
    write(f"Wrote {page}{f', and its figures in {figures}' if figures else ''}.\n")


def remove(
    study: Annotated[
        str, Argument(metavar="STUDY", help="NAME for all its revisions, or NAME@REVISION.")
    ],
    db: options.Db = None,
    output: options.Output = Format.TABLE,
) -> None:
    """Remove a study and reclaim its space. Work that another study uses is kept."""
    emit(rcrisk_cli.remove(study, db=db), output)
