"""What rcrisk does with each object and field of a PowerWorld auxiliary file.

A field has a legacy name and a concise one, written here as "Legacy/Concise". The reader and
powerio know it by the first.
"""

from dataclasses import dataclass, field
from string import ascii_uppercase

from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.formats.fields import FieldTable, Ignored, Section


@dataclass(frozen=True)
class Kind:
    """A kind of object, with the fields that tell one from another."""

    noun: str
    keys: tuple[str, ...] = ()
    used: str = ""
    harmless: str = ""
    ignored: dict[str, Ignored] = field(default_factory=dict)

    def spellings(self) -> dict[str, tuple[str, str]]:
        """By each name in lower case, how it is spelled and the field's first name."""
        fields = [*self.keys, *self.used.split(), *self.harmless.split(), *self.ignored]
        groups = [each.split("/") for each in reversed(fields)]
        return {name.lower(): (name, names[0]) for names in groups for name in names}

    def section(self) -> Section:
        used = " ".join([*self.keys, self.used]).replace("/", " ")
        ignored = {name: why for names, why in self.ignored.items() for name in names.split("/")}
        return Section(self.noun, used, self.harmless.replace("/", " "), ignored)


def _located(name: str, places: range) -> str:
    return " ".join(f"{name}:{place}" if place else name for place in places)


_OWNERS = " ".join(
    [_located("OwnerNum", range(8)), _located("OwnPercent", range(8)), "OwnerNumber"]
    + [f"OwnerNum{number} OwnerPerc{number}" for number in range(1, 9)]
)
_LABELS = (
    f" {_OWNERS} ObjectID Selected AllLabels DataMaintainerAssign DataMaintainerInherit"
    " DataMaintainerInheritBlock EMSType EMSDeviceID EMSID ZoneNum ZoneNumber ZoneName AreaName"
    " BANumber "
)
_DEVICE = _LABELS + "AreaNum AreaNumber BusName BusNomVolt NomkV SubNum SubNumber "
_AT = "BusNum BusName_NomVolt"
_LATER_RATINGS = " ".join(
    [_located("LineAMVA", range(3, 15)), *(f"LimitMVA{each}" for each in ascii_uppercase[3:15])]
)
_VOLTAGE_LIMITS = " ".join(
    [_located(f"BusVoltLim{end}", range(5)) for end in ("Low", "High")]
    + [f"Limit{end}{each}" for end in ("Low", "High") for each in "ABCD"]
)
_NO, _YES = (0, "NO"), ("YES",)
_AREA = Kind(
    "area",
    harmless="AreaNum Number Name SAName SuperArea BAName BGReportLimits BGReportLimMaxKV"
    " BGReportLimMinKV MonitorLimits MonitorMaxkV MonitorMinkV BGAutoSS BGAutoXF AutoControlShunt"
    " AutoControlXF BGAGC AGC BusSlack SlackBus ConvergenceTol AGCTolerance EnforceGenMWLimits"
    " InjGrpName UseConstantPF AreaInjGrpSlackPowerFactor PVCQPowerFactMult"
    " AreaInjGrpSlackEnforcePosLoad AreaInjGrpSlackEnforceMWLimits AreaInjGrpSlackEnforceAGC"
    + _LABELS,
    ignored={"AreaUnSpecifiedStudyMW/ExportMWUnspecified": Ignored("a scheduled net interchange")},
)

