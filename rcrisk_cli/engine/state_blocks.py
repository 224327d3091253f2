"""A block of operating states: each is dispatched, searched and sampled, with no database."""

from dataclasses import dataclass, replace

import numpy as np

from rcrisk_cli.arrays import NONE, Sets
from rcrisk_cli.dispatch.dispatcher import Dispatcher
from rcrisk_cli.dispatch.point import OperatingPoint
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.engine.assess import assess_with
from rcrisk_cli.errors import RcriskError
from rcrisk_cli.grid.series import Series
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.finds import Blackouts, join
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.frequency import spare_outages
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.risk.sets import SetIndex, stack
from rcrisk_cli.risk.state_finds import (
    MOST_STRATA,
    Dispatches,
    Efforts,
    Remarks,
    StateFinds,
    Terms,
    chained,
)
from rcrisk_cli.risk.state_sample import Visits
from rcrisk_cli.search.findings import Findings, threshold_mw
from rcrisk_cli.search.stages import SAMPLED, Effort, Role
from rcrisk_cli.simulators.protocol import Simulator
from rcrisk_cli.simulators.spec import SimulatorSpec
from rcrisk_cli.store.packing import Packed, as_blob

_SEEDS = 2**64  # above any study's own seed, so that no two states of any studies share one


@dataclass(frozen=True, eq=False)
class StateWork:
    """What is done in every state."""

    dispatcher: Dispatcher
    level: OperatingState
    spec: SimulatorSpec
    rates: Rates
    effort: Effort | None  # of one state; None if it is only dispatched
    samplings: dict[Role, int]
    traces: bool  # whether each blackout's trips are kept

    @property
    def methods(self) -> list[Method]:
        sampled = [method for method, role in SAMPLED.items() if role in self.samplings]
        return [] if self.effort is None else [Method.FORMULA, *sampled]


def run_states(work: StateWork, first: int, visits: Visits, series: Series | None) -> Packed:
    """`first` is the place of the first visit in the study, and `series` has a row for each."""
    parts, has_failure = [], False
    for row in range(len(visits)):
        visit = visits.select(slice(row, row + 1))
        point = _dispatch(work, series, row, visit.standing)
        if isinstance(point, str):
            figures, remarks, has_failure = [np.nan] * 4, [point] * (not has_failure), True
            methods = {each: (plain_terms(join([])), _efforts(0)) for each in work.methods}
        else:
            excess_mw = np.nan if point.exposure is None else point.exposure.excess_mw.sum()
            figures = [point.network.load_mw, point.shed_mw, point.cost_per_hour, excess_mw]
            remarks = list(point.notes) * (first + row == 0)
            methods = _assess(work, point, first + row)
        told = Remarks(np.zeros(len(remarks), np.int32), np.array(remarks, np.str_))
        parts.append(StateFinds(visit, Dispatches(*np.array(figures)[:, None]), told, methods))
    return Packed(as_blob(chained(parts).packed()), len(visits))


def _dispatch(
    work: StateWork, series: Series | None, row: int, standing: Sets
) -> OperatingPoint | str:
    """The point, or why there is none."""
    (out,) = work.spec.events.components(standing)
    try:
        return work.dispatcher.point_in(work.level, series, row, out[out != NONE].tolist())
    except RcriskError as error:
        return str(error)


def _assess(
    work: StateWork, point: OperatingPoint, place: int
) -> dict[Method, tuple[Terms, Efforts]]:
    """An event that stands, or whose unit is off, stays an event that does nothing.

    Every state then has the same events and rates, and no sum changes by it.
    """
    if work.effort is None:
        return {}
    effort, load_mw = (
        replace(work.effort, seed=work.effort.seed + place * _SEEDS),
        point.network.load_mw,
    )
    simulator = work.spec.at(point).build(threshold_mw(effort.alpha, load_mw))
    findings = assess_with(simulator, load_mw, work.rates, effort, work.samplings)
    found = {
        method: _formula(findings) if method is Method.FORMULA else _sampled(findings, method)
        for method in work.methods
    }
    if not work.spec.has_timelines:
        return found
    return {
        method: (_with_trips(work, simulator, terms), efforts)
        for method, (terms, efforts) in found.items()
    }


