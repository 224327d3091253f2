"""What a safer dispatch costs, which units it moves, and which malignancies go and come."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Ints
from rcrisk_cli.digits import HOURS_PER_YEAR, change_percent
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.rows import Rows, as_rows
from rcrisk_cli.store.revisions import all_revisions, latest_named
from rcrisk_cli.store.stored import Label, StoredStudy
from rcrisk_cli.store.trades import Effects, Figures, Trade, read_trades

_MOVED_MW = 1e-6
_BEST_FOUND = (
    "Each point is the best dispatch found, and is not proved to have the least risk. Its risk is"
    " from a fresh search with the study's own settings."
)
_PER_MWH = (
    "The cost per MWh avoided takes a blackout to last as long as its outages overlap. With"
    " risk.restore_hours there is also a cost for each MWh of energy not served."
)


@dataclass(frozen=True)
class Tradeoff:
    """The rows of the `tradeoff` command: plain, with `--generators` and with `--malignancies`."""

    points: Rows
    generators: Rows
    malignancies: Rows


class Point(NamedTuple):
    extra_cost_percent: float  # that is allowed
    cost_per_hour: float
    risk_kw: float
    change_percent: float | None
    variant: str
    low_kw: float
    high_kw: float
    before_kw: float
    extra_cost_per_hour: float  # that is spent
    cost_per_mwh_avoided: float | None
    marginal_cost_per_mwh: float | None  # against the point before it
    eens_mwh_per_year: float | None
    cost_per_eens_mwh: float | None
    units_moved: int
    moved_mw: float  # up, and as much down
    sets_gone: int
    sets_new: int
    load_percent: float
    alpha: float
    method: str
    snapshot: str | None


class Move(NamedTuple):
    extra_cost_percent: float
    generator: str
    name: str | None
    bus: int | None
    before_mw: float
    after_mw: float
    change_mw: float


class SetChange(NamedTuple):
    extra_cost_percent: float
    change: str  # "gone" or "new"
    outages: list[Label]
    names: list[str] | None
    lost_before_mw: float
    lost_after_mw: float
    risk_kw: float  # its own, at the dispatch where it blacks out


def tradeoff(stored: StoredStudy, trades: Sequence[Trade], notes: Sequence[str] = ()) -> Tradeoff:
    """The trades are at one level and α, with the cheapest first."""
    notes = [_BEST_FOUND, *_on_gains(trades), *notes]
    if trades[0].figures.eens_mwh_per_year is None and any(map(_avoided_mw, trades)):
        notes.insert(1, _PER_MWH)
    earlier = [None, *trades[:-1]]
    points = (_point(stored, *each) for each in zip(trades, earlier, strict=True))
    return Tradeoff(
        as_rows(Point, points, notes),
        as_rows(Move, (row for each in trades for row in _moves(stored, each)), notes),
        as_rows(SetChange, (row for each in trades for row in _changes(stored, each)), notes),
    )


def on_record(stored: StoredStudy, load_percent: float, alpha: float) -> Tradeoff | None:
    """The points nearest to this level and α. A period's are those of one of its states."""
    owners = [stored.revision]
    if stored.is_period:
        owners = [e for e in all_revisions(stored.store) if e.variant_of == stored.revision.label]
    for owner in owners:
        trades = read_trades(stored.store, owner.id)
        if not trades:
            continue
        when = trades[0].figures.snapshot
        is_own = not stored.is_period or owner.name == stored.state_name(when)
        if is_own and stored.snapshot_label in (None, when):
            place = min(
                ((each.load_percent, each.alpha) for each in trades),
                key=lambda each: (abs(each[0] - load_percent), abs(each[1] - alpha)),
            )
            return tradeoff(stored, [each for each in trades if each[:2] == place])
    return None


