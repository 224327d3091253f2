"""What rcrisk does with each field of IIDM, each class of CGMES and each block of UCTE-DEF."""

import sys

from rcrisk_cli.formats.fields import FieldTable, Ignored, Section


def _words(text: str) -> list[str]:
    return text.split()


def _at(sides: str, fields: str) -> str:
    """The fields, with each side's number in the place of #."""
    return "".join(f" {fields.replace('#', side)}" for side in sides)


_END = " voltage_level#_id bus#_id bus_breaker_bus#_id connected#"
_PLACE = " name voltage_level_id bus_id bus_breaker_bus_id connected"
_SOLVED = " p q i node fictitious"  # the results of a load flow, and details of the layout
_SOLVED_END = " p# q# i# node# selected_limits_group_#"
_REACTIVE = (
    " min_q max_q min_q_at_target_p max_q_at_target_p min_q_at_p max_q_at_p reactive_limits_kind"
    " target_v target_q local_target_v local_target_q equivalent_local_target_v regulating"
    " voltage_regulator_on voltage_regulation_on regulation_mode regulation_value target_deadband"
    " regulated_element_id regulated_bus_id regulated_bus_breaker_bus_id regulating_bus_id"
)
_BUS_STATE = " v_mag v_angle connected_component synchronous_component fictitious fictitious_q0"
_CONVERTER = "loss_factor" + _PLACE
_NO_LIMIT = (0, 9999, -9999, sys.float_info.max, -sys.float_info.max)

_READ_EXTENSIONS = {
    "substationPosition": Section("substation", used="latitude longitude"),
    "activePowerControl": Section(
        "generator",
        harmless="droop participation_factor",  # how a load flow shares out its losses
        ignored={
            "participate": Ignored("no part in balancing", (True,)),
            "max_target_p": Ignored("a second upper limit, for balancing", ()),
            "min_target_p": Ignored("a second lower limit, for balancing", ()),
        },
    ),
    "hvdcAngleDroopActivePowerControl": Section(
        "DC line",
        harmless="droop p0",
        ignored={"enabled": Ignored("a control that makes its power follow the angles")},
    ),
}

# The tables of pypowsybl, by the names of the methods that give them. Each of these is fetched.
IIDM = FieldTable(
    {
        "substations": Section("substation", "name country", "TSO geo_tags fictitious"),
        "voltage_levels": Section(
            "voltage level",
            "name substation_id nominal_v topology_kind",
            "high_voltage_limit low_voltage_limit fictitious",
        ),
        "areas": Section(
            "area",
            "name area_type",
            "interchange ac_interchange dc_interchange fictitious",
            {"interchange_target": Ignored("a scheduled net interchange")},
        ),
        "areas_voltage_levels": Section("area", "voltage_level_id"),
        "buses": Section("bus", "voltage_level_id fictitious_p0", "name" + _BUS_STATE),
        "bus_breaker_view_buses": Section(
            "bus", "name voltage_level_id bus_id", "fictitious_p0" + _BUS_STATE
        ),
        "busbar_sections": Section("busbar section", _PLACE, "v angle" + _SOLVED),
        "terminals": Section("terminal", "bus_id element_side", "voltage_level_id connected"),
        "lines": Section(
            "line",
            "name x" + _at("12", _END),
            "r fictitious" + _at("12", "g# b#" + _SOLVED_END),
        ),
        "2_windings_transformers": Section(
            "transformer",
            "name rho alpha x_at_current_tap" + _at("12", _END),
            "r x g b rated_s r_at_current_tap g_at_current_tap b_at_current_tap fictitious"
            + _at("12", "rated_u#" + _SOLVED_END),
        ),
        "3_windings_transformers": Section(
            "three-winding transformer",
            "name rated_u0" + _at("123", "rho# alpha# x#_at_current_tap" + _END),
            "fictitious"
            + _at("123", "r# x# g# b# rated_u# rated_s# ratio_tap_position# phase_tap_position#")
            + _at("123", "r#_at_current_tap g#_at_current_tap b#_at_current_tap" + _SOLVED_END),
        ),
        # The present step of each tap changer is in its transformer's rho, alpha and x.
        "phase_tap_changers": Section(
            "phase shifter",
            "side tap",
            "solved_tap_position low_tap high_tap step_count oltc regulation_mode regulation_value"
            " target_deadband regulating_bus_id regulated_side",
            {"regulating": Ignored("a control that moves its tap to hold a flow")},
        ),
        "boundary_lines": Section(
            "boundary line",
            "x p0 pairing_key paired" + _PLACE,
            "r g b q0 boundary_p boundary_q boundary_i boundary_v_mag boundary_v_angle"
            " ucte_xnode_code tie_line_id selected_limits_group" + _SOLVED,
        ),
        "boundary_lines_generation": Section(
            "boundary line",
            "target_p",
            _REACTIVE,
            {
                "min_p": Ignored("a least import", _NO_LIMIT),
                "max_p": Ignored("a greatest import", _NO_LIMIT),
            },
        ),
        "tie_lines": Section(
            "tie line",
            "name boundary_line1_id boundary_line2_id",
            "pairing_key ucte_xnode_code fictitious" + _at("12", "dangling_line#_id connected#"),
        ),
        "loading_limits": Section(
            "limit",
            "element_id side type acceptable_duration group_name value fictitious selected",
            "element_type name",
        ),
        "loads": Section("load", "p0" + _PLACE, "type q0" + _SOLVED),
        "shunt_compensators": Section(
            "shunt",
            "g b" + _PLACE,
            "model_type max_section_count section_count solved_section_count" + _REACTIVE + _SOLVED,
        ),
        "generators": Section(
            "generator",
            "target_p min_p max_p" + _PLACE,
            "energy_source rated_s condenser" + _REACTIVE + _SOLVED,
        ),
        "batteries": Section("battery", "target_p min_p max_p" + _PLACE, _REACTIVE + _SOLVED),
        "hvdc_lines": Section(
            "DC line",
            "name converters_mode target_p nominal_v r converter_station1_id converter_station2_id",
            "max_p connected1 connected2 fictitious",  # it holds its set point
        ),
        "lcc_converter_stations": Section(
            "converter", _CONVERTER, "power_factor hvdc_line_id" + _SOLVED
        ),
        "vsc_converter_stations": Section(
            "converter", _CONVERTER, "hvdc_line_id" + _REACTIVE + _SOLVED
        ),
        "voltage_angle_limits": Ignored("limits on angles"),
        **_READ_EXTENSIONS,
    }
)

