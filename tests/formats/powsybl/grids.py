"""Small grids written by hand. On 100 MVA, 1,600 ohms is 1 per unit at 400 kV."""

import io
import warnings
import zipfile

import pypowsybl

# North is a node-breaker substation with two busbars. The buses come out as 1 N_A (with N_B),
# 2 S1, 3 S2 (100 kV), 4 S10 (20 kV), 5 W (380 kV), 6 the star and 7 the border.
XIIDM = """\
<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://www.powsybl.org/schema/iidm/1_12" id="hand" sourceFormat="test"
    xmlns:sp="http://www.powsybl.org/schema/iidm/ext/substation_position/1_0"
    caseDate="2020-01-01T00:00:00.000Z" forecastDistance="0"
    minimumValidationLevel="STEADY_STATE_HYPOTHESIS">
  <substation id="N" name="Nörd" country="BE">
    <voltageLevel id="N400" name="400" nominalV="400" topologyKind="NODE_BREAKER">
      <nodeBreakerTopology>
        <busbarSection id="N_A" node="0"/>
        <busbarSection id="N_B" node="1"/>
        <switch id="coupler" kind="BREAKER" retained="true" open="false" node1="0" node2="1"/>
        <switch id="bay1" kind="BREAKER" retained="false" open="false" node1="0" node2="2"/>
        <switch id="bay2" kind="BREAKER" retained="false" open="false" node1="1" node2="3"/>
        <internalConnection node1="0" node2="4"/>
        <internalConnection node1="0" node2="5"/>
        <internalConnection node1="0" node2="6"/>
      </nodeBreakerTopology>
      <generator id="G" name="Big" energySource="OTHER" minP="20" maxP="500" targetP="200"
          voltageRegulatorOn="false" targetQ="0" node="4"/>
      <danglingLine id="half1" p0="77" q0="0" r="0" x="10" g="0" b="0" pairingKey="X1" node="5">
        <operationalLimitsGroup id="a"><activePowerLimits permanentLimit="250"/>
        </operationalLimitsGroup>
      </danglingLine>
      <vscConverterStation id="C1" voltageRegulatorOn="false" lossFactor="1"
          reactivePowerSetpoint="0" node="6"/>
    </voltageLevel>
  </substation>
  <substation id="S" country="FR">
    <voltageLevel id="S400" nominalV="400" topologyKind="BUS_BREAKER">
      <busBreakerTopology><bus id="S1" name="South"/></busBreakerTopology>
      <load id="D1" loadType="UNDEFINED" p0="120" q0="0" bus="S1" connectableBus="S1"/>
      <danglingLine id="out" p0="30" q0="0" r="0" x="8" g="0" b="0" pairingKey="X2" bus="S1"
          connectableBus="S1"/>
    </voltageLevel>
    <voltageLevel id="S100" nominalV="100" topologyKind="BUS_BREAKER">
      <busBreakerTopology><bus id="S2"/></busBreakerTopology>
      <load id="D2" loadType="UNDEFINED" p0="40" q0="0" bus="S2" connectableBus="S2"/>
      <shunt id="R" sectionCount="2" voltageRegulatorOn="false" bus="S2" connectableBus="S2">
        <shuntLinearModel bPerSection="0" gPerSection="0.0001" maximumSectionCount="3"/>
      </shunt>
    </voltageLevel>
    <voltageLevel id="S20" nominalV="20" topologyKind="BUS_BREAKER">
      <busBreakerTopology><bus id="S10"/></busBreakerTopology>
      <battery id="B" targetP="-5" targetQ="0" minP="-10" maxP="15" bus="S10" connectableBus="S10"/>
    </voltageLevel>
    <twoWindingsTransformer id="T" r="0" x="10" g="0" b="0" ratedU1="400" ratedU2="110"
        bus1="S1" connectableBus1="S1" voltageLevelId1="S400"
        bus2="S2" connectableBus2="S2" voltageLevelId2="S100" selectedOperationalLimitsGroupId2="a">
      <ratioTapChanger lowTapPosition="0" tapPosition="1" loadTapChangingCapabilities="false">
        <step r="0" x="0" g="0" b="0" rho="1"/><step r="0" x="0" g="0" b="0" rho="1.05"/>
      </ratioTapChanger>
      <phaseTapChanger lowTapPosition="0" tapPosition="1" regulationMode="FIXED_TAP">
        <step r="0" x="0" g="0" b="0" rho="1" alpha="0"/>
        <step r="0" x="20" g="0" b="0" rho="1" alpha="3"/>
      </phaseTapChanger>
      <operationalLimitsGroup2 id="a"><currentLimits permanentLimit="1000"/>
      </operationalLimitsGroup2>
    </twoWindingsTransformer>
    <threeWindingsTransformer id="Y" ratedU0="400"
        r1="0" x1="160" g1="0" b1="0" ratedU1="400" r2="0" x2="80" g2="0" b2="0" ratedU2="105"
        r3="0" x3="320" g3="0" b3="0" ratedU3="20"
        bus1="S1" connectableBus1="S1" voltageLevelId1="S400"
        bus2="S2" connectableBus2="S2" voltageLevelId2="S100"
        bus3="S10" connectableBus3="S10" voltageLevelId3="S20"
        selectedOperationalLimitsGroupId3="a">
      <operationalLimitsGroup3 id="a"><apparentPowerLimits permanentLimit="25"/>
      </operationalLimitsGroup3>
    </threeWindingsTransformer>
  </substation>
  <substation id="West" country="FR">
    <voltageLevel id="W380" nominalV="380" topologyKind="BUS_BREAKER">
      <busBreakerTopology><bus id="W"/></busBreakerTopology>
      <load id="D3" loadType="UNDEFINED" p0="60" q0="0" bus="W" connectableBus="W"/>
      <danglingLine id="half2" p0="-77" q0="0" r="0" x="5.2" g="0" b="0" pairingKey="X1" bus="W"
          connectableBus="W" selectedOperationalLimitsGroupId="a">
        <operationalLimitsGroup id="a"><activePowerLimits permanentLimit="300"/>
        </operationalLimitsGroup>
      </danglingLine>
      <vscConverterStation id="C2" voltageRegulatorOn="false" lossFactor="2"
          reactivePowerSetpoint="0" bus="W" connectableBus="W"/>
    </voltageLevel>
  </substation>
  <line id="L10" r="1" x="32" g1="0" b1="0" g2="0" b2="0" node1="3" voltageLevelId1="N400"
      bus2="S1" connectableBus2="S1" voltageLevelId2="S400"/>
  <line id="L9" name="Main" r="1" x="16" g1="0" b1="0" g2="0" b2="0" node1="2"
      voltageLevelId1="N400" bus2="S1" connectableBus2="S1" voltageLevelId2="S400"
      selectedOperationalLimitsGroupId1="winter" selectedOperationalLimitsGroupId2="a">
    <operationalLimitsGroup1 id="summer"><currentLimits permanentLimit="100"/>
    </operationalLimitsGroup1>
    <operationalLimitsGroup1 id="winter"><currentLimits permanentLimit="1000">
      <temporaryLimit name="long" acceptableDuration="1200" value="1200"/>
      <temporaryLimit name="short" acceptableDuration="300" value="1500"/>
      <temporaryLimit name="any" acceptableDuration="5"/>
    </currentLimits></operationalLimitsGroup1>
    <operationalLimitsGroup2 id="a"><currentLimits permanentLimit="900">
      <temporaryLimit name="long" acceptableDuration="600" value="1300"/>
    </currentLimits></operationalLimitsGroup2>
  </line>
  <tieLine id="tie" danglingLineId1="half1" danglingLineId2="half2"/>
  <hvdcLine id="link" r="10" nominalV="330" convertersMode="SIDE_1_RECTIFIER_SIDE_2_INVERTER"
      activePowerSetpoint="100" maxP="200" converterStation1="C1" converterStation2="C2"/>
  <extension id="N">
    <sp:substationPosition><sp:coordinate latitude="51" longitude="4"/></sp:substationPosition>
  </extension>
</network>
"""

