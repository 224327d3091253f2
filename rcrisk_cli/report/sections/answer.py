"""The opening: the risk in plain words, what is exact in it, and what a reader must be told."""

from collections.abc import Iterator

from rcrisk_cli.digits import how_often
from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Notes, Table, Text
from rcrisk_cli.report.numerals import (
    quantity,
    with_unit,
)
from rcrisk_cli.report.sections import coverage
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.report.words import FORMULA
from rcrisk_cli.rows import Row

MEANING = (
    "Risk is the size of each blackout times its probability, added up: the load that such"
    " blackouts leave unserved on average."
)
_FAR_OFF = "by a formula that may be far off: the probabilities are too large for it"
IMMEDIATE = "load cut off, or generation that cannot be replaced, before any relay trips"
_NAMED = 3
_SOURCES = {
    FORMULA: "the sum over the minimal outage sets",
    "monte-carlo": "plain Monte Carlo sampling",
    "stratified": "the unbiased estimate, by stratified sampling",
}


def blocks(subject: Subject) -> Iterator[Block]:
    yield Text(_headline(subject), "headline")
    yield Text(_lead(subject), "lead")
    if subject.is_mean:
        yield Text(" ".join([*coverage.mean_over(subject), *coverage.adequacy(subject)]))
    for warning in dispatch_warnings(subject):
        yield Text(warning, "lead")
    yearly = [coverage.yearly(subject)] if subject.headline["risk_kw"] else []
    if sentences := [*frequency(subject), *yearly]:
        yield Text(" ".join(sentences))
    if subject.causes:
        yield Text(causes(subject), "lead" if subject.is_mostly_immediate else "")
    if subject.contributors:
        yield Text(f"{_contributors(subject)} {_halving(subject)}")
    elif subject.sensitivities and subject.headline["risk_kw"]:
        yield Text(too_noisy(subject, "the risk"))
    if subject.is_sweep:
        yield Text(_across_levels(subject))
    yield Text(" ".join(_basis(subject)))
    rows = [row for row in subject.every_total if row["load_percent"] == subject.load_percent]
    if len(rows) > 1:
        yield _every_estimate(rows)
    yield Notes("Keep in mind", notes(subject))
    yield Text(MEANING, "small")


def notes(subject: Subject) -> list[str]:
    """Those that the warnings on the dispatch have not given already."""
    over_limit, said = subject.results.over_limit(), dispatch_warnings(subject)
    said += [f"At {subject.load_percent:g}% load: {warning}" for warning in said]
    found = [over_limit, *subject.every_total.notes, *subject.points.notes, subject.data.model]
    return [
        note for note in dict.fromkeys(map(words.plain, filter(None, found))) if note not in said
    ]


def dispatch_warnings(subject: Subject) -> list[str]:
    return [*map(words.plain, subject.results.dispatch_warnings(load_percent=subject.load_percent))]


def frequency(subject: Subject) -> Iterator[str]:
    """How often blackouts start, and their energy if the study says how long they last."""
    row = subject.headline
    low, high = row["low_per_year"], row["high_per_year"]
    if row["blackouts_per_year"]:
        spread = f" (95% interval: {words.rate_interval(low, high)})" if low < high else ""
        yield f"Such a blackout starts {how_often(row['blackouts_per_year'])}{spread}."
    elif high:
        yield f"With 95% confidence, such a blackout starts at most {words.rate(high)}."
    if row["eens_mwh_per_year"]:
        energy = with_unit(words.rounded_amount(row["eens_mwh_per_year"]), "MWh")
        yield (
            f"If each takes {words.hours(subject.data.restore_hours)} to restore, the expected"
            f" energy not served is {energy} a year."
        )


