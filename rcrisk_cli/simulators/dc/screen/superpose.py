"""The flows after an outage set and its rebalance, as a sum of a few rows of the factor table.

Whatever is cut off stays in the network, and follows the response like the rest. One injection
beside it cancels its net effect, which leaves exactly the flows of the real main island.
"""

from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints, Sets
from rcrisk_cli.simulators.dc.compiling import inner, unsigned
from rcrisk_cli.simulators.dc.model import Records
from rcrisk_cli.simulators.dc.screen.factors import Factors, factor
from rcrisk_cli.simulators.dc.screen.survey import FEEDER, MESHED, UNSCREENED, DcSurvey, Survey

MOST_OUTAGES = 8  # a larger set is cheaper to simulate than to screen
# An ill-conditioned set, such as one with a branch of almost no reactance, is simulated.
# Round-off reaches the flows in proportion to the transfers.
SMALLEST_PIVOT = 1e-5
LARGEST_TRANSFER_MW = 1e6
_MOST_SHED = 0.99
_LEAST_LOAD_MW = 1e-3

SLOT = np.dtype(
    [
        ("outage", np.uint64),  # the set's distinct components
        ("meshed", np.uint64),  # those to remove by outage distribution factors
        ("part", np.uint64),  # those whose subtrees, with these signs, add up to what is cut off
        ("sign", np.float64),
        ("cycles", np.uint64),  # Gaussian elimination over GF(2)
        ("sources", np.int64),
        ("row", np.uint64),  # the terms of the sum
        ("multiple", np.float64),
        ("depth", np.uint64),  # the bound's progress along each term's list
        ("stress", np.float64),
    ]
)


class Scratch(NamedTuple):
    slots: Records  # several short lists, side by side
    matrix: Floats
    flow_mw: Floats


def new_scratch(branches: int) -> Scratch:
    size = MOST_OUTAGES + 2
    return Scratch(np.zeros(size, SLOT), np.zeros((size, size)), np.zeros(branches))


@inner
def list_outages(members: Sets, events: Sets, slots: Records) -> int:
    """Put the events' distinct components in the slots, and count them up to one too many.

    `members` gives each event's components, and has a last row for NONE.
    """
    outages = 0
    for place in range(len(events)):
        for i in range(members.shape[1]):
            component = members[events[place], i]
            if component == NONE or outages > MOST_OUTAGES:
                break
            if not is_out(slots, outages, unsigned(component)):
                slots[unsigned(outages)]["outage"] = component
                outages += 1
    return outages


@inner
def is_out(slots: Records, outages: int, component: int) -> bool:
    found = False
    for i in range(outages):
        found |= slots[i]["outage"] == component
    return found


@inner
def superpose(
    survey: Survey, table: Factors, work: Scratch, outages: int, threshold_mw: float
) -> tuple[int, int, int]:
    """Fill in the terms for the outages in the slots. Returns the lengths of three lists.

    They are the terms, the parts and the meshed branches. The first is NONE if the sum would not be
    exact, or if islanding could reach the threshold.
    """
    slots = work.slots
    meshed, parts = _classify(survey.components, slots, outages)
    cut = _find_cut(survey.components, slots, meshed) if meshed != NONE else NONE
    if cut == NONE:
        return NONE, 0, 0
    feeders = parts
    if cut:
        meshed, feeders, parts = _open_cut(survey.components, slots, meshed, parts, cut)
    terms = _respond(survey, table.cancel_row, slots, feeders, parts, threshold_mw) if parts else 0
    if terms == NONE:
        return NONE, 0, 0
    return _redistribute(survey, table, work, meshed, terms), parts, meshed


@inner
def is_cut_off(components: Records, slots: Records, parts: int, component: int) -> bool:
    rank, inside = components[component]["rank"], 0.0
    for i in range(parts):
        part = components[slots[i]["part"]]
        if part["rank"] <= rank < part["rank_end"]:
            inside += slots[i]["sign"]
    return inside > 0