def _formula(findings: Findings) -> tuple[Terms, Efforts]:
    """A malignancy of an order that the formula leaves out is kept, with no weight."""
    known, simulations = findings.malignancies, findings.spent(Role.CHEMISTRY)
    terms = plain_terms(known)
    weight = (known.order <= findings.effort.k_max).astype(np.float64)
    if not simulations:
        return replace(terms, weight=weight), _efforts(0)
    for each in findings.populations:
        weight[known.order == each.k] = each.estimated / max(each.found, 1)
    risk_kw, low_kw, high_kw = findings.formula(findings.effort.alpha).total
    margins = {"below_kw": np.array([risk_kw - low_kw]), "above_kw": np.array([high_kw - risk_kw])}
    return replace(terms, weight=weight), replace(_efforts(simulations), **margins)


def _sampled(findings: Findings, method: Method) -> tuple[Terms, Efforts]:
    samples, known = findings.samples(method), findings.malignancies
    parts = [plain_terms(samples.exact)]
    efforts = _efforts(samples.simulations)
    for index, stratum in enumerate(samples.strata):
        hits, count = stratum.hits, max(stratum.count, 1)
        smallest = np.full(len(hits), findings.search.exhaustive + 1, np.int8)
        for k in np.unique(known.order)[::-1] if len(hits) else ():
            smallest[SetIndex(known.sets[known.order == k]).contains_any(hits.sets)] = k
        drawn = np.full(len(hits), index, np.int8)
        parts.append(
            replace(
                plain_terms(hits),
                stratum=drawn,
                weight=stratum.weights / count,
                smallest_order=smallest,
            )
        )
        efforts.samples[0, index] = stratum.count
        most_kw = KW_PER_MW * findings.load_mw * stratum.largest_weight / (stratum.count + 1)
        efforts.unseen_kw[0] = max(efforts.unseen_kw[0], most_kw)
    terms = Terms.joined(parts)
    spare = spare_outages(terms.sets, SetIndex(known.sets))
    return replace(terms, spare=np.where(spare, terms.sets, NONE)), efforts


def plain_terms(blackouts: Blackouts) -> Terms:
    """Each set stands for itself alone, and nothing is known of its trips."""
    count, none = len(blackouts), np.empty((len(blackouts), 0), np.int32)
    return Terms(
        state=np.zeros(count, np.int32),
        sets=blackouts.sets,
        load_lost_mw=blackouts.load_lost_mw,
        stratum=np.full(count, NONE, np.int8),
        weight=np.ones(count),
        smallest_order=blackouts.order.clip(max=127).astype(np.int8),
        spare=none,
        immediate_share=np.full(count, np.nan),
        operator_share=np.full(count, np.nan),
        first_trip_seconds=np.full(count, np.nan, np.float32),
        trips=none,
        first_trips=np.zeros(count, np.int32),
    )


def _efforts(simulations: int) -> Efforts:
    return Efforts(np.array([simulations]), np.zeros((1, MOST_STRATA), np.int64), *np.zeros((3, 1)))


def _with_trips(work: StateWork, simulator: Simulator, terms: Terms) -> Terms:
    if not len(terms):
        return terms
    components = work.spec.events.components(terms.sets)
    onsets = simulator.onsets(components)
    immediate, operator = onsets.shares(terms.load_lost_mw)
    terms = replace(
        terms,
        immediate_share=immediate,
        operator_share=operator,
        first_trip_seconds=onsets.first_trip_seconds.astype(np.float32),
    )
    if not work.traces:
        return terms
    cascades = simulator.timelines(components)
    firsts = [np.count_nonzero(each.seconds == each.seconds[:1]) for each in cascades]
    trips = stack([each.branch.astype(np.int32)[None] for each in cascades])
    return replace(terms, trips=trips, first_trips=np.array(firsts, np.int32))