def causes(subject: Subject) -> str:
    immediate, cascade = subject.causes["immediate"], subject.causes["cascade"]
    if (operator := subject.causes["operator"])["risk_kw"]:
        return (
            f"Of this risk, {words.percent(operator['share'])} is load that the operator sheds to"
            f" clear overloads, and {words.percent(cascade['share'])} is cascading: it is lost"
            f" after relays trip. The other {words.percent(immediate['share'])} is immediate:"
            f" {IMMEDIATE}."
        )
    if not immediate["risk_kw"]:
        return "All of the risk that was found is cascading: the load is lost after relays trip."
    if not cascade["risk_kw"]:
        return f"None of the risk that was found is cascading. All of it is immediate: {IMMEDIATE}."
    if subject.is_mostly_immediate:
        return (
            f"Most of this risk is not cascading. {words.percent(immediate['share'])} of it is"
            f" immediate: {IMMEDIATE}. The cascading part is {words.risk_phrase(cascade)}."
        )
    return (
        f"Of this risk, {words.percent(cascade['share'])} is cascading: the load is lost after"
        f" relays trip. The other {words.percent(immediate['share'])} is immediate: {IMMEDIATE}."
    )


def warning(total: Row) -> str:
    """What follows a figure that should not be trusted."""
    return f", {_FAR_OFF}" if total["probabilities_too_large"] else ""


def too_noisy(subject: Subject, risk: str) -> str:
    fix = "raise `montecarlo.budget`, or lower `montecarlo.target_percent`"
    if subject.period and not subject.period["every_state"]:
        fix = "raise `snapshots.budget`, or lower `snapshots.target_percent`"
    return (
        f"No event's share of {risk} stands out from the noise of sampling. More samples are"
        f" needed to rank them: {fix}."
    )


def _headline(subject: Subject) -> str:
    row = subject.headline
    if row["risk_kw"] > 0:
        risk, energy = with_unit(words.risk(row), "kW"), with_unit(words.energy(row), "MWh")
        return f"{risk}, or {energy} a year{warning(row)}"
    has_sets = any(order["found"] for order in subject.orders)
    return "No risk was measured" if has_sets else "No blackout was found"


def _lead(subject: Subject) -> str:
    row, lost = subject.headline, quantity(subject.data.threshold_mw, "MW")
    counted = ""
    if row["method"] == FORMULA:
        most = max(each["k"] for each in subject.orders if each["estimator"] != "not searched")
        counted = f", counting those set off by {_up_to(most, _outage(subject))}"
    load = f"at the time ({lost} on average)" if subject.is_mean else f"({lost})"
    return (
        f"At {coverage.place(subject)}, the {'mean ' * subject.is_mean}risk of blackouts that lose"
        f" {words.threshold(subject.alpha)} of the load {load} or more is"
        f" {words.risk_phrase(row)}{counted}."
    )


def _outage(subject: Subject) -> str:
    return "sudden outage" if subject.has_standing else "outage"


def _up_to(count: int, outage: str) -> str:
    return f"a single {outage}" if count == 1 else f"up to {count} {outage}s at once"


def _contributors(subject: Subject) -> str:
    first, *others = subject.contributors[:_NAMED]
    text = (
        f"Outages of {_located(first)} account for {words.percent(first['share'])} of the"
        f" {'whole ' if subject.is_mostly_immediate else ''}risk."
    )
    shares = [f"{_located(row)} with {words.percent(row['share'])}" for row in others]
    verb = "come" if len(others) > 1 else "comes"
    return f"{text} Next {verb} {words.series(shares)}." if others else text


def _located(row: Row) -> str:
    where = {"branch": "buses", "generator": "bus"}.get(words.kind(row))
    return f"{words.event(row)} ({where} {words.buses(row)})" if where else words.event(row)


def _halving(subject: Subject) -> str:
    halved = {row["component"]: 0.5 for row in subject.contributors[:_NAMED]}
    (row,) = subject.results.whatif(
        halved, load_percent=subject.load_percent, alpha=subject.alpha, record=False
    )
    rates = "their failure rates" if len(halved) > 1 else "its failure rate"
    return (
        f"Halving {rates} would cut the risk by {-row['change_percent']:.0f}%, to"
        f" {words.risk_phrase(row, 'after_kw')}. Method: {subject.method_of(row)}."
    )


