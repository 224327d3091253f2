"""The commands on a database's studies as wholes."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
    from rcrisk_cli.api.running import open_store
    from rcrisk_cli.cli.summary import status_table
    from rcrisk_cli.results import catalogue

    with open_store(db) as store:
        rows = catalogue.status(store, study)
    if output is Format.TABLE:
        show([status_table(rows)], rows.notes)
    else:
        emit(rows, output)


def compare(
    studies: options.Studies = None,
    db: options.Db = None,
    output: options.Output = Format.TABLE,
    load_percent: options.LoadPercent = None,
    alpha: options.Alpha = None,
) -> None:
    """Set studies side by side: their settings, risk and rankings.

    One study on its own is compared with its earlier revisions.
    """
    from rcrisk_cli.api.running import open_store
    from rcrisk_cli.cli.summary import show_comparison
    from rcrisk_cli.results import comparison

    with open_store(db) as store:
        views = comparison.open_views(store, studies or [])
        compared = comparison.compare(views, load_percent, alpha)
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
    alpha: options.Alpha = None,
) -> None:
    """Write one self-contained HTML page on a study, or on a comparison."""
    from rcrisk_cli.api.running import open_store
    from rcrisk_cli.report.page import write_report
    from rcrisk_cli.results.view import open_view

    with open_store(db) as store:
        views = [open_view(store, study) for study in studies or []] or [open_view(store, None)]
        write_report(views, page, figures, load_percent, alpha)
    write(f"Wrote {page}{f', and its figures in {figures}' if figures else ''}.\n")


def remove(
    study: Annotated[
        str, Argument(metavar="STUDY", help="NAME for all its revisions, or NAME@REVISION.")
    ],
    db: options.Db = None,
    output: options.Output = Format.TABLE,
) -> None:
    """Remove a study and reclaim its space. Work that another study uses is kept."""
    from rcrisk_cli.api.running import open_store
    from rcrisk_cli.results import catalogue

    with open_store(db) as store:
        emit(catalogue.remove(store, study), output)
