"""Speed and memory against the project's targets. `make bench` runs it.

Each time is that of a whole command, start-up included, on a database that holds only the stages
before it.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.against_release import Race
from benchmarks.cases import RAISED, activsg, grid, which_cases, write_study
from benchmarks.commands import Cost, Line, answer, cost, empty_database
from benchmarks.periods import activsg2000_hours, repeat_year, rts_gmlc, rts_gmlc_year


def _pairs_kw(study: str, database: Path) -> float:
    rows = answer("estimate", study, "--by", "order", "--db", database)
    return float(sum(row["risk_kw"] for row in rows if row["k"] == 2))


class Bench:
    """Each job is a method. Its databases stay in `folder`, under the names given here."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.polish = self._study("polish", search={"budget": 0})
        cost("search", self.polish, "--db", folder / "pairs.db")  # and so the kernel is compiled

    def ratios(self) -> Iterator[Line]:
        # In a process of its own: a child's peak memory counts what its parent held at the fork.
        command = [sys.executable, "-m", "benchmarks.kernel", str(self.folder / "pairs.db")]
        figures = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split()
        count, ours, scipy, one_flow, lightsim = map(float, figures)
        measured = (
            f"{scipy / ours:.0f} times ({1e3 * ours:.2f} ms against {1e3 * scipy:.0f} ms each)"
        )
        yield (
            f"The {count:.0f} malignant pairs' cascades, against plain SciPy",
            measured,
            "400 times",
        )
        measured = f"{lightsim / one_flow:.1f} times"
        measured += f" ({1e6 * one_flow:.1f} µs against {1e6 * lightsim:.0f} µs each)"
        yield "Flows after random double outages, against lightsim2grid", measured, "8 times"

    def commands(self) -> Iterator[Line]:
        yield "`rcrisk --help`", str(cost("--help")), "0.5 s"
        run = (
            "run",
            Path(__file__).parents[1] / "studies" / "polish.toml",
            "--db",
            self._db("run"),
        )
        yield "`make run`, once compiled", str(cost(*run)), "1 min, 1 GB"
        tiny = ("run", self._study("rts96", "rts96", search={"budget": 0}), "--db")
        cold = cost(*tiny, self._db("cold"), NUMBA_CACHE_DIR=tempfile.mkdtemp(dir=self.folder))
        yield (
            "The first compile",
            f"{cold.seconds - cost(*tiny, self._db('warm')).seconds:.0f} s",
            "45 s",
        )
        cost("prepare", self.polish, "--db", prepared := self._db("prepared"))
        yield "All Polish pairs", str(cost("search", "--db", prepared)), "5 s"

    def scaling(self) -> Iterator[Line]:
        def search(*options: object) -> Cost:
            return self._after_pairs("chemistry", "search", "--budget", *options)

        tenth, alone, whole = search(1e5), search(1e6, "--workers", 1), search(1e6)
        growth = f"{whole.seconds / tenth.seconds:.1f} times the time,"
        growth += f" {whole.peak_mb / tenth.peak_mb:.2f} times the memory"
        yield "1e6 Random Chemistry simulations, against 1e5", growth, "11 times, no more memory"
        yield "That against one worker", f"{alone.seconds / whole.seconds:.2f} times", "1.8 times"
        database = ("--db", self.folder / "chemistry.db")
        yield "`sensitivity` after it", str(cost("sensitivity", *database)), "1 s"
        yield "`whatif --halve`", str(cost("whatif", "--halve", "96,23,169", *database)), "1 s"
        page = self.folder / "report.html"
        report = cost("report", "-o", page, *database)
        measured = f"{report.seconds:.1f} s; a page of {page.stat().st_size / 1e6:.1f} MB"
        yield "`report`", measured, "15 s; 3 MB"

    def sampling(self) -> Iterator[Line]:
        plain = self._after_pairs("plain", "montecarlo", "--budget", 2e7)
        yield "2e7 plain Monte Carlo simulations", str(plain), "3 min"

    def operator(self) -> Iterator[Line]:
        study = self._study("operator", search={"budget": 0}, operator={"response_seconds": 300})
        cost("search", study, "--db", self._db("operator"))  # and so its program is compiled
        cost("prepare", study, "--db", database := self._db("operator"))
        pairs = cost("search", "--db", database)
        yield "All Polish pairs with an operator at 300 s", str(pairs), "1 min"
        chemistry = cost("search", "--budget", 1e5, "--db", database)
        yield "1e5 Random Chemistry simulations after them", str(chemistry), ""

    def tradeoff(self) -> Iterator[Line]:
        points = ("--extra-cost", "0.1,0.5,1")
        for title, search in (("pairs alone", {"budget": 0}), ("the default search", {})):
            study, database = self._study("tradeoff", search=search), self._db("tradeoff")
            whole = cost("tradeoff", study, *points, "--db", database)
            yield f"`tradeoff` at three costs with {title}, from nothing", str(whole), "3 min"
            pairs_kw = [
                _pairs_kw(f"tradeoff+cost-{each}", database) for each in ("0.1", "0.5", "1")
            ]
            measured = f"{', '.join(f'{each:.3g}' for each in pairs_kw)} kW"
            yield "The pairs' risk at those costs", measured, "15.8, 3.54, 1.56 kW"

    def common_mode(self) -> Iterator[Line]:
        buses = {"busbar_outages_per_year": 0.005, "stuck_breaker_probability": 0.005}
        changes = buses | {"double_circuit_share": 0.05, "min_kv": 200}
        study = self._study("common_mode", search={"budget": 0}, common_mode=changes)
        search = cost("search", study, "--db", self._db("common_mode"))
        yield "All Polish pairs, with buses and towers at 200 kV or more", str(search), "1 min"

    def activsg2000(self) -> Iterator[Line]:
        yield "ACTIVSg2000, raised: `run` with all pairs", self._large("2000", RAISED, 2), ""

    def activsg10k(self) -> Iterator[Line]:
        yield "ACTIVSg10k: `run` with all pairs", self._large("10k", {}, 2), "15 min, 4 GB"

    def activsg70k(self) -> Iterator[Line]:
        (study := self.folder / "activsg70k.toml").unlink(missing_ok=True)
        database = self._db("activsg70k")
        steps = cost("init", study, "--case", activsg("70k")), cost("run", study, "--db", database)
        whole = Cost(sum(each.seconds for each in steps), max(each.peak_mb for each in steps))
        (lead,) = (row for row in answer("estimate", "--db", database) if row["lead"])
        risk = "{risk_kw:,.0f} kW ({low_kw:,.0f} to {high_kw:,.0f})".format(**lead)
        yield "ACTIVSg70k: from `init --case` to a risk", f"{whole}; {risk}", "60 min, 8 GB"

    def year(self) -> Iterator[Line]:
        database = self._db("year")
        run = cost("run", write_study(self.folder / "year.toml", rts_gmlc_year()), "--db", database)
        measured = f"{run}; a database of {database.stat().st_size / 1e6:.0f} MB"
        yield "RTS-GMLC's 8,784 hours, with all pairs", measured, "3 min, 500 MB; 40 MB"
        for query in ("estimate", "sensitivity", "whatif --halve C7", "estimate --by snapshot"):
            yield f"`{query}` after it", str(cost(*query.split(), "--db", database)), "2 s"

    def decade(self) -> Iterator[Line]:
        study = write_study(
            self.folder / "decade.toml", rts_gmlc_year(repeat_year(self.folder, 10))
        )
        run = cost("run", study, "--db", self._db("decade"))
        yield "Ten times those hours", str(run), "11 times the time, about the same memory"

    def standing(self) -> Iterator[Line]:
        changes = {"failure_rates": {"adjust_hours": 1}, "snapshots": {"target_percent": 5}}
        study = write_study(self.folder / "standing.toml", rts_gmlc(), **changes)
        run = cost("run", study, "--db", self._db("standing"))
        yield "RTS-GMLC at its peak with standing outages, to ±5%", str(run), "3 min"

    def hours2000(self) -> Iterator[Line]:
        study = write_study(self.folder / "hours2000.toml", activsg2000_hours(500))
        run = cost("run", study, "--db", self._db("hours2000"))
        yield "500 hours of ACTIVSg2000, with all pairs", str(run), "15 min"

    def _large(self, size: str, settings: dict[str, Any], exhaustive: int) -> str:
        case = {"source": activsg(size)} | settings
        path = self.folder / f"activsg{size}.toml"
        write_study(path, {"case": case}, search={"exhaustive": exhaustive})
        return str(cost("run", path, "--db", self._db(path.stem)))

    def _study(self, name: str, case: str = "polish", **changes: dict[str, Any]) -> Path:
        return write_study(self.folder / f"{name}.toml", grid(case), **changes)

    def _db(self, name: str) -> Path:
        return empty_database(self.folder / f"{name}.db")

    def _after_pairs(self, name: str, *command: object) -> Cost:
        return cost(*command, "--db", shutil.copy(self.folder / "pairs.db", self._db(name)))


