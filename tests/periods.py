"""The small study of `commands` over a period, and its risk summed by hand over every state."""

import math
from datetime import datetime, timedelta
from itertools import combinations, product
from pathlib import Path

from tests.commands import write_study

FEEDERS = (0, 1, 2), (3, 4)  # the circuits to bus 2, and to bus 3; each is rated 60 MW
LOADS_MW = (100, 50), (50, 80), (130, 20)  # at those two buses, in three snapshots
RATES = 8.76, 17.52, 4.38, 26.28, 8.76  # outages a year
REPAIR_HOURS = 20


def write_period(name="period", loads_mw=LOADS_MW, standing=True, rates=RATES, **changes):
    """The snapshots are half a day apart, across the end of January."""
    times = (datetime(2021, 1, 31) + timedelta(hours=12 * at) for at in range(len(loads_mw)))
    lines = [f"{time},{a},{b}" for time, (a, b) in zip(times, loads_mw, strict=True)]
    Path(f"{name}-load.csv").write_text("\n".join(["time,2,3", *lines]))
    lines = [f"{branch},{rate}" for branch, rate in enumerate(rates, 1)]
    Path(f"{name}-rates.csv").write_text("\n".join(["branch,outages_per_year", *lines]))
    failures = {"file": f"{name}-rates.csv", "repair_hours": REPAIR_HOURS if standing else 1}
    sections = {
        "failure_rates": failures | ({"adjust_hours": 1} if standing else {}),
        "snapshots": {"load": f"{name}-load.csv", "load_by": "bus"},
        "dispatch": {"security": "best-effort"},
    }
    merged = {key: sections.get(key, {}) | changes.get(key, {}) for key in sections | changes}
    return write_study(name, **merged)


def served_mw(loads_mw, standing):
    circuits = (len(set(feeder) - set(standing)) for feeder in FEEDERS)
    return [min(load_mw, 60 * count) for load_mw, count in zip(loads_mw, circuits, strict=True)]


def lost_mw(loads_mw, standing, sudden):
    """A bus is lost whole if its remaining circuits are overloaded."""
    left = (len(set(feeder) - {*standing, *sudden}) for feeder in FEEDERS)
    served = served_mw(loads_mw, standing)
    return sum(mw for mw, count in zip(served, left, strict=True) if mw > 60 * count)


def subsets():
    return [each for size in range(6) for each in combinations(range(5), size)]


def malignancies(loads_mw, standing):
    """Each minimal set that blacks out, and its loss."""
    found = {}
    for sudden in subsets():
        if lost_mw(loads_mw, standing, sudden) and not any(set(f) <= set(sudden) for f in found):
            found[sudden] = lost_mw(loads_mw, standing, sudden)
    return found


def exactly(chances, events):
    return math.prod(p if event in events else 1 - p for event, p in enumerate(chances))


def state_kw(loads_mw, standing, rates=RATES, unbiased=False):
    sudden = [rate / 8760 for rate in rates]
    if unbiased:
        return 1000 * sum(exactly(sudden, s) * lost_mw(loads_mw, standing, s) for s in subsets())
    found = malignancies(loads_mw, standing).items()
    return 1000 * sum(math.prod(sudden[event] for event in each) * mw for each, mw in found)


def mean(measure, snapshots=LOADS_MW, rates=RATES):
    """Over the states that serve any load, which are all but those with every circuit out."""
    chances = [rate * (REPAIR_HOURS - 1) / 8760 for rate in rates]
    states = list(product(snapshots, subsets()[:-1]))
    total = sum(exactly(chances, standing) * measure(mw, standing) for mw, standing in states)
    return total / sum(exactly(chances, standing) for _, standing in states)


def risk_kw(snapshots=LOADS_MW, rates=RATES, unbiased=False):
    return mean(lambda mw, standing: state_kw(mw, standing, rates, unbiased), snapshots, rates)


def scaled(factors):
    """The rates with some branches', by number, multiplied."""
    return [rate * factors.get(branch, 1) for branch, rate in enumerate(RATES, 1)]
