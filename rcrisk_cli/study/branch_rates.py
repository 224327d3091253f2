"""Each branch's probability of being out: from the table, a class or the case, or else drawn."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.digits import HOURS_PER_YEAR
from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import branches_named, counted, listed
from rcrisk_cli.study.outage_settings import FailureRateSettings, RateClass
from rcrisk_cli.study.rate_figures import Outage
from rcrisk_cli.study.table_keys import Subject

_DRAW_STREAM = 0x72617465  # keeps these draws apart from others made with the study's seed
_KV_TOLERANCE = 0.005


@dataclass(frozen=True, eq=False)
class BranchRates:
    probability: Floats  # for every row of the case; NaN only where it is out of service
    repair_hours: Floats
    drawn: bool
    notes: tuple[str, ...]


def branch_rates(
    settings: FailureRateSettings, seed: int, network: Network, tabled: Mapping[Subject, Outage]
) -> BranchRates:
    """`tabled` has the rows of the rate tables."""
    count, per_hour = len(network.branches), settings.repair_hours / HOURS_PER_YEAR
    rows = [tabled.get(row, (np.nan, settings.repair_hours)) for row in range(count)]
    probability, hours = np.array(rows, float).reshape(count, 2).T.copy()
    notes = _apply_classes(settings, network, probability, hours)

    own = network.branches.outages_per_year
    from_case = _uncovered(network, probability) & ~np.isnan(own)
    probability[from_case] = own[from_case] * per_hour
    if from_case.any() and (settings.file or settings.classes or settings.mean is not None):
        notes.append(f"The case's own failure rates are used for {branches_named(from_case)}.")

    drawn = _uncovered(network, probability)
    if drawn.any():
        if settings.file and settings.mean is None:
            raise InputError(
                f"{listed(settings.files)} {'has' if len(settings.files) == 1 else 'have'} no rate "
                f"for {branches_named(drawn)}. Add the rows, or cover the rest with "
                "failure_rates.classes or failure_rates.mean in the study."
            )
        probability[drawn] = _draw(settings, seed, count)[drawn] * per_hour
        notes.append(_drawn_note(settings, seed, drawn))
    return BranchRates(probability, hours, bool(drawn.any()), tuple(notes))


def _uncovered(network: Network, probability: Floats) -> Flags:
    return network.branches.in_service & np.isnan(probability)


def _apply_classes(
    settings: FailureRateSettings, network: Network, probability: Floats, hours: Floats
) -> list[str]:
    """Fills the gaps in both arrays, and returns a note on each class that fits no branch."""
    branches, notes = network.branches, []
    kv = np.maximum(
        network.buses.base_kv[branches.from_bus], network.buses.base_kv[branches.to_bus]
    )
    for number, rate_class in enumerate(settings.classes, start=1):
        fits = _fits(rate_class, kv, branches.is_transformer)
        rows = fits & np.isnan(probability)
        hours[rows] = rate_class.repair_hours or settings.repair_hours
        probability[rows] = rate_class.outages_per_year * hours[rows] / HOURS_PER_YEAR
        if not fits.any():
            notes.append(
                f"Class {number} of failure_rates.classes fits no branch. The case has "
                f"{counted(int(branches.is_transformer.sum()), 'transformer')}, and branches at "
                f"{listed([f'{level:g}' for level in np.unique(kv)[::-1]])} kV."
            )
    return notes


def _fits(rate_class: RateClass, kv: Floats, is_transformer: Flags) -> Flags:
    fits = np.ones(len(kv), bool)
    if rate_class.kind is not None:
        fits &= is_transformer == (rate_class.kind == "transformer")
    if rate_class.kv is not None:
        fits &= np.isclose(kv, rate_class.kv, rtol=_KV_TOLERANCE, atol=0)
    return fits


def _draw(settings: FailureRateSettings, seed: int, count: int) -> Floats:
    """Row i takes the i-th draw of one stream, whatever else is in the case or the study."""
    mean = settings.mean_per_year
    if settings.sd < 1e-12 * mean:
        return np.full(count, mean)
    shape = (mean / settings.sd) ** 2
    return np.random.default_rng([_DRAW_STREAM, seed]).gamma(shape, mean / shape, count)


def _drawn_note(settings: FailureRateSettings, seed: int, drawn: Flags) -> str:
    spread = f"mean {settings.mean_per_year:g} a year, sd {settings.sd:g}, seed {seed}"
    return (
        f"Failure rates were drawn, not measured, for {counted(int(drawn.sum()), 'branch')} "
        f"({spread}). Give real ones in failure_rates.file."
    )