@inner
def _classify(components: Records, slots: Records, outages: int) -> tuple[int, int]:
    """List the meshed branches and the feeders, leaving out those behind another feeder."""
    meshed = parts = 0
    for i in range(outages):
        outage = slots[i]["outage"]
        kind, rank = components[outage]["kind"], components[outage]["rank"]
        if kind == UNSCREENED:
            return NONE, 0
        hidden = False
        for j in range(outages):
            other = components[slots[j]["outage"]]
            hidden |= (
                (other["kind"] == FEEDER) & (other["rank"] <= rank < other["rank_end"]) & (i != j)
            )
        if kind == MESHED and not hidden:
            slots[unsigned(meshed)]["meshed"] = outage
            meshed += 1
        elif kind == FEEDER and not hidden:
            slots[unsigned(parts)]["part"], slots[unsigned(parts)]["sign"] = outage, 1.0
            parts += 1
    return meshed, parts


@inner
def _find_cut(components: Records, slots: Records, meshed: int) -> int:
    """A bit for each meshed branch in the one cut that they hold; 0 for none, NONE for more."""
    cut = 0
    for i in range(meshed):
        cycles, sources = components[slots[i]["meshed"]]["cycles"], 1 << i
        for j in range(i):
            if cycles ^ slots[j]["cycles"] < cycles:
                cycles, sources = cycles ^ slots[j]["cycles"], sources ^ slots[j]["sources"]
        slots[i]["cycles"], slots[i]["sources"] = cycles, sources
        if cycles == 0:
            if cut:
                return NONE
            cut = sources
    return cut


@inner
def _open_cut(
    components: Records, slots: Records, meshed: int, feeders: int, cut: int
) -> tuple[int, int, int]:
    """Treat the cut's topmost tree branch as a feeder of its far side, which it then is.

    The far side is the buses behind an odd number of the cut's tree branches. Those branches
    follow the feeders in the list of parts, topmost first. Returns the lists' new lengths.
    """
    kept = 0
    for i in range(feeders):
        if _depth(components, slots, meshed, cut, components[slots[i]["part"]]["rank"]) % 2 == 0:
            slots[kept]["part"] = slots[i]["part"]
            kept += 1
    parts, top = kept + 1, NONE
    for i in range(meshed):
        branch = components[slots[i]["meshed"]]
        if cut >> i & 1 and branch["rank"] < branch["rank_end"]:
            depth, place = _depth(components, slots, meshed, cut, branch["rank"]), parts
            if depth == 1 and top == NONE:
                top, place = i, kept
            else:
                parts += 1
            slots[place]["part"], slots[place]["sign"] = slots[i]["meshed"], depth % 2 * 2.0 - 1.0
    slots[top]["meshed"] = slots[meshed - 1]["meshed"]
    return meshed - 1, kept + 1, parts


@inner
def _depth(components: Records, slots: Records, meshed: int, cut: int, rank: int) -> int:
    """How many of the cut's tree branches a bus is behind."""
    depth = 0
    for i in range(meshed):
        branch = components[slots[i]["meshed"]]
        if cut >> i & 1 and branch["rank"] <= rank < branch["rank_end"]:
            depth += 1
    return depth


@inner
def _respond(
    survey: Survey, cancel_row: Ints, slots: Records, feeders: int, parts: int, threshold_mw: float
) -> int:
    """The terms of the rebalance: two knots, and a cancelling injection for each feeder.

    DC lines are fixed injections in those, which holds only as long as none is blocked.
    """
    knot, share = _locate(survey, slots, parts)
    if knot == NONE:
        return NONE
    load_mw, at_risk_mw = survey.load_mw, 0.0
    for i in range(parts):
        part, sign = slots[i]["part"], slots[i]["sign"]
        load_mw -= sign * survey.components[part]["load_mw"]
        at_risk_mw += sign * survey.components[part]["positive_load_mw"]
        behind_mw = (1 - share) * survey.behind_mw[part, unsigned(knot)]
        behind_mw += share * survey.behind_mw[part, unsigned(knot + 1)]
        if i >= feeders:
            slots[feeders - 1]["multiple"] -= sign * behind_mw
        elif cancel_row[part] == NONE:
            return NONE
        else:
            slots[i]["row"], slots[i]["multiple"] = cancel_row[part], -behind_mw
    shed = share * (1 - survey.served[unsigned(knot + 1)])
    lost_mw = at_risk_mw + shed * load_mw
    if load_mw < _LEAST_LOAD_MW or shed > _MOST_SHED or lost_mw + _LEAST_LOAD_MW >= threshold_mw:
        return NONE
    if len(survey.dc.behind) and _may_block(survey.dc, slots, parts, load_mw, shed):
        return NONE
    terms = feeders
    for row, multiple in ((knot, 1 - share), (knot + 1, share)):
        if row != survey.start:
            slots[unsigned(terms)]["row"], slots[unsigned(terms)]["multiple"] = row, multiple
            terms += 1
    return terms


