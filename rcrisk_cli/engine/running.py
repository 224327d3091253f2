"""The stages of a study, in order, at each of its levels."""

from rcrisk_cli.engine.blocks import Site
from rcrisk_cli.engine.dispatching import prepare
from rcrisk_cli.engine.sampling import sample
from rcrisk_cli.engine.searching import search
from rcrisk_cli.engine.session import Session
from rcrisk_cli.results import estimates, rankings
from rcrisk_cli.results.level import Level
from rcrisk_cli.rows import Row
from rcrisk_cli.store.answers import save_summary
from rcrisk_cli.store.revisions import mark_run_last
from rcrisk_cli.study.load import revise

# For `montecarlo` when neither the command nor the study gives a budget.
_DEFAULT_SAMPLES, _DEFAULT_SAMPLES_TO_TARGET = 1_000_000, 100_000_000


def run_stages(
    session: Session, stage: str, load_percent: float | None, budget: int | None, method: str | None
) -> None:
    stored, sampling = session.stored, session.stored.study.montecarlo
    if stage == "montecarlo":
        default = _DEFAULT_SAMPLES_TO_TARGET if sampling.target_percent else _DEFAULT_SAMPLES
        budget = (sampling.budget or default) if budget is None else budget
    asked = {"method": method or sampling.method, "budget": budget or 0}
    sampling = revise(stored.study, {"montecarlo": asked}).montecarlo
    load_percents = stored.pick_levels(load_percent)
    mark_run_last(session.store, stored.revision)
    for level in prepare(session, load_percents):
        site = Site(session, level)
        if stage in ("all", "search"):
            search(site, budget)
        if stage == "montecarlo":
            sample(site, sampling.method, sampling.budget)
        elif stage == "all" and stored.study.montecarlo.budget:
            sample(site, sampling.method, stored.study.montecarlo.budget)
        session.rest()
        summarise(site.level)


def summarise(level: Level) -> None:
    """Store what spares later queries a fit, and what the SQL views show."""
    if level.record.summary.get("stamp") == level.stamp or not level.uses:
        return
    totals: list[Row] = []
    ranked: list[Row] = []
    for alpha in level.stored.alphas:
        totals += estimates.totals(level, alpha)
        if level.has_estimate:
            ranked += [row for row in rankings.sensitivities(level, alpha) if row["sensitivity_kw"]]
    save_summary(level.stored.store, level.record, level.summary(), totals, ranked)