# IIDM's kinds of element. Switches are used by the library, which merges the buses that they join.
KINDS = FieldTable(
    {
        "OVERLOAD_MANAGEMENT_SYSTEM": Ignored("automatic switching on overload"),
        "VOLTAGE_SOURCE_CONVERTER": Ignored("converters of a detailed DC grid, and their power"),
        "LINE_COMMUTATED_CONVERTER": Ignored("converters of a detailed DC grid, and their power"),
    },
    harmless=_words("""
        NETWORK SUBSTATION VOLTAGE_LEVEL AREA BUS SWITCH BUSBAR_SECTION LINE TIE_LINE BOUNDARY_LINE
        TWO_WINDINGS_TRANSFORMER THREE_WINDINGS_TRANSFORMER GENERATOR BATTERY LOAD HVDC_LINE
        SHUNT_COMPENSATOR HVDC_CONVERTER_STATION STATIC_VAR_COMPENSATOR GROUND DC_NODE DC_BUS
        DC_SWITCH DC_GROUND DC_LINE
    """),
)

# The extensions in an XIIDM file. The fields of those that are read are looked at with IIDM's.
EXTENSIONS = FieldTable(
    {
        **_READ_EXTENSIONS,
        "startup": Ignored("costs and outage rates of generators"),
        "generatorStartup": Ignored("costs and outage rates of generators"),
        "manualFrequencyRestorationReserve": Ignored("reserves"),
    },
    harmless=_words("""
        baseVoltageMapping branchObservability branchStatus busbarSectionPosition
        cgmesBoundaryLineBoundaryNode cgmesControlAreas cgmesDanglingLineBoundaryNode
        cgmesLineBoundaryNode cgmesMetadataModels cgmesSshMetadata cgmesSvMetadata cgmesTapChangers
        cimCharacteristics coordinatedReactiveControl detail discreteMeasurements dynamicModelInfo
        entsoeArea entsoeCategory generatorConnectionLevel generatorFortescue
        generatorRemoteReactivePowerControl generatorShortCircuit generatorShortCircuits
        hvdcOperatorActivePowerRange identifiableShortCircuit injectionObservability lineFortescue
        linePosition loadAsymmetrical measurements mergedXnode observabilityArea operatingStatus
        position referencePriorities referenceTerminals secondaryVoltageControl slackTerminal
        standbyAutomaton synchronizedGeneratorProperties synchronousGeneratorProperties
        threeWindingsTransformerFortescue threeWindingsTransformerPhaseAngleClock
        threeWindingsTransformerToBeEstimated twoWindingsTransformerFortescue
        twoWindingsTransformerPhaseAngleClock twoWindingsTransformerToBeEstimated
        voltagePerReactivePowerControl voltageRegulation xnode
    """),
)

