"""Proving that an outage set trips nothing, from a few branches.

A branch is overloaded only if the stresses of the terms on it add up to 1. So each term's list is
followed from its most stressed branch down, checking those branches exactly, until the highest
stresses that are left add up to less (Fagin's threshold algorithm). Most sets end at once.
"""

from rcrisk_cli.arrays import NONE, Flags, Ints, Sets
from rcrisk_cli.simulators.dc.compiling import entry, inner, unsigned
from rcrisk_cli.simulators.dc.model import Records
from rcrisk_cli.simulators.dc.screen.factors import Factors
from rcrisk_cli.simulators.dc.screen.superpose import (
    MOST_OUTAGES,
    Scratch,
    flow_mw,
    is_cut_off,
    superpose,
)
from rcrisk_cli.simulators.dc.screen.survey import Survey


@entry
def flag_suspects(
    survey: Survey,
    table: Factors,
    work: Scratch,
    members: Sets,
    stems: Sets,
    first: Ints,
    end: Ints,
    threshold_mw: float,
    suspect: Flags,
) -> None:
    """Judge each stem joined by each event from its `first` up to its `end`, in that order.

    `members` gives each event's components, and has a last row for NONE.
    """
    place = 0
    for stem in range(len(stems)):
        known = 0
        for i in range(stems.shape[1]):
            known = _add_event(members, stems[stem, i], work.slots, known)
        for event in range(first[stem], end[stem]):
            outages = _add_event(members, event, work.slots, known)
            harmless = outages <= MOST_OUTAGES and _is_harmless(
                survey, table, work, outages, threshold_mw
            )
            suspect[unsigned(place)] = not harmless
            place += 1


@inner
def _add_event(members: Sets, event: int, slots: Records, outages: int) -> int:
    for i in range(members.shape[1]):
        component = members[event, i]
        if component == NONE or outages > MOST_OUTAGES:
            break
        if not _is_out(slots, outages, unsigned(component)):
            slots[unsigned(outages)]["outage"] = component
            outages += 1
    return outages


@inner
def _is_out(slots: Records, outages: int, component: int) -> bool:
    found = False
    for i in range(outages):
        found |= slots[i]["outage"] == component
    return found


@inner
def _is_harmless(
    survey: Survey, table: Factors, work: Scratch, outages: int, threshold_mw: float
) -> bool:
    terms, parts = superpose(survey, table, work, outages, threshold_mw)
    if terms == NONE:
        return False
    slots = work.slots
    for i in range(terms):
        term = slots[i]
        term["depth"] = 0
        term["stress"] = abs(term["multiple"]) * table.peak[term["row"], _sign(term["multiple"])]
    while True:
        worst = _worst_term(slots, terms)
        if worst == NONE:
            return True
        term = slots[unsigned(worst)]
        if term["depth"] == table.stressed.shape[2]:
            return _check_every_branch(survey, table, work, outages, terms, parts)
        place = term["row"], _sign(term["multiple"]), term["depth"]
        branch = table.stressed[place]
        over = abs(flow_mw(survey, table, slots, terms, branch)) > survey.limit_mw[branch]
        if over and _can_trip(survey, slots, outages, parts, branch):
            return False
        term["stress"] = abs(term["multiple"]) * table.rest[place]
        term["depth"] += unsigned(1)


@inner
def _sign(multiple: float) -> int:
    return unsigned(multiple < 0)


@inner
def _worst_term(slots: Records, terms: int) -> int:
    """The term with the highest stress left, or NONE once they cannot add up to an overload."""
    total, highest, worst = 0.0, -1.0, 0
    for i in range(terms):
        total += slots[i]["stress"]
        if slots[i]["stress"] > highest:
            highest, worst = slots[i]["stress"], i
    return NONE if total < 1 else worst


@inner
def _can_trip(survey: Survey, slots: Records, outages: int, parts: int, branch: int) -> bool:
    """What is cut off does not count: all its load has been written off."""
    is_out = _is_out(slots, outages, unsigned(branch))
    return not (is_out or is_cut_off(survey.components, slots, parts, branch))


@inner
def _check_every_branch(
    survey: Survey, table: Factors, work: Scratch, outages: int, terms: int, parts: int
) -> bool:
    flows_mw, slots = work.flow_mw, work.slots
    for branch in range(len(flows_mw)):
        flows_mw[branch] = survey.flow_mw[branch]
    for i in range(terms):
        row, multiple = table.rows[slots[i]["row"]], slots[i]["multiple"]
        for branch in range(len(flows_mw)):
            flows_mw[branch] += multiple * row[branch]
    for branch in range(len(flows_mw)):
        over = abs(flows_mw[branch]) > survey.limit_mw[branch]
        if over and _can_trip(survey, slots, outages, parts, branch):
            return False
    return True
