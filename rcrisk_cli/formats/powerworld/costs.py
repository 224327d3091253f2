"""A generator's cost.

powerio multiplies the fixed cost by the price of fuel, and drops the variable O&M and bid curves.
"""

from itertools import pairwise

from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.entries import Entry
from rcrisk_cli.formats.from_powerio import Record

_CURVE, _POLYNOMIAL = 1, 2


def cost(entry: Entry, pmax_mw: float) -> Record | None:
    """In the form of powerio's costs."""
    model, fixed = entry.text("GenCostModel", "none").lower(), entry.number("GenFixedCost")
    if model == "none":
        return None
    if model == "cubic":
        # The input-output curve is in MBtu per hour.
        fuel = entry.number("GenFuelCost", 1.0)
        terms = [fuel * entry.number(f"GenIO{letter}") for letter in "DCBA"]
        terms[2] += entry.number("GenVariableOM")
        terms[3] += fixed
        return {"model": _POLYNOMIAL, "ncost": len(terms), "coeffs": terms}
    if not model.startswith("piecewise"):
        raise entry.error(
            f"has the cost model {quoted(model)}. Use None, Cubic or Piecewise Linear"
        )
    if not (bids := [_bid(entry, line) for line in entry.text("BidCurve").splitlines()]):
        return None
    # Each price holds from its MW up to the next, and the last one up to Pmax.
    last_mw = bids[-1][0]
    bids.append((pmax_mw if pmax_mw > last_mw else last_mw + 1, 0.0))
    points = [bids[0][0], fixed]
    for (from_mw, price), (to_mw, _) in pairwise(bids):
        points += [to_mw, points[-1] + price * (to_mw - from_mw)]
    return {"model": _CURVE, "ncost": len(bids), "coeffs": points}


def _bid(entry: Entry, line: str) -> tuple[float, float]:
    mw, price, *_ = *line.replace(",", " ").split(), "", ""
    bid = Entry(entry.file, entry.line, "generator's BidCurve", {"MW": mw, "the price": price})
    return bid.number("MW"), bid.number("the price")
