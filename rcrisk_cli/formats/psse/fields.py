"""What rcrisk does with each section and field of PSS/E's versions 29 to 35, in RAW or RAWX."""

from rcrisk_cli.formats.fields import FieldTable, Ignored, Section
from rcrisk_cli.formats.psse import layouts as psse
from rcrisk_cli.formats.psse.layouts import OWNERS, numbered

_LATER_RATINGS = numbered("RATE#", 12, 4)
_THIRD_RATING = Ignored("a third rating but no first")
# The other codes hold a voltage or reactive power, or leave the tap where it is.
_HOLDS_POWER = Ignored("a phase shift that moves to hold its flow", (0, 1, 2, 4, *range(-5, 0)))
_BRIDGE = "NB# ANMX# ANMN# RC# XC# EBAS# TR# TAP# TMX# TMN# STP# IC# ND# IF# IT# ID# XCAP#"
_WINDING = "CONT# NODE# RMA# RMI# VMA# VMI# NTP# CR# CX# CNXA# "

_SECTIONS: dict[str, Section | Ignored] = {
    psse.HEADER: Section(
        "header",
        used="IC SBASE REV",
        # A rating in MVA and a current expressed as MVA are the same at nominal voltage.
        harmless="XFRRAT NXFRAT BASFRQ TITLE1 TITLE2",
    ),
    psse.BUS: Section(
        "bus",
        used="IBUS NAME BASKV IDE AREA GL",
        harmless="BL ZONE OWNER VM VA NVHI NVLO EVHI EVLO",
    ),
    psse.LOAD: Section(
        "load",
        used="IBUS LOADID STAT PL IP YP DGENP DGENM",
        harmless="AREA ZONE QL IQ YQ OWNER DGENQ LOADTYPE NAME",
        ignored={
            "SCALE": Ignored("a mark that it stays fixed when the load is scaled", (1,)),
            "INTRPT": Ignored("a mark that it may be interrupted"),
        },
    ),
    psse.SHUNT: Section("fixed shunt", used="IBUS SHNTID STAT GL", harmless="BL NAME"),
    psse.GENERATOR: Section(
        "generator",
        used="IBUS MACHID PG STAT PT PB",
        harmless=f"QG QT QB VS IREG NREG MBASE ZR ZX RT XT GTAP RMPCT {OWNERS} WMOD WPF NAME",
        ignored={"BASLOD": Ignored("a base-load flag, which limits its response to an outage")},
    ),
    psse.BRANCH: Section(
        "line",
        used="IBUS JBUS CKT XPU NAME RATE1 RATE2 GI GJ STAT",
        harmless=f"RPU BPU {_LATER_RATINGS} BI BJ MET LEN {OWNERS}",
        ignored={"RATE3": _THIRD_RATING},
    ),
    psse.SWITCH: Section(
        "switching device",
        used="IBUS JBUS CKT XPU RATE1 RATE2 STAT NAME",
        harmless=f"{_LATER_RATINGS} NSTAT MET STYPE",
        ignored={"RATE3": _THIRD_RATING},
    ),
    psse.TRANSFORMER: Section(
        "transformer",
        used="IBUS JBUS KBUS CKT CW CZ NAME STAT R1_2 X1_2 SBASE1_2 R2_3 X2_3 SBASE2_3 R3_1 X3_1"
        f" SBASE3_1 {numbered('WINDV# NOMV# ANG# WDG#RATE1 WDG#RATE2', 3)}",
        harmless=f"CM MAG2 NMET {OWNERS} VECGRP ZCOD VMSTAR ANSTAR "
        + numbered(_WINDING + _LATER_RATINGS.replace("RATE", "WDG#RATE"), 3),
        ignored={
            "MAG1": Ignored("a no-load loss"),
            **dict.fromkeys(numbered("WDG#RATE3", 3).split(), _THIRD_RATING),
            **dict.fromkeys(numbered("COD#", 3).split(), _HOLDS_POWER),
            **dict.fromkeys(
                numbered("TAB#", 3).split(), Ignored("a table that corrects its impedance")
            ),
        },
    ),
    psse.AREA: Section(
        "area",
        harmless="IAREA ISW PTOL ARNAME",
        ignored={"PDES": Ignored("a scheduled net interchange")},
    ),
    psse.TWO_TERMINAL_DC: Section(
        "two-terminal DC line",
        used="NAME MDC RDC SETVL VSCHD RCOMP IPR IPI",
        harmless="VCMOD DELTI MET DCVMIN CCCITMX CCCACC "
        + " ".join(_BRIDGE.replace("#", end) for end in "RI"),
    ),
    psse.VSC_DC: Section(
        "VSC DC line",
        used="NAME MDC RDC " + numbered("IBUS# TYPE# DCSET# ALOSS# BLOSS# MINLOSS#", 2),
        harmless=f"{OWNERS} "
        + numbered("MODE# ACSET# SMAX# IMAX# PWF# MAXQ# MINQ# VSREG# NREG# RMPCT#", 2),
    ),
    psse.CORRECTION: Ignored("factors on the impedance of transformers"),
    psse.MULTI_TERMINAL_DC: Ignored("DC grids, whose power counts only as two-terminal lines"),
    psse.MULTI_SECTION: Section(
        "multi-section line", used=f"IBUS JBUS MSLID {numbered('DUM#', 9)}", harmless="MET"
    ),
    psse.TRANSFER: Section(
        "inter-area transfer",
        harmless="ARFROM ARTO TRID",
        ignored={"PTRAN": Ignored("a scheduled power")},
    ),
    psse.FACTS: Section(
        "FACTS device",
        used="MODE",
        # Without a series element, a device only gives reactive power.
        harmless="NAME IBUS PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2"
        " VSREF FCREG NREG MNAME",
        ignored={"JBUS": Ignored("a series element, which carries power to a second bus")},
    ),
    psse.GNE: Ignored("devices with models of their own"),
    psse.INDUCTION: Ignored("motors or generators, whose power counts only as loads"),
    psse.SUBSTATION: Section("substation", used="ISUB", harmless="NAME LATI LONG SRG"),
    psse.NODE: Section("substation node", used="ISUB INODE IBUS STAT", harmless="NAME VM VA"),
    psse.DEVICE: Section(
        "substation switching device",
        used="ISUB INODE JNODE SWDID NAME STAT XPU",
        harmless="TYPE NSTAT RATE2 RATE3",
        ignored=dict.fromkeys(("RATE1", "RSETNAM"), Ignored("a rating")),
    ),
    psse.TERMINAL: Section("substation terminal", used="ISUB INODE TYPE EQID IBUS JBUS KBUS"),
}
SYSTEM_WIDE = "system-wide"  # the solver's settings, and the titles of the ratings
_HARMLESS = (SYSTEM_WIDE, psse.ZONE, psse.OWNER, psse.SWITCHED_SHUNT)

FIELDS = FieldTable(
    {f"{name} data": section for name, section in _SECTIONS.items()},
    [f"{name} data" for name in _HARMLESS],
)
# Records do not keep these, which saves most of the memory that they would take.
HARMLESS_FIELDS = {
    name: frozenset(section.harmless.split())
    for name, section in _SECTIONS.items()
    if isinstance(section, Section)
}
