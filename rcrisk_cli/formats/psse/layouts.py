"""The order of a RAW file's sections, and of the fields in their records, in each version.

Fields go by their names in RAWX. A letter after a name says what the field must hold: `b` a bus,
`o` a bus or 0, `s` a status of 0 or 1, `w` a winding status, `c` a unit code, `i` an id, `x` a
number that has no default, and `t` text. The rest are numbers, but those after a `|` go unchecked.
"""

from functools import cache

VERSIONS = range(29, 36)

HEADER, BUS, LOAD, SHUNT, GENERATOR = "header", "bus", "load", "fixed shunt", "generator"
BRANCH, SWITCH, TRANSFORMER, AREA = "branch", "system switching device", "transformer", "area"
TWO_TERMINAL_DC, VSC_DC, MULTI_TERMINAL_DC = "two-terminal DC", "VSC DC line", "multi-terminal DC"
CORRECTION, MULTI_SECTION, ZONE = "impedance correction", "multi-section line", "zone"
TRANSFER, OWNER, FACTS = "inter-area transfer", "owner", "FACTS device"
SWITCHED_SHUNT, GNE, INDUCTION = "switched shunt", "GNE device", "induction machine"
SUBSTATION, NODE, DEVICE = "substation", "substation node", "substation switching device"
TERMINAL = "substation terminal"
GRID_SECTIONS = (BUS, LOAD, SHUNT, GENERATOR, BRANCH, SWITCH, TRANSFORMER)

Layout = tuple[tuple[str, str], ...]  # the name and the letter of each field on one line

OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"


def numbered(pattern: str, last: int, first: int = 1) -> str:
    """The names once for each number, which takes the place of `#`."""
    return " ".join(pattern.replace("#", str(number)) for number in range(first, last + 1))


def section_order(version: int) -> list[str]:
    tables = [CORRECTION, MULTI_TERMINAL_DC, MULTI_SECTION, ZONE, TRANSFER, OWNER, FACTS]
    if version < 31:
        later = [SWITCHED_SHUNT, *tables]
    else:
        later = [*tables, SWITCHED_SHUNT, GNE, INDUCTION, SUBSTATION]
    first_version = {SHUNT: 31, SWITCH: 34, SUBSTATION: 34}
    sections = [*GRID_SECTIONS, AREA, TWO_TERMINAL_DC, VSC_DC, *later]
    return [section for section in sections if version >= first_version.get(section, 0)]


@cache
def layouts(version: int, section: str, variant: str = "") -> tuple[Layout, ...]:
    """One for each line of a record. It is empty for a section whose fields are never read.

    `variant` is "3" for a three-winding transformer, and for a terminal it is the type.
    """
    if section == TRANSFORMER:
        lines = _transformer(version, variant == "3")
    elif section == TERMINAL:
        far_ends = {"B": "JBUS", "2": "JBUS", "3": "JBUS KBUS"}.get(variant, "")
        lines = [f"IBUS:b INODE:i TYPE:t {far_ends} EQID:t"]
    else:
        lines = _other_sections(version).get(section, "").splitlines()
    return tuple(map(_parsed, lines))


def _parsed(line: str) -> Layout:
    checked, _, unchecked = line.partition("|")
    fields = [word.partition(":") for word in checked.split()]
    return (
        *((name, letter or "n") for name, _, letter in fields),
        *((name, "t") for name in unchecked.split()),
    )


def _ratings(version: int) -> str:
    return numbered("RATE#", 12 if version >= 34 else 3)


