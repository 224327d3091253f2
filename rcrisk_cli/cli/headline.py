"""A study's risk in words: the leading estimate, the others, and the split by cause."""

from rcrisk_cli.cli.folding import paragraph
from rcrisk_cli.digits import how_often, mwh_per_year, significant, supported
from rcrisk_cli.rows import Row

FORMULA, UNBIASED = "random-chemistry", "stratified"
METHODS = {
    FORMULA: "the paper's formula",
    "monte-carlo": "plain Monte Carlo",
    UNBIASED: "the unbiased estimate",
}
_CAUSES = {"immediate": "immediate (before any relay trips)", "operator": "shed by the operator"}


def headline(totals: list[Row], *, is_first: bool, is_complete: bool, is_timed: bool) -> str:
    """From the totals at one level and α. What holds for every α is said with the first."""
    lead = next(row for row in totals if row["lead"])
    others = [row for row in totals if row is not lead]
    lines = [_risk(lead, is_complete)]
    if lead["probabilities_too_large"]:
        lines += _too_large(others, is_first)
    if lead["blackouts_per_year"]:
        lines.append(f"Such a blackout starts {how_often(lead['blackouts_per_year'])}.")
    if lead["eens_mwh_per_year"]:
        energy = significant(lead["eens_mwh_per_year"], 3)
        lines.append(f"Expected energy not served: {energy} MWh a year, given risk.restore_hours.")
    if lead["risk_kw"] and is_first:
        held = "these snapshots stand for the year" if is_timed else "this load holds all year"
        lines.append(
            f"The risk is {significant(mwh_per_year(lead['risk_kw']), 3)} MWh a year if a blackout"
            f" lasts as long as its outages overlap, and {held}."
        )
    lines += [f"By {METHODS[row['method']]}: {_risk(row, is_complete)}." for row in others]
    subject = f"Risk of losing {100 * lead['alpha']:g}% of the load or more"
    title = paragraph(f"{subject}, by {METHODS[lead['method']]}:")
    return "\n".join([title, *(paragraph(line, indent=2) for line in lines)])


def coverage(period: Row) -> str:
    """What a period's figures are a mean over."""
    parts = []
    if period["first"]:
        span = f"{period['snapshots']:,} snapshots from {period['first']} to {period['last']}"
        parts.append(span if period["snapshots"] > 1 else f"the snapshot at {period['first']}")
    parts += ["the outages that may stand"] * period["has_standing"]
    states = f"{period['states']:,} operating state{'s' * (period['states'] > 1)}"
    how = states if period["every_state"] else f"a sample of {states}"
    return f"The risk is the mean over {', and '.join(parts)}: {how}."


def _risk(row: Row, is_complete: bool) -> str:
    risk, low, high = supported(row["risk_kw"], row["low_kw"], row["high_kw"])
    if row["risk_kw"] == 0 < row["high_kw"]:
        return f"none found; below {high} kW with 95% confidence"
    spread = f"95% interval {low} to {high}"
    if row["low_kw"] == row["high_kw"]:
        spread = "no sampling error"
    if row["method"] == FORMULA and not is_complete:
        spread += " for the orders that were searched"
    return f"{risk} kW ({spread})"


def _too_large(others: list[Row], is_first: bool) -> list[str]:
    warning = "The probabilities are too large for this formula, so it may be far off."
    if not is_first:
        return [warning]
    if any(row["method"] == UNBIASED for row in others):
        return [warning, "Trust the unbiased estimate, which leads if risk.method is left out."]
    return [warning, "`rcrisk montecarlo --method stratified` gives the unbiased estimate."]


def is_mostly_immediate(causes: list[Row]) -> bool:
    return any(row["cause"] == "immediate" and row["share"] > 0.5 for row in causes)


def by_cause(causes: list[Row]) -> str:
    shown = [row for row in causes if row["cause"] != "operator" or row["risk_kw"]]
    parts = (f"{row['share']:.1%} {_CAUSES.get(row['cause'], row['cause'])}" for row in shown)
    lines = [f"By cause: {', '.join(parts)}."]
    if is_mostly_immediate(causes):
        lines.append(
            "Most of this risk is not cascading: it is load that is cut off, or generation that"
            " cannot be replaced, before any relay trips."
        )
    return "\n".join(paragraph(line, indent=2) for line in lines)