def _across_levels(subject: Subject) -> str:
    rows = subject.sweep
    span = (
        f"the {len(rows)} load levels with a result, from {rows[0]['load_percent']:g}% to"
        f" {rows[-1]['load_percent']:g}%"
    )
    peak = max(rows, key=lambda row: row["risk_kw"])
    if not peak["risk_kw"]:
        return f"No risk was found at any of {span}."
    return (
        f"Across {span}, the risk is highest at {peak['load_percent']:g}%:"
        f" {words.risk_phrase(peak)}. {words.methods(rows)} `--load-percent` puts another level's"
        " details on this page."
    )


def _basis(subject: Subject) -> Iterator[str]:
    row = subject.headline
    if row["method"] != FORMULA:
        yield (
            f"The risk comes from {_SOURCES[row['method']]}, with {row['simulations']:,}"
            " simulations. It covers any number of outages at once. The rest of this page comes"
            " from it too, unless another method is named."
        )
    else:
        yield f"The risk comes from {_SOURCES[FORMULA]}, which is the paper's formula."
    if not subject.orders:
        yield (
            "No search has been run, so nothing is known of which branches carry the risk:"
            f" {subject.data.command('search')} finds them."
        )
    if exact := [order for order in subject.orders if _is_enumerated(subject, order)]:
        counts = [f"{order['found']:,} of order n-{order['k']}" for order in exact]
        found = (
            f"The minimal sets that black out{' in some state' * subject.is_mean} number"
            f" {words.series(counts)}."
            if any(order["found"] for order in exact)
            else "None causes such a blackout."
        )
        outage, most = _outage(subject), len(exact)
        tested = f"single {outage}" if most == 1 else f"set of up to {most} {outage}s"
        where = "In each state that has a result," if subject.is_mean else "Exact:"
        yield f"{where} every {tested} was tested. {found}"
    for order in subject.orders[len(exact) :]:
        yield _inexact(order, is_period=subject.period is not None)


def _is_enumerated(subject: Subject, order: Row) -> bool:
    """In a period, that is so in each state even where the states are only a sample."""
    return bool(order["estimator"] == "enumeration" if subject.period else order["exact"])


def _inexact(order: Row, *, is_period: bool) -> str:
    sets = f"minimal sets of {order['k']} outages (n-{order['k']})"
    if order["estimator"] == "not searched":
        return f"Not searched for: {sets}."
    if is_period and order["estimator"] == "sampled":
        if not order["share"]:
            return f"Sampled: no risk was seen from {sets}, but there may be some."
        return f"Sampled: {sets} account for {words.percent(order['share'])} of the risk."
    if not order["estimated"]:
        return f"Estimated: a random search found no {sets}, but it may have missed some."
    about = "at least" if order["estimator"] == "chao" else "about"
    part = f"add {words.risk_phrase(order)}"
    if order["method"] != FORMULA:
        part = f"account for {words.percent(order['share'])} of the risk"
    if is_period:
        return (
            f"Estimated: of the {sets}, a random search found {order['found']:,}. With those that"
            f" it missed, they {part}."
        )
    return (
        f"Estimated: of the {sets}, a random search found {order['found']:,} out of {about}"
        f" {words.rounded(order['estimated'])}; they {part}."
    )


def _every_estimate(rows: list[Row]) -> Table:
    is_mixed = not all(row["lead"] for row in rows)
    headers = ["Loss of at least", "Method", "Risk (kW)", "95% interval (kW)", "MWh a year"]
    cells = [
        [
            words.threshold(row["alpha"]),
            words.method(row) + " (leads)" * (row["lead"] and is_mixed),
            words.risk(row),
            words.interval(row),
            words.energy(row),
        ]
        for row in rows
    ]
    return Table("Every estimate at this load", headers, cells, "llrrr")