def _transformer(version: int, has_three: bool) -> list[str]:
    def winding(number: int) -> str:
        ratings = _ratings(version).replace("RATE", "WDG#RATE").replace("RATE2 ", "RATE2 | ")
        control = "COD# CONT# NODE#" if version >= 35 else "COD# CONT#"
        line = f"WINDV# NOMV# ANG# {ratings} {control} RMA# RMI# VMA# VMI# NTP# TAB# CR# CX# CNXA#"
        return (line + " NODE#" * (version == 34)).replace("#", str(number))

    first = f"IBUS:b JBUS:b KBUS:o CKT:t CW:c CZ:c CM MAG1 MAG2 NMET NAME:t STAT:w | {OWNERS}"
    first += " VECGRP ZCOD"
    others = "R2_3 X2_3:x SBASE2_3 R3_1 X3_1:x SBASE3_1"
    if has_three:
        impedances = f"R1_2 X1_2:x SBASE1_2 {others} | VMSTAR ANSTAR"
        return [first, impedances, winding(1), winding(2), winding(3)]
    return [first, "R1_2 X1_2:x SBASE1_2", winding(1), "WINDV2 NOMV2"]


def _other_sections(version: int) -> dict[str, str]:
    def since(first: int, names: str, before: str = "") -> str:
        return names if version >= first else before

    bridge = "| IP# NB# ANMX# ANMN# RC# XC# EBAS# TR# TAP# TMX# TMN# STP# IC# ND# IF# IT# ID# XCAP#"
    converter = (
        "| IBUS# TYPE# MODE# DCSET# ACSET# ALOSS# BLOSS# MINLOSS# SMAX# IMAX# PWF# MAXQ# MINQ#"
        " VSREG# NREG# RMPCT#"
    )
    return {
        HEADER: "IC SBASE | REV XFRRAT NXFRAT BASFRQ",
        BUS: "IBUS:x NAME:t BASKV IDE "
        + since(
            31,
            "AREA:i ZONE:i OWNER:i VM VA | NVHI NVLO EVHI EVLO",
            "GL BL AREA:i ZONE:i VM VA OWNER:i",
        ),
        LOAD: "IBUS:b LOADID:t STAT:s AREA:i ZONE:i PL QL IP IQ YP YQ "
        + since(34, "OWNER SCALE INTRPT DGENP DGENQ DGENM | LOADTYPE", "| OWNER SCALE INTRPT"),
        SHUNT: "IBUS:b SHNTID:t STAT:s GL BL",
        GENERATOR: f"IBUS:b MACHID:t PG QG QT QB VS IREG:i {since(35, 'NREG:i')} MBASE ZR ZX RT XT"
        f" GTAP STAT:s RMPCT PT PB | {since(35, 'BASLOD')} {OWNERS} WMOD WPF"
        + " NREG"
        * (version == 34),
        BRANCH: f"IBUS:b JBUS:b CKT:t RPU XPU:x BPU {since(34, 'NAME:t')} {_ratings(version)}"
        f" GI BI GJ BJ STAT:s | {since(31, 'MET')} LEN {OWNERS}",
        SWITCH: f"IBUS:b JBUS:b CKT:t XPU:x {_ratings(34)} STAT | NSTAT MET STYPE NAME",
        AREA: "| IAREA ISW PDES PTOL ARNAME",
        TWO_TERMINAL_DC: "NAME:t MDC RDC SETVL VSCHD | VCMOD RCOMP DELTI MET DCVMIN CCCITMX CCCACC"
        f"\n{bridge.replace('#', 'R')}\n{bridge.replace('#', 'I')}",
        VSC_DC: f"| NAME MDC RDC {OWNERS}\n{numbered(converter, 1)}\n{numbered(converter, 2, 2)}",
        MULTI_SECTION: f"IBUS JBUS MSLID:t {since(31, 'MET')} {numbered('DUM#', 9)}",
        TRANSFER: "| ARFROM ARTO TRID PTRAN",
        FACTS: "| NAME IBUS JBUS MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER"
        " SET1 SET2 VSREF FCREG NREG MNAME",
        SUBSTATION: "ISUB:i | NAME LATI LONG SRG",
        NODE: "INODE:i NAME:t IBUS:b STAT:s | VM VA",
        DEVICE: "INODE:i JNODE:i SWDID:t NAME:t TYPE STAT NSTAT XPU | RATE1 RATE2 RATE3",
    }
