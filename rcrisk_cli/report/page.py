"""The report: which sections a page has, and writing it with its figures."""

from pathlib import Path
from typing import TYPE_CHECKING

from rcrisk_cli.api.report_data import ReportData, open_report_data
from rcrisk_cli.report import files
from rcrisk_cli.report.blocks import Page, sections
from rcrisk_cli.report.markup import render
from rcrisk_cli.report.plots.canvas import as_png, as_svg, house_style
from rcrisk_cli.report.sections import (
    answer,
    breakdown,
    cascades,
    compared,
    contributors,
    coverage,
    evidence,
    provenance,
    sweep,
    when,
)
from rcrisk_cli.report.subject import Subject

if TYPE_CHECKING:
    from rcrisk_cli import Comparison


def write_report(
    *studies: str | Path,
    output: str | Path = "report.html",
    figures: str | Path | None = None,
    db: str | Path | None = None,
    load_percent: float | None = None,
    alpha: float | None = None,
    snapshot: str | None = None,
) -> None:
    """Write the page of one study, or of the one run last. Several studies give a comparison."""
    with open_report_data(studies, db, load_percent, alpha, snapshot) as (data, comparison):
        _write(data, comparison, Path(output), None if figures is None else Path(figures))


def _write(
    data: list[ReportData], comparison: "Comparison | None", page: Path, figures: Path | None
) -> None:
    """The page is written last, so that it is never newer than its figures."""
    database = data[0].database
    if figures is not None:
        files.make_folder(figures, "--figures")
    files.check_target(page, database, "--output")
    with house_style():
        content = _compose([Subject(each) for each in data], comparison)
        drawings = {plot.name: as_svg(plot.figure) for plot in content.plots()}
        if figures is not None:
            for plot in content.plots():
                for suffix, image in (("svg", drawings[plot.name]), ("png", as_png(plot.figure))):
                    path = figures / f"{plot.name}.{suffix}"
                    files.check_target(path, database, "--figures")
                    files.write_whole(path, image, "--figures")
    files.write_whole(page, render(content, drawings), "--output")


def _compose(subjects: list[Subject], comparison: "Comparison | None") -> Page:
    if comparison is None:
        return _study_page(subjects[0])
    return _comparison_page(compared.Studies(subjects, comparison))


def _study_page(subject: Subject) -> Page:
    parts = {
        "The answer": answer.blocks(subject),
        "When the risk falls": when.blocks(subject),
        "What carries the risk": contributors.blocks(subject),
        "How the risk divides": breakdown.blocks(subject),
        "Risk against load": sweep.blocks(subject),
        "The worst cascades": cascades.blocks(subject),
        "What-ifs on record": contributors.whatifs(subject),
        "How sure the estimate is": evidence.blocks(subject),
        "To reproduce it": provenance.blocks(subject),
    }
    revision, network = subject.data.revision, subject.data.network
    subtitle = (
        f"Revision {revision.revision} · {len(network.buses):,} buses,"
        f" {network.branches.in_service.sum():,} branches in service ·"
        f" {subject.data.load_mw:,.0f} MW served{' on average' * subject.is_mean} at"
        f" {coverage.place(subject)}"
    )
    return Page(f"Cascading-blackout risk: {revision.name}", subtitle, sections(parts))


def _comparison_page(studies: compared.Studies) -> Page:
    parts = {
        "The answer": compared.answer(studies),
        "Settings that differ": compared.settings(studies),
        "Risk side by side": compared.risk(studies),
        "When the risk falls": when.side_by_side(studies.subjects),
        "What carries the risk": compared.rankings(studies),
        "Risk against load": sweep.side_by_side(studies.subjects),
    }
    for number, subject in enumerate(studies.subjects, 1):
        parts[f"To reproduce study {number}: {subject.label}"] = provenance.blocks(subject)
    subtitle = " · ".join(subject.label for subject in studies.subjects)
    return Page("Cascading-blackout risk: a comparison", subtitle, sections(parts))
