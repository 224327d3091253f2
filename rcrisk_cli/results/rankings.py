"""What contributes to the risk: malignancies, and initiating events."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rcrisk_cli.arrays import NONE
from rcrisk_cli.results.state import StoredState
from rcrisk_cli.risk.finds import join
from rcrisk_cli.risk.formula import KW_PER_MW
from rcrisk_cli.risk.sensitivity import sensitivities_kw
from rcrisk_cli.risk.sets import distinct
from rcrisk_cli.store.stored import Label


class Malignancy(NamedTuple):
    outages: list[Label]
    k: int
    load_lost_mw: float
    probability: float
    risk_kw: float
    buses: list[str]
    load_percent: float
    alpha: float


def malignancies(
    state: StoredState, alpha: float, k: int | None, top: int | None
) -> Iterator[Malignancy]:
    """Every one that was found, of any order, each with its own risk and no extrapolation."""
    stored, search = state.stored, state.search
    found = search.chemistry.blackouts
    found = found.select(distinct(found.sets))
    found = join([search.enumerated, found.select(found.order > search.exhaustive)])
    found = found.select(found.load_lost_mw >= state.threshold_mw(alpha))
    found = found if k is None else found.select(found.order == k)
    probability = stored.rates.at_least(found.sets)
    risk_kw = KW_PER_MW * probability * found.load_lost_mw
    for row in np.lexsort((*found.sets.T[::-1], -risk_kw))[:top]:
        outages = [stored.labels[event] for event in found.sets[row].tolist() if event != NONE]
        yield Malignancy(
            outages,
            len(outages),
            float(found.load_lost_mw[row]),
            float(probability[row]),
            float(risk_kw[row]),
            [stored.spell_buses(label) for label in outages],
            state.load_percent,
            alpha,
        )


class Sensitivity(NamedTuple):
    component: Label
    from_bus: int | None
    to_bus: int | None
    probability: float
    sensitivity_kw: float
    share: float
    load_percent: float
    alpha: float


def sensitivities(
    state: StoredState, alpha: float, top: int | None = None
) -> Iterator[Sensitivity]:
    stored, weighted = state.stored, state.formula(alpha).weighted
    sensitivity_kw = sensitivities_kw(weighted, stored.rates)
    probability, risk_kw = stored.rates.mean_probability, weighted.risks_kw(stored.rates).sum()
    for event in np.argsort(-sensitivity_kw, kind="stable")[:top]:
        label, part_kw = stored.labels[event], probability[event] * sensitivity_kw[event]
        yield Sensitivity(
            label,
            *stored.buses(label),
            float(probability[event]),
            float(sensitivity_kw[event]),
            float(part_kw / risk_kw) if risk_kw else 0.0,
            state.load_percent,
            alpha,
        )