# The CGMES classes that draw or give the power which the SSH profile states.
CGMES_INJECTIONS = _words("""
    EnergyConsumer ConformLoad NonConformLoad StationSupply EnergySource AsynchronousMachine
    SynchronousMachine ExternalNetworkInjection EquivalentInjection PowerElectronicsConnection
""")
# Each object of these classes must be found among what the library has made of the model.
CGMES_EQUIPMENT = CGMES_INJECTIONS + _words(
    "ACLineSegment SeriesCompensator EquivalentBranch PowerTransformer VsConverter CsConverter"
)
_CGMES_USED = """
    Substation VoltageLevel BaseVoltage Bay Line BusbarSection Junction ConnectivityNode Terminal
    TopologicalNode BoundaryPoint GeographicalRegion SubGeographicalRegion ControlArea Switch
    Breaker Disconnector LoadBreakSwitch DisconnectingCircuitBreaker GroundDisconnector Jumper Fuse
    ProtectedSwitch PowerTransformerEnd RatioTapChanger RatioTapChangerTable TapChangerControl
    RatioTapChangerTablePoint PhaseTapChangerLinear PhaseTapChangerSymmetrical PhaseTapChangerTable
    PhaseTapChangerAsymmetrical PhaseTapChangerTabular PhaseTapChangerTablePoint GeneratingUnit
    ThermalGeneratingUnit HydroGeneratingUnit NuclearGeneratingUnit WindGeneratingUnit
    SolarGeneratingUnit LinearShuntCompensator NonlinearShuntCompensator EquivalentShunt
    NonlinearShuntCompensatorPoint OperationalLimitSet OperationalLimitType CurrentLimit
    ActivePowerLimit ApparentPowerLimit DCLine DCLineSegment DCConverterUnit DCNode DCTerminal
    ACDCConverterDCTerminal DCTopologicalNode DCBreaker DCDisconnector DCSwitch DCGround
"""
_CGMES_HARMLESS = """
    VoltageLimit RegulatingControl StaticVarCompensator ReactiveCapabilityCurve VsCapabilityCurve
    CurveData LoadResponseCharacteristic LoadArea SubLoadArea ConformLoadGroup NonConformLoadGroup
    EnergyArea TieFlow ControlAreaGeneratingUnit EquivalentNetwork BusNameMarker ReportingGroup
    FossilFuel HydroPowerPlant HydroPump WindPowerPlant SolarPowerPlant CombinedCyclePlant
    CogenerationPlant CAESPlant EnergySchedulingType GrossToNetActivePowerCurve MutualCoupling
    Ground GroundingImpedance PetersenCoil SurgeArrester WaveTrap FaultIndicator PostLineSensor
    CurrentTransformer PotentialTransformer DCBusbar DCShunt DCSeriesDevice DCChopper
    PerLengthDCLineParameter BatteryUnit PhotoVoltaicUnit PowerElectronicsWindUnit Season DayType
    RegularTimePoint RegulationSchedule Analog AnalogValue AnalogLimit AnalogLimitSet AnalogControl
    Accumulator AccumulatorValue AccumulatorLimit AccumulatorLimitSet AccumulatorReset Discrete
    DiscreteValue StringMeasurement StringMeasurementValue MeasurementValueSource
    MeasurementValueQuality Command SetPoint RaiseLowerCommand ValueAliasSet ValueToAlias Name
    NameType
"""
# The classes of the equipment profile. The attributes of those that are used become IIDM's fields.
CGMES = FieldTable(
    {
        "ConformLoadSchedule": Ignored("loads over time"),
        "NonConformLoadSchedule": Ignored("loads over time"),
        "SwitchSchedule": Ignored("switching over time"),
        "TapSchedule": Ignored("taps over time"),
        "Clamp": Ignored("connections part of the way along a line"),
        "Cut": Ignored("cuts part of the way along a line"),
    },
    harmless=[*CGMES_EQUIPMENT, *_words(_CGMES_USED), *_words(_CGMES_HARMLESS)],
)

# The blocks of UCTE-DEF. The fields of nodes, lines, transformers and taps become IIDM's.
UCTE = FieldTable(
    {
        "##TT": Ignored("impedances and angles of transformers for each tap"),
        "##E": Ignored("scheduled exchanges between countries"),
    },
    harmless=["##C", "##N", "##Z", "##L", "##T", "##R"],
)