_USUAL = {
    Race: ("levels", "sweep", "unbiased", "chemistry"),
    Bench: ("ratios", "commands", "scaling", "sampling"),
}
_LONG = {
    Race: ("triples", "activsg25k"),
    Bench: (
        *("operator", "common_mode", "tradeoff", "activsg2000", "activsg10k", "activsg70k"),
        *("year", "decade", "standing", "hours2000"),
    ),
}
JOBS = {job: kind for kinds in (_USUAL, _LONG) for kind, jobs in kinds.items() for job in jobs}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    usual = [job for jobs in _USUAL.values() for job in jobs]
    parser.add_argument(
        "jobs", nargs="*", help=f"of {', '.join(JOBS)}, all; default: the first {len(usual)}"
    )
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the databases here")
    arguments = parser.parse_args()
    names = list(JOBS) if arguments.jobs == ["all"] else arguments.jobs or usual
    if unknown := set(names) - set(JOBS):
        parser.error(f"there is no job {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        prepared = cache(lambda kind: kind(folder))
        print(f"On {os.cpu_count()} cores, with {which_cases()}.\n")
        print("| Work | Measured | Target |\n|---|---|---|", flush=True)
        for name in names:
            for line in getattr(prepared(JOBS[name]), name)():
                print(f"| {' | '.join(line)} |", flush=True)


if __name__ == "__main__":
    main()
