"""What rcrisk does with each component and field of PowerModels' network data."""

from rcrisk_cli.formats.fields import FieldTable, Ignored, Section

_FLOWS = " pf qf pt qt"
_OWNERS = " owner o1 f1 o2 f2 o3 f3 o4 f4"  # which come with a case from PSS/E
_CONDUCTANCE = Ignored("a shunt conductance")

SECTIONS = {
    "bus": Section(
        "bus",
        "index bus_i bus_type area base_kv name bus_name lat lon",
        "source_id zone vm va vmin vmax lam_p lam_q mu_vmax mu_vmin lam_kcl_r lam_kcl_i hidden"
        " evhi evlo" + _OWNERS,
    ),
    "load": Section(
        "load", "index load_bus pd status", "source_id name qd area zone conformity" + _OWNERS
    ),
    "shunt": Section("shunt", "index shunt_bus gs status", "source_id name bs"),
    "gen": Section(
        "generator",
        "index gen_bus pg pmax pmin gen_status ramp_agc model ncost cost name source_id",
        "qg qmax qmin vg mbase startup shutdown pc1 pc2 qc1min qc1max qc2min qc2max ramp_q fuel"
        " type mu_pmax mu_pmin mu_qmax mu_qmin pg_cost" + _OWNERS,
        {
            "ramp_10": Ignored("no ramp_agc, but a ramp for 10-minute reserves"),
            "ramp_30": Ignored("no ramp_agc, but a ramp for 30-minute reserves"),
            "apf": Ignored("a participation factor"),
        },
    ),
    "branch": Section(
        "branch",
        "index f_bus t_bus br_x rate_a rate_b tap shift br_status angmin angmax transformer name"
        " source_id",
        "br_r b_fr b_to c_rating_b c_rating_c mu_sf mu_st mu_sm_fr mu_sm_to mu_angmin mu_angmax"
        + _FLOWS
        + _OWNERS,
        {
            "rate_c": Ignored("a third rating but no first"),
            "c_rating_a": Ignored("a current rating but no rate_a"),
            "g_fr": _CONDUCTANCE,
            "g_to": _CONDUCTANCE,
        },
    ),
    "switch": Section(
        "switch",
        "index f_bus t_bus state status thermal_rating name",
        "source_id psw qsw" + _FLOWS,
        {"current_rating": Ignored("a current rating but no thermal_rating")},
    ),
    "dcline": Section(
        "DC line",
        "index f_bus t_bus br_status pf loss0 loss1 name",
        "source_id pt qf qt vf vt pminf pmaxf pmint pmaxt mp_pmin mp_pmax pmin pmax qminf qmaxf"
        " qmint qmaxt model ncost startup shutdown mu_pmin mu_pmax mu_qminf mu_qmaxf mu_qmint"
        " mu_qmaxt",
        {"cost": Ignored("a cost, though it holds its set point")},
    ),
}
# Each of these matters only where the other is not given.
FALLBACKS = {
    "ramp_10": "ramp_agc",
    "ramp_30": "ramp_agc",
    "rate_c": "rate_a",
    "c_rating_a": "rate_a",
    "current_rating": "thermal_rating",
}

FIELDS = FieldTable(
    {
        **SECTIONS,
        "storage": Ignored("storage units"),
        "ne_branch": Ignored("candidates for new branches"),
        "time_series": Ignored("values that change with time"),
        **dict.fromkeys(("branchdc", "dcbranch"), Ignored("an HVDC grid")),
        **dict.fromkeys(("convdc", "dcconv"), Ignored("the converters of an HVDC grid")),
    },
    harmless=(
        *("baseMVA", "per_unit", "multinetwork", "nw"),  # which are used
        *("name", "description", "source_type", "source_version", "time_elapsed", "basic_network"),
        *("areas", "area", "zone", "owner", "multiinfrastructure"),
        *("busdc", "dcbus", "dcpol"),  # which go with a section that is reported
    ),
)
