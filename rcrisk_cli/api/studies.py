"""The commands on a database's studies as wholes."""

from pathlib import Path

from rcrisk_cli.api.options import open_store
from rcrisk_cli.results import catalogue, comparison
from rcrisk_cli.results.comparison import Comparison
from rcrisk_cli.rows import Rows
from rcrisk_cli.store.stored import StudyRef


def status(study: StudyRef = None, *, db: str | Path | None = None) -> Rows:
    """How far each revision of a study is, or with None of every study."""
    with open_store(db) as store:
        return catalogue.status(store, study)


def compare(
    *studies: str | Path,
    db: str | Path | None = None,
    load_percent: float | None = None,
    alpha: float | None = None,
    snapshot: str | None = None,
) -> Comparison:
    """Several studies side by side. One on its own stands for all of its revisions."""
    with open_store(db) as store:
        views = comparison.open_views(store, studies, snapshot)
        return comparison.compare(views, load_percent, alpha)


def remove(study: str | Path, *, db: str | Path | None = None) -> Rows:
    """Remove all revisions of a name, or one name@revision, with the work that only they use."""
    with open_store(db) as store:
        return catalogue.remove(store, study)
