"""Every field and column of a MATPOWER case, and what rcrisk does with it."""

from collections.abc import Iterator, Mapping

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.fields import FieldTable, Ignored, Section

# The columns of each table in order, with those that a solved case adds.
COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN"
    " LAM_P LAM_Q MU_VMAX MU_VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN"
    " QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX"
    " PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0"
    " LOSS1 MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT",
}

_LEFT_OUT = {
    "A l u user_constraints": "constraints of the user's own on the dispatch",
    "N Cw H fparm": "costs of the user's own in the dispatch",
    "z0 zl zu": "variables of the user's own in the dispatch",
    "userfcn": "code that extends the dispatch",
    "softlims": "prices at which limits may be passed",
    "reserves": "reserve requirements",
    "if": "interface limits",
    "dclinecost": "costs of DC lines, which hold their set points",
    "bus3p buslink line3p xfmr3p load3p gen3p shunt3p": "part of a three-phase network",
    # These come from PowerModels, MatACDC and their extensions.
    "dcbranch branchdc": "an HVDC grid",
    "dcconv convdc": "the converters of an HVDC grid",
    "storage": "storage units",
    "switch": "switches between buses",
    "ne_branch": "candidates for new branches",
    "bus_data gen_data branch_data dcline_data": "further columns of a table",
}

MATPOWER = FieldTable(
    {
        "bus": Section(
            "bus",
            used="BUS_I BUS_TYPE PD GS BUS_AREA BASE_KV",
            harmless="QD BS VM VA ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
        ),
        "gen": Section(
            "generator",
            used="GEN_BUS PG GEN_STATUS PMAX PMIN RAMP_AGC",
            harmless="QG QMAX QMIN VG MBASE PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_Q"
            " MU_PMAX MU_PMIN MU_QMAX MU_QMIN",
            ignored={
                "RAMP_10": Ignored("no RAMP_AGC, but a ramp for 10-minute reserves"),
                "RAMP_30": Ignored("no RAMP_AGC, but a ramp for 30-minute reserves"),
                "APF": Ignored("a participation factor"),
            },
        ),
        "branch": Section(
            "branch",
            used="F_BUS T_BUS BR_X RATE_A RATE_B TAP SHIFT BR_STATUS ANGMIN ANGMAX",
            harmless="BR_R BR_B PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX",
            ignored={"RATE_C": Ignored("no rateB, but a third rating")},
        ),
        "dcline": Section(
            "DC line",
            used="F_BUS T_BUS BR_STATUS PF LOSS0 LOSS1",
            harmless="PT QF QT VF VT QMINF QMAXF QMINT QMAXT"
            " MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT",
            ignored={
                "PMIN": Ignored("a set point below its lower limit", defaults=()),
                "PMAX": Ignored("a set point above its upper limit", defaults=()),
            },
        ),
        "baseMVA": Section("base"),
        "gencost": Section("cost", used="MODEL NCOST COST", harmless="STARTUP SHUTDOWN"),
        **{f"{table}_name": Section("name") for table in COLUMNS},
        **{name: Ignored(what) for names, what in _LEFT_OUT.items() for name in names.split()},
    },
    harmless=(
        # Descriptions and lists of units.
        *("version", "name", "description", "source_type", "source_version", "areas"),
        *("gentype", "genfuel", "bus_coords", "bus_geo", "time_elapsed"),
        *("iess", "iwind", "icoal", "ing", "ioil", "ihydro", "inuke", "isyncgen"),
        # What goes with a section that is reported.
        *("freq", "basekVA", "lc", "dcbus", "busdc", "dcpol"),
        # Results, which MATPOWER adds to a case that it solves.
        *("order", "success", "et", "iterations", "f", "x", "om", "mu", "var", "lin", "nle"),
        *("nli", "nln", "qdc", "nlc", "cost", "g", "dg", "raw", "task"),
    ),
    spelled=lambda name: f"`{quoted(name)[1:-1]}`",
)


def named_columns(table: str, values: Floats) -> dict[str, Floats]:
    """A column past the last that MATPOWER defines goes by its number."""
    names = COLUMNS[table].split()
    names += [f"column {place + 1}" for place in range(len(names), values.shape[1])]
    return dict(zip(names, values.T, strict=False))


def field_notes(records: Mapping[str, int], tables: Mapping[str, Floats]) -> Iterator[str]:
    """`records` counts the rows of every field, and `tables` has those whose columns count."""
    for name, count in records.items():
        columns = named_columns(name, tables[name]) if name in tables and count else {}
        yield from MATPOWER.notes(name, count, columns | _where_they_matter(name, columns))


def _where_they_matter(table: str, columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """Some columns, left blank in the rows where another column makes them harmless."""

    def get(name: str) -> Floats:
        return columns.get(name, np.full(1, np.nan))

    matters = {}
    if table == "gen":
        matters = dict.fromkeys(("RAMP_10", "RAMP_30"), get("RAMP_AGC") == 0)
    elif table == "branch":
        matters = {"RATE_C": (get("RATE_B") == 0) & (get("RATE_C") > get("RATE_A"))}
    elif table == "dcline":
        is_limited = (get("BR_STATUS") > 0) & ((get("PMIN") != 0) | (get("PMAX") != 0))
        matters = {
            "PMIN": is_limited & (get("PF") < get("PMIN")),
            "PMAX": is_limited & (get("PF") > get("PMAX")),
        }
    return {name: np.where(rows, get(name), np.nan) for name, rows in matters.items()}
