"""What is stored for the SQL views once a period's states have been visited."""

from contextlib import suppress

from rcrisk_cli.results import period_sets, times
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.results.summary import save_answers
from rcrisk_cli.store.answers import save_period
from rcrisk_cli.store.database import ReadOnlyError
from rcrisk_cli.version import __version__


def summarise_period(period: StoredPeriod) -> None:
    stored, claim, alpha = period.stored, period.source, period.effort.alpha
    summary = {
        "stamp": [__version__, claim.stage.id, claim.effort, claim.finished],
        "arrays": [stored.revision.outages, stored.revision.labels],
    }
    if period.record.summary == summary or not period.methods:
        return
    means = {
        "load_mw": period.load_mw,
        "shed_mw": period.shed_mw,
        "cost_per_hour": period.cost_per_hour,
        "n1_excess_mw": period.sample.mean(period.finds.dispatches.n1_excess_mw),
    }
    known = [
        (" ".join(map(str, each.outages)), each.k, each.load_lost_mw)
        for each, _ in period_sets.malignancies(period, alpha, None, None)
    ]
    snapshots = (
        (each.snapshot, each.hours, each.load_mw, each.shed_mw, each.risk_kw, each.share)
        for each in (times.by_snapshot(period, alpha, None) if stored.revision.series else ())
    )
    with suppress(ReadOnlyError):
        save_period(stored.store, period.record, means, known, snapshots)
    save_answers(period, summary)
