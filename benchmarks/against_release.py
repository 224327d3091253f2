"""The same work by the released commit and by this one, in turns. Exact results must agree."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.cases import RAISED, Sections, activsg, grid, write_study
from benchmarks.commands import Cost, Line, answer, cost, empty_database, install_release

_PAIRS: Sections = {"search": {"budget": 0}, "risk": {"k_max": 2}}


class Race:
    """Each job is a method."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._sides = {"released": install_release(), "now": {}}
        study = write_study(folder / "polish.toml", grid("polish"), search={"budget": 0})
        for side, variables in self._sides.items():  # and so both kernels are compiled
            cost("search", study, "--db", folder / f"pairs-{side}.db", **variables)

    def levels(self) -> Iterator[Line]:
        study = grid("polish") | _PAIRS
        measured = self._in_turns("levels", study, 3, case={"load_percent": [80, 90, 100, 110]})
        yield "Polish: dispatch and all pairs, at four load levels", measured, "2 times"

    def sweep(self) -> Iterator[Line]:
        levels = {"load_percent": [(500 + step) / 10 for step in range(700)]}
        measured = self._in_turns("sweep", grid("rts96") | _PAIRS, 2, case=levels)
        yield "RTS-96: dispatch and all pairs, at 700 load levels", measured, "4 times"

    def unbiased(self) -> Iterator[Line]:
        sampling = {"method": "stratified", "target_percent": 0.1, "budget": 100_000_000}
        now = {"montecarlo": {"importance": True}}
        measured = self._in_turns("unbiased", grid("polish"), 1, now, montecarlo=sampling)
        yield "Polish: the unbiased risk to ±0.1%, from nothing", measured, "3 times"

    def chemistry(self) -> Iterator[Line]:
        search = {"budget": 1_000_000}
        measured = self._in_turns("chemistry", grid("polish"), 2, has_pairs=True, search=search)
        yield "Polish: 1e6 Random Chemistry simulations", measured, "1.5 times"

    def triples(self) -> Iterator[Line]:
        search = {"exhaustive": 3, "budget": 0}
        measured = self._in_turns("triples", grid("polish"), 1, has_pairs=True, search=search)
        yield "Polish: all triples", measured, "3 times"

    def activsg25k(self) -> Iterator[Line]:
        study = {"case": {"source": activsg("25k")} | RAISED}
        measured = self._in_turns("activsg25k", study, 1, search={"exhaustive": 1})
        yield "ACTIVSg25k, raised: dispatch and the default search", measured, "3 times"

    def _in_turns(
        self,
        name: str,
        base: Sections,
        turns: int,
        only_now: Sections | None = None,
        *,
        has_pairs: bool = False,
        **changes: dict[str, Any],
    ) -> str:
        """A shared machine's speed drifts, so each side's fastest turn counts."""
        costs: dict[str, list[Cost]] = {side: [] for side in self._sides}
        orders = {}
        for side, variables in list(self._sides.items()) * turns:
            extra = (only_now or {}) if side == "now" else {}
            own = {key: changes.get(key, {}) | extra.get(key, {}) for key in changes | extra}
            study = write_study(self._folder / f"{name}-{side}.toml", base, **own)
            database = empty_database(study.with_suffix(".db"))
            if has_pairs:
                shutil.copy(self._folder / f"pairs-{side}.db", database)
            costs[side].append(cost("run", study, "--db", database, **variables))
            orders[side] = answer("estimate", "--by", "order", "--db", database, **variables)
        for old, new in zip(*orders.values(), strict=True):
            is_same = old["found"] == new["found"] and math.isclose(old["risk_kw"], new["risk_kw"])
            assert is_same or not old["exact"], f"{old} is now {new}"
        released, now = map(min, costs.values())
        return f"{released.seconds / now.seconds:.2f} times: {now}, against {released}"