def _point(stored: StoredStudy, trade: Trade, earlier: Trade | None) -> Point:
    figures, effects = trade.figures, trade.effects
    extra_per_hour = figures.cost_per_hour - figures.before_per_hour
    step_per_hour = figures.cost_per_hour - earlier.figures.cost_per_hour if earlier else None
    step_mw = _avoided_mw(trade) - _avoided_mw(earlier) if earlier else _avoided_mw(trade)
    eens_mwh = (figures.before_eens_mwh_per_year or 0) - (figures.eens_mwh_per_year or 0)
    gone = int((effects.lost_before_mw > effects.lost_after_mw).sum())
    return Point(
        trade.extra_cost_percent,
        figures.cost_per_hour,
        figures.risk_kw,
        change_percent(figures.before_kw, figures.risk_kw),
        _variant(stored, figures),
        figures.low_kw,
        figures.high_kw,
        figures.before_kw,
        extra_per_hour,
        _per(extra_per_hour, _avoided_mw(trade)),
        _per(extra_per_hour if step_per_hour is None else step_per_hour, step_mw),
        figures.eens_mwh_per_year,
        _per(extra_per_hour * HOURS_PER_YEAR, eens_mwh),
        len(_moved(effects)),
        float((effects.output_mw - effects.before_mw).clip(0).sum()),
        gone,
        len(effects.sets) - gone,
        trade.load_percent,
        trade.alpha,
        figures.method,
        figures.snapshot,
    )


def _variant(stored: StoredStudy, figures: Figures) -> str:
    """Its name, with its revision if the name alone would lead to another."""
    latest = latest_named(stored.store, figures.variant)
    if latest is None or latest.revision == figures.variant_revision:
        return figures.variant
    return f"{figures.variant}@{figures.variant_revision}"


def _avoided_mw(trade: Trade) -> float:
    return (trade.figures.before_kw - trade.figures.risk_kw) / KW_PER_MW


def _per(cost: float, avoided: float) -> float | None:
    return cost / avoided if avoided > 0 else None


def _moved(effects: Effects) -> Ints:
    """The largest move first."""
    move_mw = np.abs(effects.output_mw - effects.before_mw)
    return np.argsort(-move_mw, kind="stable")[: (move_mw > _MOVED_MW).sum()]


def _moves(stored: StoredStudy, trade: Trade) -> Iterator[Move]:
    before_mw, after_mw = trade.effects.before_mw.tolist(), trade.effects.output_mw.tolist()
    for unit in _moved(trade.effects).tolist():
        label, outputs_mw = f"g{unit + 1}", (before_mw[unit], after_mw[unit])
        place = stored.name(label), stored.buses(label)[0]
        change_mw = after_mw[unit] - before_mw[unit]
        yield Move(trade.extra_cost_percent, label, *place, *outputs_mw, change_mw)


def _changes(stored: StoredStudy, trade: Trade) -> Iterator[SetChange]:
    """Those that go and then those that come, each with the riskiest first."""
    *_, sets, before_mw, after_mw = trade.effects
    risks_kw = KW_PER_MW * stored.rates.at_least(sets) * np.maximum(before_mw, after_mw)
    for row in np.lexsort((-risks_kw, after_mw > before_mw)).tolist():
        outages = [stored.labels[event] for event in sets[row].tolist() if event != NONE]
        yield SetChange(
            trade.extra_cost_percent,
            "new" if after_mw[row] > before_mw[row] else "gone",
            outages,
            stored.names(outages),
            float(before_mw[row]),
            float(after_mw[row]),
            float(risks_kw[row]),
        )


def _on_gains(trades: Sequence[Trade]) -> Iterator[str]:
    """Where more cost has bought nothing."""
    if not trades[0].figures.before_kw:
        yield "No blackout was found at the study's own dispatch, so there is no risk to lower."
        return
    risks_kw = [trades[0].figures.before_kw, *(each.figures.risk_kw for each in trades)]
    idle = [
        f"{each.extra_cost_percent:g}%"
        for each, earlier_kw in zip(trades, risks_kw, strict=False)
        if 0 < earlier_kw <= each.figures.risk_kw
    ]
    if idle:
        yield (
            f"Within {', '.join(idle)} more cost, nothing was found with less risk than a cheaper"
            " dispatch has, so that one is given. Some blackouts, such as load that is cut off,"
            " do not depend on the dispatch."
        )
