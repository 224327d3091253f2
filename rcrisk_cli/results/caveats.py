"""What a reader of a result must be told."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from rcrisk_cli.grid.phrases import listed
from rcrisk_cli.results.level import FORMULA, SAMPLED, Level
from rcrisk_cli.rows import Row
from rcrisk_cli.store.levels import LevelRecord
from rcrisk_cli.store.stored import StoredStudy

_ROUND_OFF = 1e-9


def at_levels(stored: StoredStudy, notes: Iterable[tuple[float, str]]) -> list[str]:
    """Each note once. In a sweep, one that does not hold everywhere says where it does."""
    places: dict[str, list[str]] = defaultdict(list)
    for load_percent, note in notes:
        places[note].append(f"{load_percent:g}%")
    return [
        note if len(where) >= len(stored.load_percents) else f"At {listed(where)} load: {note}"
        for note, where in places.items()
    ]


def on_dispatch(stored: StoredStudy, records: list[LevelRecord]) -> list[str]:
    notes = at_levels(
        stored, ((each.load_percent, note) for each in records for note in each.notes)
    )
    failed = (each for each in records if each.failure)
    return [
        *notes,
        *(f"No result at {each.load_percent:g}% load. {each.failure}" for each in failed),
    ]


def on_progress(level: Level) -> Iterator[str]:
    stored = level.stored
    if level.has_estimate and not level.is_searched:
        yield f"The search is unfinished. {stored.command('search')} goes on with it."
    for role in level.sampled_roles:
        if not level.has_finished(role):
            yield f"Sampling is unfinished. {stored.command('montecarlo')} goes on with it."
        elif (
            stored.settings["montecarlo"]["target_percent"] and level.uses[role].stopped_at is None
        ):
            yield f"The {SAMPLED[role]} budget ran out before montecarlo.target_percent was met."


def on_search(level: Level) -> Iterator[str]:
    if not level.has_estimate:
        return
    if level.search_alpha < level.stored.alphas[0]:
        yield (
            f"The search at α = {level.search_alpha:g} was reused: the risk is that of its"
            " malignancies whose blackout reaches the larger α."
        )
    for each in level.populations:
        if not each.searched:
            yield (
                f"n-{each.k} malignancies were neither enumerated nor searched for, so their risk"
                " is left out. Give search.budget a value, or raise search.exhaustive."
            )
        elif each.method == "chao" and level.estimator != "chao":
            yield (
                f"The number of n-{each.k} malignancies is not identified yet, so the estimate uses"
                " Chao's lower bound. Raise search.budget."
            )
        elif each.method == "none":
            yield f"No n-{each.k} malignancy was found. The interval allows for any missed."


def on_estimates(stored: StoredStudy, rows: list[Row]) -> list[str]:
    """Of totals: where sampling saw nothing, and where the formula is shown to be off."""
    formula = {(row["load_percent"], row["alpha"]): row for row in rows if row["method"] == FORMULA}
    notes = []
    for row in rows:
        level, alpha = row["load_percent"], row["alpha"]
        if row["method"] != FORMULA and row["risk_kw"] == 0 < row["high_kw"]:
            note = (
                f"{row['method']} saw no blackout at α = {alpha:g}: read high_kw as an upper bound."
            )
            notes.append((level, note))
        paper = formula.get((level, alpha))
        if row["method"] == "stratified" and paper and _are_apart(row, paper):
            note = (
                f"At α = {alpha:g} the paper's formula ({paper['risk_kw']:.4g} kW) and the unbiased"
                f" estimate ({row['risk_kw']:.4g} kW) disagree by more than their intervals allow."
                " Trust the unbiased one."
            )
            notes.append((level, note))
    return at_levels(stored, notes)


def _are_apart(one: Row, other: Row) -> bool:
    gap_kw = max(one["low_kw"] - other["high_kw"], other["low_kw"] - one["high_kw"])
    return bool(gap_kw > _ROUND_OFF * one["high_kw"])