KINDS = {
    "Bus": Kind(
        "bus",
        ("BusNum/Number",),
        "BusName/Name BusName_NomVolt BusNomVolt/NomkV AreaNum/AreaNumber BusG:1/NomG BusCat"
        " BusStatus/Status SubNum/SubNumber Latitude Longitude Latitude:1 Longitude:1",
        "BusSlack Slack BusB:1 NomB BusPUVolt Vpu BusAngle Vangle DCLossMultiplier BusMonEle"
        " Monitor LSName LimitSet BusVoltLim UseSpecificLimits BusVMax BusVMin TopologyBusType"
        f" Priority GICConductance {_VOLTAGE_LIMITS}" + _LABELS,
    ),
    "Gen": Kind(
        "generator",
        ("BusNum", "GenID/ID"),
        f"{_AT} GenStatus/Status GenMW/MW GenMWSetPoint/MWSetPoint GenMWMax/MWMax GenMWMin/MWMin"
        " GenCostModel/CostModel GenFuelCost/FuelCost GenFixedCost/FixedCost GenIOA/IOA GenIOB/IOB"
        " GenIOC/IOC GenIOD/IOD GenVariableOM/VariableOM BidCurve",
        "GenVoltSet VoltSet VoltSetTol GenRegNum RegBusNum GenRMPCT RegFactor GenAVRAble AVR GenMVR"
        " Mvar GenMvrSetPoint MvarSetPoint GenMVRMax MvarMax GenMVRMin MvarMin GenUseCapCurve"
        " UseCapCurve GenWindControlMode WindContMode GenWindPowerFactor WindContModePF"
        " GenUseLDCRCC UseLineDrop GenRLDCRCC Rcomp GenXLDCRCC Xcomp VoltageDroopControl GenMVABase"
        " MVABase GenZR GenR GenZX GenX GenStepR StepR GenStepX StepX GenStepTap StepTap"
        " GenUnitType GenUnitType:1 UnitType UnitTypeCode GenFuelType FuelType FuelTypeCode"
        " GenTotalFixedCosts TotalFixedCosts ReactiveCapability" + _DEVICE,
        {
            "GenAGCAble/AGC": Ignored("a mark that the dispatch may not move it", _YES),
            "GenParFac/PartFact": Ignored("a participation factor"),
            "GenEnforceMWLimits/EnforceMWLimit": Ignored("a mark that its limits are off", _YES),
            "TSGovRespLimit/GovRespLimit": Ignored("a limit on its governor", ("NORMAL",)),
        },
    ),
    "Load": Kind(
        "load",
        ("BusNum", "LoadID/ID"),
        f"{_AT} LoadStatus/Status LoadMW/MW LoadSMW/SMW LoadIMW/IMW LoadZMW/ZMW DistStatus"
        " DistMWInput",
        "LoadMVR Mvar LoadSMVR SMvar LoadIMVR IMvar LoadZMVR ZMvar DistMvarInput DistMWMax"
        " DistMWMin DistUnitTypeCode LoadModelGroup" + _DEVICE,
        {
            "GenAGCAble/AGC": Ignored("a mark that it stays fixed when the load is scaled", _YES),
            "Interruptible": Ignored("a mark that it may be interrupted", _NO),
            "GenMWMax/MWMax": Ignored("a most that it may be dispatched to"),
            "GenMWMin/MWMin": Ignored("a least that it may be dispatched to"),
        },
    ),
    "Shunt": Kind(
        "shunt",
        ("BusNum", "ShuntID/ID"),
        f"{_AT} SSStatus/Status/ShuntStatus SSNMW/MWNom/ShuntMW",
        "SSCMode ShuntMode SSNMVR MvarNom ShuntMVR SVCSTSV ShuntID:2 AutoControl SSRegNum RegBusNum"
        " SSVHigh SSVLow RegHigh RegLow RegTarget RegFactor RegulationType VoltageControlGroup "
        + " ".join(f"BlockNumberStep{each} BlockMvarPerStep{each}" for each in range(1, 11))
        + _DEVICE,
    ),
    "Branch": Kind(
        "branch",
        ("BusNum/BusNumFrom", "BusNum:1/BusNumTo", "LineCircuit/Circuit"),
        f"{_AT} BusName_NomVolt:1 BranchDeviceType LineXfmr LineStatus/Status"
        " SeriesCapStatus/ByPass LineX/X LineX:1/Xxfbase LineAMVA/LimitMVAA"
        " LineAMVA:1/LimitMVAB/LineBMVA LineTap/Tap/LineXFRatio LineTap:1/Tapxfbase LinePhase/Phase"
        " XFMVABase XFNominalKV/XFNomkVbaseFrom XFNominalKV:1/XFNomkVbaseTo"
        " XFFixedTap/TapFixedFrom XFFixedTap:1/TapFixedTo",
        "ConsolidateBranch ConsolidateAllow OpenOrCloseBreakersAllow NormLineStatus StatusNormal"
        " LineMeter LineMeter:1 MeteredBus LineR R LineR:1 Rxfbase LineC B LineC:1 Bxfbase"
        " XfrmerMagnetizingB:1 Bmagxfbase LineLength LSName LimitSet XFAuto AutoControl XFRegBus"
        " RegBusNum XFUseLDCRCC UseLineDrop XFRLDCRCC Rcomp XFXLDCRCC Xcomp XFRegMax RegMax"
        " XFRegMin RegMin XFRegTargetType RegTargetType XFTapMax XFTapMax:1 TapMaxxfbase XFTapMin"
        " XFTapMin:1 TapMinxfbase XFStep XFStep:1 TapStepSizexfbase BusName:1 BusNameFrom BusNameTo"
        " EMSDeviceID:1 EMSDeviceID:2 EMSDeviceID:3 EMSType:1 EMSLineID EMSCBTyp EMSID2From"
        f" EMSID2To {_LATER_RATINGS}" + _DEVICE,
        {
            "LineAMVA:2/LimitMVAC/LineCMVA": Ignored("a third rating but no first"),
            "LineMonEle/Monitor": Ignored("a mark that its rating is not monitored", _YES),
            "LineXFType/ControlType": Ignored(
                "a phase shift that moves to hold its flow", ("FIXED", "LTC", "MVAR")
            ),
            "XFTableNum/ImpCorrTable": Ignored("a table that corrects its impedance"),
            "LineG/G": Ignored("a shunt conductance"),
            "LineG:1/Gxfbase": Ignored("a shunt conductance"),
            "XfrmerMagnetizingG:1/Gmagxfbase": Ignored("a no-load loss"),
        },
    ),
    "LineShunt": Kind(
        "line shunt",
        harmless="BusNum BusNumFrom BusNum:1 BusNumTo BusNumLoc LineCircuit Circuit ShuntID ID"
        " SSStatus Status LineShuntMVR MvarNom" + _LABELS,
        ignored={"LineShuntMW/MWNom": Ignored("a conductance")},
    ),
    "Substation": Kind(
        "substation",
        used="SubNum/Number Latitude Longitude",
        harmless="SubName Name SubID IDExtra GICSubGroundOhms GICUsedSubGroundOhms" + _LABELS,
    ),
    "Area": _AREA,
    "BalancingAuthority": Kind("balancing authority", (), "", _AREA.harmless, _AREA.ignored),
    "LimitSet": Kind(
        "limit set",
        harmless="LSName Name LSAmpMVA AmpMVA LSEndMonitor EndMonitor LSInterfacePercent"
        " LSInterfaceRateSet LSInterfaceRateSet:1 LSPUHigh LSPULow LSCtgPUHigh LSCtgPULow"
        " LSBusHighRateSet LSBusLowRateSet LSCtgBusHighRateSet LSCtgBusLowRateSet" + _LABELS,
        ignored={
            "LSDisabled/Disabled": Ignored("its monitoring switched off", _NO),
            "LSLinePercent/BranchPercent": Ignored("a share of the ratings", (100,)),
            "LSLineRateSet/BranchRateSet": Ignored("a normal rating other than A", ("A",)),
            "LSLineRateSet:1/BranchRateSetCTG": Ignored(
                "an emergency rating other than A or B", ("A", "B")
            ),
        },
    ),
    "Sim_Solution_Options_Value": Kind("option", used="VariableName/Option ValueField/Value"),
}
SCRIPT = "SCRIPT"

