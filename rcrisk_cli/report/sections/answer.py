"""The opening: the risk in plain words, what is exact in it, and what a reader must be told."""

from collections.abc import Iterator

from rcrisk_cli.digits import how_often
from rcrisk_cli.report import words
from rcrisk_cli.report.blocks import Block, Notes, Table, Text
from rcrisk_cli.report.numerals import (
    in_digits,
    quantity,
    with_unit,
    without_exponents,
)
from rcrisk_cli.report.subject import Subject
from rcrisk_cli.report.words import FORMULA
from rcrisk_cli.rows import Row

MEANING = (
    "Risk is the size of each blackout times its probability, added up: the load that such"
    " blackouts leave unserved on average."
)
YEARLY = (
    "The “MWh a year” beside the risk is that risk over 8,760 hours. It assumes that a blackout"
    " lasts only as long as its outages overlap, and that this load holds all year."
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
    for warning in dispatch_warnings(subject):
        yield Text(warning, "lead")
    if subject.headline["risk_kw"]:
        yield Text(" ".join([*frequency(subject), YEARLY]))
    if subject.causes:
        yield Text(causes(subject), "lead" if subject.is_mostly_immediate else "")
    if subject.contributors:
        yield Text(f"{_contributors(subject)} {_halving(subject)}")
    elif subject.sensitivities and subject.headline["risk_kw"]:
        yield Text(too_noisy("the risk"))
    if subject.is_sweep:
        yield Text(_across_levels(subject))
    yield Text(" ".join(_basis(subject)))
    rows = [row for row in subject.every_total if row["load_percent"] == subject.load_percent]
    if len(rows) > 1:
        yield _every_estimate(rows)
    yield Notes("Keep in mind", notes(subject))
    yield Text(MEANING, "small")


def notes(subject: Subject) -> list[str]:
    over_limit = subject.results.over_limit()
    found = [over_limit, *subject.every_total.notes, *subject.points.notes, subject.data.model]
    return list(dict.fromkeys(map(without_exponents, filter(None, found))))


def dispatch_warnings(subject: Subject) -> Iterator[str]:
    return map(
        without_exponents, subject.results.dispatch_warnings(load_percent=subject.load_percent)
    )


def frequency(subject: Subject) -> Iterator[str]:
    """How often blackouts start, and their energy if the study says how long they last."""
    row = subject.headline
    if row["blackouts_per_year"]:
        yield f"Such a blackout starts {how_often(row['blackouts_per_year'])}."
    if row["eens_mwh_per_year"]:
        hours = in_digits(subject.data.restore_hours)
        energy = with_unit(words.rounded_amount(row["eens_mwh_per_year"]), "MWh")
        yield (
            f"If each takes {hours} {'hour' if hours == '1' else 'hours'} to restore, the expected"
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


def too_noisy(risk: str) -> str:
    return (
        f"No event's share of {risk} stands out from the noise of sampling. More samples are"
        " needed to rank them: raise `montecarlo.budget`, or lower `montecarlo.target_percent`."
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
        counted = f", counting those set off by {_up_to(most)}"
    return (
        f"At {subject.load_percent:g}% load, the risk of blackouts that lose"
        f" {words.threshold(subject.alpha)} of the load ({lost}) or more is"
        f" {words.risk_phrase(row)}{counted}."
    )


def _up_to(outages: int) -> str:
    return "a single outage" if outages == 1 else f"up to {outages} outages at once"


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
    if exact := [order for order in subject.orders if order["exact"]]:
        counts = [f"{order['found']:,} of order n-{order['k']}" for order in exact]
        found = (
            f"The minimal sets that black out number {words.series(counts)}."
            if any(order["found"] for order in exact)
            else "None causes such a blackout."
        )
        tested = "single outage" if len(exact) == 1 else f"set of up to {len(exact)} outages"
        yield f"Exact: every {tested} was tested. {found}"
    for order in subject.orders[len(exact) :]:
        yield _inexact(order)


def _inexact(order: Row) -> str:
    sets = f"minimal sets of {order['k']} outages (n-{order['k']})"
    if order["estimator"] == "not searched":
        return f"Not searched for: {sets}."
    if not order["estimated"]:
        return f"Estimated: a random search found no {sets}, but it may have missed some."
    about = "at least" if order["estimator"] == "chao" else "about"
    part = f"add {words.risk_phrase(order)}"
    if order["method"] != FORMULA:
        part = f"account for {words.percent(order['share'])} of the risk"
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
