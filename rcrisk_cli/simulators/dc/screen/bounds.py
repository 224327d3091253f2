"""Proving that an outage set trips nothing, from a few branches.

A branch is overloaded only if the stresses of the terms on it add up to 1. So each term's list is
followed from its most stressed branch down, checking those branches exactly, until the highest
stresses that are left add up to less (Fagin's threshold algorithm). Most sets end at once.
"""

from rcrisk_cli.arrays import NONE, Flags, Sets
from rcrisk_cli.simulators.dc.compiling import entry, inner, unsigned
from rcrisk_cli.simulators.dc.model import Records
from rcrisk_cli.simulators.dc.screen.factors import Factors
from rcrisk_cli.simulators.dc.screen.superpose import (
    MOST_OUTAGES,
    Scratch,
    flow_mw,
    is_cut_off,
    is_out,
    list_outages,
    superpose,
)
from rcrisk_cli.simulators.dc.screen.survey import Survey


@entry
def flag_suspects(
    survey: Survey,
    table: Factors,
    work: Scratch,
    members: Sets,
    sets: Sets,
    threshold_mw: float,
    suspect: Flags,
) -> None:
    for row in range(len(sets)):
        outages = list_outages(members, sets[row], work.slots)
        suspect[row] = outages > MOST_OUTAGES or not _is_harmless(
            survey, table, work, outages, threshold_mw
        )


@inner
def _is_harmless(
    survey: Survey, table: Factors, work: Scratch, outages: int, threshold_mw: float
) -> bool:
    terms, parts, _ = superpose(survey, table, work, outages, threshold_mw)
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
            is_whole = len(table.rows) == len(table.peak)
            return is_whole and _check_every_branch(survey, table, work, outages, terms, parts)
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
    is_gone = is_out(slots, outages, unsigned(branch))
    return not (is_gone or is_cut_off(survey.components, slots, parts, branch))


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
