"""What a reader of a period's result must be told."""

from collections.abc import Iterator

import numpy as np

from rcrisk_cli.grid.phrases import counted, megawatts
from rcrisk_cli.results.period import StoredPeriod
from rcrisk_cli.risk.estimate import Method

_NOTICEABLE_MW = 1e-4


def on_progress(period: StoredPeriod) -> Iterator[str]:
    stored, claim = period.stored, period.source
    if stored.revision.is_outdated:
        yield f"Another version of the method gave this. {stored.command('run')} computes it anew."
    elif period.is_borrowed:
        if not period.sample.is_complete:
            yield (
                f"This rests on the {counted(period.states, 'state')} of this snapshot that the"
                f" whole study visited. {stored.command('run')} visits more."
            )
    elif not claim.finished:
        yield (
            f"This is the mean over the first {period.states:,} of {claim.budget:,} operating"
            f" states. {stored.command('run')} goes on with them."
        )
    elif not period.sample.is_complete:
        if stored.setting("snapshots.target_percent") and claim.stopped_at is None:
            yield "snapshots.budget ran out before snapshots.target_percent was met."
        yield (
            f"This is the mean over a sample of {counted(period.states, 'operating state')}. Its"
            " interval allows for a rare state that was not among them, and a larger"
            " snapshots.budget goes on from these."
        )


def on_method(period: StoredPeriod, method: Method) -> Iterator[str]:
    if method is Method.FORMULA and not period.has_every_order:
        fix = "The stratified estimate counts them."
        if Method.STRATIFIED not in period.methods:
            fix = "Give search.budget a value, or raise search.exhaustive."
        yield (
            f"Malignancies of more than {counted(period.effort.exhaustive, 'outage')} were neither"
            f" enumerated nor searched for, so the formula leaves their risk out. {fix}"
        )


def on_dispatch(period: StoredPeriod) -> Iterator[str]:
    """The remarks of one state stand for the others."""
    remarks, failed = period.finds.remarks, period.finds.dispatches.failed
    for state, text in zip(remarks.state.tolist(), remarks.text.tolist(), strict=True):
        if not failed[state]:
            yield f"{period.describe(state, capital=True)}: {text}"
    yield from on_unserved(period)
    snapshots = len(period.stored.clock.hours)
    if period.stored.snapshot is None and period.intact_count < snapshots:
        intact = "" if period.stored.rates.standing is None else " with no outage standing"
        yield (
            f"{period.intact_count:,} of the {snapshots:,} snapshots have been dispatched"
            f"{intact}, as far as snapshots.budget and the work so far go. --snapshot dispatches"
            " any other."
        )


def on_unserved(period: StoredPeriod) -> Iterator[str]:
    """The states that have no dispatch, and the load that the others shed."""
    dispatches, sample = period.finds.dispatches, period.sample
    if failed := int(dispatches.failed.sum()):
        rest = ", and the figures are the mean over the others" * (failed < period.states)
        yield (
            f"{failed:,} of the {counted(period.states, 'operating state')} could not be"
            f" dispatched, which is {_percent(sample.failed_share)} of the time. Their risk is"
            f" unknown{rest}. {period.first_failure()}"
        )
    if (sheds := dispatches.shed_mw > _NOTICEABLE_MW).any():
        worst = int(np.nanargmax(dispatches.shed_mw))
        is_strict = period.stored.setting("dispatch.security") == "strict"
        may_help = is_strict and bool(period.is_intact[worst])
        fix = ' Where n-1 security is the cause, dispatch.security = "best-effort" serves the load.'
        yield (
            f"The dispatch sheds {megawatts(period.shed_mw)} on average before any sudden outage:"
            f" some for {_percent(sample.mean(sheds))} of the time, and at most"
            f" {megawatts(dispatches.shed_mw[worst])}, {period.describe(worst)}. That is a"
            f" shortfall of adequacy, which the risk does not count.{fix * may_help}"
        )


def on_exposure(period: StoredPeriod) -> Iterator[str]:
    excess_mw = np.nan_to_num(period.finds.dispatches.n1_excess_mw)
    if excess_mw.any():
        worst = int(excess_mw.argmax())
        yield (
            f"The dispatch is not n-1 secure for {_percent(period.sample.mean(excess_mw > 0))}"
            f" of the time. At worst, {period.describe(worst)}, single outages overload branches by"
            f" {megawatts(excess_mw[worst])} in all."
        )


def _percent(share: float) -> str:
    return f"{share:.1%}" if share >= 0.001 else "less than 0.1%"
