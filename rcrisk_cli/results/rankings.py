"""What carries the risk: malignancies, initiating events, and the branches inside cascades."""

from collections.abc import Iterator

import numpy as np

from rcrisk_cli.arrays import NONE, Floats, Ints
from rcrisk_cli.results.estimates import place
from rcrisk_cli.results.level import Level, join
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.risk.sets import distinct
from rcrisk_cli.rows import Row


def malignancies(level: Level, alpha: float, k: int | None, top: int | None) -> Iterator[Row]:
    """Every one that was found, of any order, each with its own risk and no extrapolation."""
    stored, search = level.stored, level.search
    found = search.chemistry.blackouts
    found = found.select(distinct(found.sets))
    found = join([search.enumerated, found.select(found.order > search.exhaustive)])
    found = found.select(found.load_lost_mw >= level.threshold_mw(alpha))
    found = found if k is None else found.select(found.order == k)
    probability = stored.rates.at_least(found.sets)
    risk_kw = KW_PER_MW * probability * found.load_lost_mw
    for row in np.lexsort((*found.sets.T[::-1], -risk_kw))[:top]:
        outages = [stored.labels[event] for event in found.sets[row].tolist() if event != NONE]
        yield place(level, alpha) | {
            "outages": outages,
            "k": len(outages),
            "load_lost_mw": float(found.load_lost_mw[row]),
            "probability": float(probability[row]),
            "risk_kw": float(risk_kw[row]),
            "buses": [stored.spell_buses(label) for label in outages],
        }


def sensitivities(level: Level, alpha: float, top: int | None = None) -> Iterator[Row]:
    stored, weighted = level.stored, level.weighted(alpha)
    sensitivity_kw = sensitivities_kw(weighted, stored.rates)
    probability, risk_kw = stored.rates.mean_probability, weighted.risks_kw(stored.rates).sum()
    for event in _ranked(sensitivity_kw, top):
        label, part_kw = stored.labels[event], probability[event] * sensitivity_kw[event]
        row = {
            "component": label,
            "probability": float(probability[event]),
            "sensitivity_kw": float(sensitivity_kw[event]),
            "share": float(part_kw / risk_kw) if risk_kw else 0.0,
        }
        yield place(level, alpha) | stored.buses(label) | row


def cascade_roles(
    level: Level, alpha: float, risks_kw: Floats, trips: list[tuple[Ints, Ints]], top: int | None
) -> Iterator[Row]:
    """Branches by the risk of the cascades in which they trip, given each cascade's risk."""
    network, total_kw = level.stored.network, float(risks_kw.sum())
    trips_kw, first_kw, cascades = np.zeros((3, len(network.branches)))
    for risk_kw, (tripped, first) in zip(risks_kw, trips, strict=True):
        trips_kw[tripped] += risk_kw
        first_kw[first] += risk_kw
        cascades[tripped] += risk_kw > 0
    ranked = _ranked(trips_kw, None)
    for branch in ranked[network.branches.in_service[ranked]][:top].tolist():
        row = {
            "component": branch + 1,
            "cascades": int(cascades[branch]),
            "trips_kw": float(trips_kw[branch]),
            "trips_share": float(trips_kw[branch] / total_kw) if total_kw else 0.0,
            "first_kw": float(first_kw[branch]),
            "first_share": float(first_kw[branch] / total_kw) if total_kw else 0.0,
        }
        yield place(level, alpha) | level.stored.buses(branch + 1) | row


def _ranked(values: Floats, top: int | None) -> Ints:
    return np.argsort(-values, kind="stable")[:top]
