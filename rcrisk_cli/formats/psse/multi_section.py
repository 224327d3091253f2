"""Multi-section lines. Their sections are switched together, so each line is one branch."""

from collections import defaultdict
from collections.abc import Container, Mapping
from itertools import pairwise

from rcrisk_cli.formats.from_powerio import Record as Branch
from rcrisk_cli.formats.psse.layouts import MULTI_SECTION
from rcrisk_cli.formats.psse.records import Raw, Record
from rcrisk_cli.grid.phrases import counted, listed


def join_sections(
    raw: Raw, branches: list[Branch], occupied: Container[float], origins: Mapping[float, float]
) -> list[str]:
    """The first of a line's rows becomes the whole line, and the others go out of service.

    `occupied` has the buses with a load, a generator or a DC line. `origins` has the bus that each
    new one was split from.
    """
    if not raw.sections[MULTI_SECTION]:
        return []
    rows_at: dict[float, list[int]] = defaultdict(list)
    for row, branch in enumerate(branches):
        rows_at[branch["from_id"]].append(row)
        rows_at[branch["to_id"]].append(row)
    joined, apart = [], []
    taken: set[int] = set()
    for line in raw.sections[MULTI_SECTION]:
        label = f"{line.bus():.0f}-{line.bus('JBUS'):.0f}-{line.text('MSLID', '&1')}"
        dummies = [bus for place in range(1, 10) if (bus := line.bus(f"DUM{place}"))]
        is_plain = all(len(rows_at[bus]) == 2 and bus not in occupied for bus in dummies)
        rows = _rows(line, dummies, branches, rows_at, origins) if dummies and is_plain else []
        if rows and taken.isdisjoint(rows):
            taken.update(rows)
            _join(line, dummies, [branches[row] for row in rows], branches[min(rows)])
            joined.append(f"{label} is branch {min(rows) + 1}")
        else:
            apart.append(label)
    return _notes(joined, apart)


def _ends(branch: Branch) -> tuple[float, float]:
    return branch["from_id"], branch["to_id"]


def _rows(
    line: Record,
    dummies: list[float],
    branches: list[Branch],
    rows_at: Mapping[float, list[int]],
    origins: Mapping[float, float],
) -> list[int]:
    """The sections from one end to the other, or none if they do not form that chain."""
    path = [line.bus(), *dummies, line.bus("JBUS")]
    rows = []
    for place, pair in enumerate(pairwise(path)):
        fits = [
            row
            for row in rows_at[dummies[max(place - 1, 0)]]
            if {origins.get(bus, bus) for bus in _ends(branches[row])} == set(pair)
        ]
        if len(fits) != 1:
            return []
        rows += fits
    return rows if len(set(path)) == len(path) else []


def _join(line: Record, dummies: list[float], sections: list[Branch], whole: Branch) -> None:
    """In series, the reactances and the shifts add up, and the lowest rating holds."""
    (start,) = set(_ends(sections[0])) - {dummies[0]}
    (end,) = set(_ends(sections[-1])) - {dummies[-1]}
    signs = [
        1 if section["from_id"] == bus else -1
        for section, bus in zip(sections, [start, *dummies], strict=True)
    ]
    rated = [section for section in sections if section["rate_a"]]
    joined = {
        "from_id": start,
        "to_id": end,
        "circuit": line.text("MSLID", "&1"),
        "x": sum(section["x"] * (section["tap"] or 1) for section in sections),
        "tap": float(any(section["tap"] for section in sections)),
        "shift": sum(sign * each["shift"] for sign, each in zip(signs, sections, strict=True)),
        "rate_a": min((section["rate_a"] for section in rated), default=0),
        "rate_b": min((max(each["rate_a"], each["rate_b"]) for each in rated), default=0),
        "in_service": all(section["in_service"] for section in sections),
        # What the shunts at the dummy buses draw is taken from the first bus.
        "shunts": [
            (end if bus == end else start, mw) for each in sections for bus, mw in each["shunts"]
        ],
    }
    for section in sections:
        section["in_service"] = False
    whole.update(joined)


def _notes(joined: list[str], apart: list[str]) -> list[str]:
    notes = []
    if joined:
        notes.append(
            f"{counted(len(joined), 'multi-section line')}: each is one branch, which needs the"
            f" outage rate of the whole line ({listed(joined)}). Its other sections are listed as"
            " out of service."
        )
    if apart:
        notes.append(
            f"{counted(len(apart), 'multi-section line')} ({listed(apart)}) with load, generation"
            " or a third branch at a dummy bus, or a section missing: each section fails on its"
            " own. To make them fail together, put them in a group in the study."
        )
    return notes