_LEFT_OUT = {
    SCRIPT: "commands, which may change the case",
    "3WXFormer": "three-winding transformers, which count only where the Branch data has their"
    " windings",
    "MultiSectionLine": "lines whose sections fail together, and here are branches of their own",
    "DCTransmissionLine VSCDCLine": "DC lines, which are read from a RAW file only",
    "MTDCRecord MTDCConverter": "DC grids",
    "Interface Nomogram": "limits on interfaces",
    "XFCorrection": "factors on the impedance of transformers",
    "MWTransaction": "scheduled transfers between areas",
    "DFACTS": "devices that change the reactance of lines",
    "Contingency": "a list of contingencies, where rcrisk makes its own",
    "RemedialAction": "remedial actions",
    "Sim_Solution_Options": "the solver's settings, in a form in which MVABase is not read",
}
_HARMLESS = (
    "PWCaseInformation Owner Zone SuperArea DataMaintainer RatingSetNameBus RatingSetNameBranch"
    " RatingSetNameInterface Limit_Monitoring_Options_Value CTG_Options_Value PostPowerFlowActions"
    " GICXFormer ReactiveCapability VoltageControlGroup VoltageDroopControl InjectionGroup"
    " PartPoint Filter Condition"
    # These go with an object that is reported.
    " ContingencyElement InterfaceElement RemedialActionElement MTDCBus MTDCTransmissionLine"
)

FIELDS = FieldTable(
    {name: kind.section() for name, kind in KINDS.items()}
    | {name: Ignored(what) for names, what in _LEFT_OUT.items() for name in names.split()},
    _HARMLESS.split(),
    spelled=lambda name: f"{quoted(name)} data",
)