# A triangle, whose third corner is two busbars with a closed coupler, and a line to the border.
UCTE = """\
##C 2007.05.01
A grid for tests
##N
##ZFR
FAAAAA11 Ärles        0 2 400.00 0.00000 0.00000 -150.00 0.00000 -10.000 -400.00 999.000 -999.00
FBBBBB11 Brest        0 0 400.00 90.0000 0.00000 0.00000 0.00000
##ZDE
DCCCCC11 Celle        0 0 400.00 15.0000 0.00000 0.00000 0.00000
DCCCCC12 Celle        0 0 400.00 25.0000 0.00000 0.00000 0.00000
##ZXX
XBORDE11 Border       0 0 400.00 50.0000 0.00000 -30.000 0.00000
##L
FAAAAA11 FBBBBB11 1 0 1.0000 16.000 0.000000   1000
FAAAAA11 FBBBBB11 2 8 1.0000 16.000 0.000000   1000
FAAAAA11 DCCCCC11 1 0 1.0000 16.000 0.000000    500
FBBBBB11 DCCCCC12 1 0 1.0000 16.000 0.000000    500
DCCCCC11 DCCCCC12 1 2 0.0000 0.0000 0.000000   2000
DCCCCC12 XBORDE11 1 0 1.0000 8.0000 0.000000    500
"""


def cgmes(version="16"):
    """The files of a triangle with 90 MW of load, as the library exports it, by profile."""
    grid, names = pypowsybl.network.create_empty("small"), ["a", "b", "c"]
    levels, buses = [f"{each}400" for each in names], [f"{each}bus" for each in names]
    grid.create_substations(id=names, country=["FR"] * 3)
    kinds = ["BUS_BREAKER"] * 3
    grid.create_voltage_levels(
        id=levels, substation_id=names, topology_kind=kinds, nominal_v=[400] * 3
    )
    grid.create_buses(id=buses, voltage_level_id=levels)
    for name, at, load_mw in ("town", 1, 60), ("works", 2, 30):
        grid.create_loads(id=name, voltage_level_id=levels[at], bus_id=buses[at], p0=load_mw, q0=0)
    unit = {"min_p": 0, "max_p": 200, "target_p": 90, "target_q": 0, "voltage_regulator_on": False}
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        grid.create_generators(id="unit", voltage_level_id=levels[0], bus_id=buses[0], **unit)
    for start, end in (0, 1), (0, 2), (1, 2):
        ends = {"voltage_level1_id": levels[start], "bus1_id": buses[start]}
        ends |= {"voltage_level2_id": levels[end], "bus2_id": buses[end]}
        grid.create_lines(id=names[start] + names[end], r=1, x=16, g1=0, b1=0, g2=0, b2=0, **ends)
    buffer = grid.save_to_binary_buffer("CGMES", {"iidm.export.cgmes.cim-version": version})
    with zipfile.ZipFile(io.BytesIO(buffer.getvalue())) as archive:
        return {name.rpartition("_")[2]: archive.read(name).decode() for name in archive.namelist()}
