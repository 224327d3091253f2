"""The report: which sections a page has, and writing it with its figures."""

from pathlib import Path

from rcrisk_cli.report import output
from rcrisk_cli.report.blocks import Page, sections
from rcrisk_cli.report.markup import render
from rcrisk_cli.report.plots.canvas import as_png, as_svg, house_style
from rcrisk_cli.report.sections import (
    answer,
    breakdown,
    cascades,
    compared,
    contributors,
    evidence,
    provenance,
    sweep,
)
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.results.view import View


def write_report(
    views: list[View],
    page: Path,
    figures: Path | None,
    load_percent: float | None,
    alpha: float | None,
) -> None:
    """One view gives a study's page, and several a comparison. The page is written last."""
    database = views[0].stored.store.path
    if figures is not None:
        output.make_folder(figures, "--figures")
    output.check_target(page, database, "--output")
    with house_style():
        content = compose(views, load_percent, alpha)
        drawings = {plot.name: as_svg(plot.figure) for plot in content.plots()}
        if figures is not None:
            for plot in content.plots():
                for suffix, image in (("svg", drawings[plot.name]), ("png", as_png(plot.figure))):
                    path = figures / f"{plot.name}.{suffix}"
                    output.check_target(path, database, "--figures")
                    output.write_whole(path, image, "--figures")
    output.write_whole(page, render(content, drawings), "--output")


def compose(views: list[View], load_percent: float | None, alpha: float | None) -> Page:
    if len(views) == 1:
        return _study_page(Subject(views[0], load_percent, alpha))
    smallest = {view.stored.alphas[0] for view in views}
    if alpha is None and len(smallest) > 1:
        alpha = max(smallest)  # the smallest that all of them can answer
    subjects = [Subject(view, load_percent, alpha) for view in views]
    return _comparison_page(compared.Studies(subjects, load_percent, alpha))


def _study_page(subject: Subject) -> Page:
    parts = {
        "The answer": answer.blocks(subject),
        "What carries the risk": contributors.blocks(subject),
        "How the risk divides": breakdown.blocks(subject),
        "Risk against load": sweep.blocks(subject),
        "The worst cascades": cascades.blocks(subject),
        "What-ifs on record": contributors.whatifs(subject),
        "How sure the estimate is": evidence.blocks(subject),
        "To reproduce it": provenance.blocks(subject),
    }
    revision, level = subject.stored.revision, subject.level
    network = subject.stored.network
    subtitle = (
        f"Revision {revision.revision} · {len(network.buses):,} buses,"
        f" {network.branches.in_service.sum():,} branches in service ·"
        f" {level.load_mw:,.0f} MW served at {level.load_percent:g}% load"
    )
    return Page(f"Cascading-blackout risk: {revision.name}", subtitle, sections(parts))


def _comparison_page(studies: compared.Studies) -> Page:
    parts = {
        "The answer": compared.answer(studies),
        "Settings that differ": compared.settings(studies),
        "Risk side by side": compared.risk(studies),
        "What carries the risk": compared.rankings(studies),
        "Risk against load": sweep.side_by_side(studies.subjects),
    }
    for number, subject in enumerate(studies.subjects, 1):
        parts[f"To reproduce study {number}: {subject.label}"] = provenance.blocks(subject)
    subtitle = " · ".join(subject.label for subject in studies.subjects)
    return Page("Cascading-blackout risk: a comparison", subtitle, sections(parts))