@inner
def _may_block(dc: DcSurvey, slots: Records, parts: int, load_mw: float, shed: float) -> bool:
    """Whether a line's end is cut off, or the main island goes dark or sheds while exporting."""
    ends = units = 0.0
    for i in range(parts):
        ends += slots[i]["sign"] * dc.behind[slots[i]["part"], 0]
        units += slots[i]["sign"] * dc.behind[slots[i]["part"], 1]
    goes_dark = units == dc.units or load_mw - dc.gain_mw < _LEAST_LOAD_MW
    return ends > 0 or goes_dark or (dc.exports and shed > 0)


@inner
def _locate(survey: Survey, slots: Records, parts: int) -> tuple[int, float]:
    """The knot below the point where the main island balances, and the share of the way on."""
    knot = survey.start
    near_mw = _surplus_mw(survey, slots, parts, knot)
    step = -1 if near_mw > 0 else 1
    while 0 <= knot + step < len(survey.total_mw):
        far_mw = _surplus_mw(survey, slots, parts, knot + step)
        if (far_mw > 0) != (near_mw > 0):
            share = near_mw / (near_mw - far_mw)
            return (knot, share) if step == 1 else (knot - 1, 1 - share)
        knot, near_mw = knot + step, far_mw
    return NONE, 0.0


@inner
def _surplus_mw(survey: Survey, slots: Records, parts: int, knot: int) -> float:
    surplus_mw: float = survey.total_mw[unsigned(knot)]
    for i in range(parts):
        surplus_mw -= slots[i]["sign"] * survey.behind_mw[slots[i]["part"], unsigned(knot)]
    return surplus_mw


@inner
def _redistribute(survey: Survey, table: Factors, work: Scratch, meshed: int, terms: int) -> int:
    """Add a transfer across each meshed branch that equals its flow, which removes it.

    The equations are in angles, which makes them symmetric. So the last branch's row, the one
    that differs from set to set and is not in the processor's cache, is never read.
    """
    slots, matrix = work.slots, work.matrix
    for i in range(meshed):
        branch, term = slots[i]["meshed"], slots[unsigned(terms + i)]
        if table.transfer_row[branch] == NONE:
            return NONE
        reactance = survey.components[branch]["reactance"]
        for j in range(i):
            matrix[i, j] = -reactance * factor(table, slots[unsigned(terms + j)]["row"], branch)
        matrix[i, i] = reactance * (1 - table.own_share[branch])
        term["row"], term["stress"] = table.transfer_row[branch], SMALLEST_PIVOT * abs(reactance)
        term["multiple"] = reactance * flow_mw(survey, table, slots, terms, branch)
    return terms + meshed if _solve(matrix, slots, unsigned(terms), meshed) else NONE


@inner
def flow_mw(survey: Survey, table: Factors, slots: Records, terms: int, branch: int) -> float:
    total_mw: float = survey.flow_mw[branch]
    for i in range(terms):
        total_mw += slots[i]["multiple"] * factor(table, slots[i]["row"], branch)
    return total_mw


@inner
def _solve(matrix: Floats, slots: Records, first: int, size: int) -> bool:
    """Solve for the multiples from slot `first` on, by LDLᵀ on the matrix's lower triangle.

    Each slot's `stress` holds the smallest pivot that is trusted there.
    """
    for i in range(size):
        term = slots[first + unsigned(i)]
        if abs(matrix[i, i]) < term["stress"]:
            return False
        inverse = matrix[i, i] = 1 / matrix[i, i]
        for j in range(i + 1, size):
            lower = matrix[unsigned(j), i] * inverse
            for k in range(i + 1, j + 1):
                matrix[unsigned(j), unsigned(k)] -= lower * matrix[unsigned(k), i]
            slots[first + unsigned(j)]["multiple"] -= lower * term["multiple"]
    for back in range(size):
        i = unsigned(size - 1 - back)
        multiple = slots[first + i]["multiple"]
        for j in range(size - back, size):
            multiple -= matrix[unsigned(j), i] * slots[first + unsigned(j)]["multiple"]
        slots[first + i]["multiple"] = multiple = multiple * matrix[i, i]
        if abs(multiple) > LARGEST_TRANSFER_MW:
            return False
    return True
