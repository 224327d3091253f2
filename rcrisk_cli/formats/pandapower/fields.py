"""Every table and column of pandapower 2 and 3, and what rcrisk does with each."""

from collections.abc import Callable, Iterator

from rcrisk_cli.formats.fields import FieldTable, Ignored, Section
from rcrisk_cli.formats.pandapower.frames import Frames, Row

# Labels that pandapower's converters and SimBench add to any table.
_LABELS = (
    "name type std_type zone geo description id uuid origin_id origin_class terminal chr_name"
    " for_name pf_name sernum folder_id equipment substat substation subnet voltLvl profile"
    " phys_type _ppc_idx"
)
_REACTIVE = "q_mvar min_q_mvar max_q_mvar cos_phi"
_CAPABILITY = "id_q_capability_characteristic reactive_capability_curve curve_style"
_PHASES = "q_a_mvar q_b_mvar q_c_mvar sn_a_mva sn_b_mva sn_c_mva sn_mva current_source"
_LOADING = "max_loading_percent max_loading_percent_nminus1"
_TAP = "side neutral pos step_percent step_degree changer_type phase_shifter"
_TAP_TABLES = "tap_dependency_table id_characteristic_table tap_dependent_impedance"
_ANY_TRAFO = (
    "pfe_kw i0_percent tap_min tap_max vector_group oltc autotransformer_type tap_set_vm_pu"
    " id_characteristic_spline"
)
_UNDISPATCHED = {"et": Ignored("an element that keeps its set power", ("ext_grid", "gen", "sgen"))}
_DISPATCHABLE = {"controllable": Ignored("a power that pandapower's dispatch may change")}
_SHARE = "slack_weight"  # It counts only under the option `distributed_slack`, which is reported.


def _each(pattern: str, parts: str) -> str:
    return " ".join(pattern.replace("*", part) for part in parts.split())


def _element(noun: str, used: str, harmless: str = "", **ignored: Ignored) -> Section:
    return Section(noun, f"in_service {used}", f"{_LABELS} {harmless}", ignored)


FIELDS = FieldTable(
    {
        "bus": _element("bus", "name vn_kv zone geo id", "min_vm_pu max_vm_pu pf_converged"),
        "bus_geodata": Section("place", "x y", "coords"),
        "load": _element(
            "load",
            "bus p_mw scaling",
            f"{_REACTIVE} sn_mva min_p_mw max_p_mw"
            f" {_each('const_*_percent', 'z i z_p i_p z_q i_q')}",
            **_DISPATCHABLE,
        ),
        "storage": _element(
            "storage unit",
            "bus p_mw scaling",
            f"{_REACTIVE} sn_mva min_p_mw max_p_mw soc_percent min_e_mwh max_e_mwh",
            **_DISPATCHABLE,
        ),
        "motor": _element(
            "motor",
            "bus pn_mech_mw loading_percent efficiency_percent scaling",
            "cos_phi cos_phi_n efficiency_n_percent lrc_pu vn_kv rx",
        ),
        "asymmetric_load": _element("asymmetric load", "bus scaling p_a_mw p_b_mw p_c_mw", _PHASES),
        "asymmetric_sgen": _element("asymmetric unit", "bus scaling p_a_mw p_b_mw p_c_mw", _PHASES),
        "ward": _element("ward", "bus ps_mw pz_mw", "qs_mvar qz_mvar"),
        "xward": _element(
            "extended ward", "bus ps_mw pz_mw", f"qs_mvar qz_mvar r_ohm x_ohm vm_pu {_SHARE}"
        ),
        "shunt": _element(
            "shunt",
            "bus p_mw vn_kv step step_dependency_table id_characteristic_table",
            "q_mvar max_step id_characteristic_spline",
            scaling=Ignored("a scaling factor", (1,)),
        ),
        "shunt_characteristic_table": Section(
            "shunt step", "id_characteristic step p_mw", "q_mvar"
        ),
        "ext_grid": _element(
            "external grid",
            "name bus va_degree min_p_mw max_p_mw",
            f"{_REACTIVE} {_SHARE} vm_pu controllable s_sc_max_mva s_sc_min_mva"
            f" {_each('*_min *_max', 'rx r0x0 x0x')}",
        ),
        "gen": _element(
            "generator",
            "name bus p_mw scaling slack controllable min_p_mw max_p_mw",
            f"{_REACTIVE} {_CAPABILITY} {_SHARE} sn_mva vm_pu min_vm_pu max_vm_pu vn_kv xdss_pu"
            " rdss_ohm rdss_pu pg_percent power_station_trafo",
        ),
        "sgen": _element(
            "static generator",
            "name bus p_mw scaling controllable min_p_mw max_p_mw",
            f"{_REACTIVE} {_CAPABILITY} sn_mva current_source k rx generator_type lrc_pu max_ik_ka"
            " kappa",
        ),
        "poly_cost": Section(
            "cost",
            "element cp0_eur cp1_eur_per_mw cp2_eur_per_mw2",
            "cq0_eur cq1_eur_per_mvar cq2_eur_per_mvar2 redispatch_up_eur_per_mw"
            " redispatch_down_eur_per_mw",
            _UNDISPATCHED,
        ),
        "pwl_cost": Section("cost curve", "element power_type points", "", _UNDISPATCHED),
        "line": _element(
            "line",
            f"name from_bus to_bus length_km x_ohm_per_km max_i_ka df parallel {_LOADING}",
            f"{_each('*_per_km', 'r_ohm c_nf g_us r0_ohm x0_ohm c0_nf g0_us')} endtemp_degree alpha"
            " temperature_degree_celsius tdpf wind_speed_m_per_s wind_angle_degree"
            " conductor_outer_diameter_m air_temperature_degree_celsius solar_absorptivity"
            " reference_temperature_degree_celsius solar_radiation_w_per_sq_m emissivity"
            " r_theta_kelvin_per_mw mc_joule_per_m_k line_idx section_idx",
        ),
        "trafo": _element(
            "transformer",
            f"name hv_bus lv_bus sn_mva vn_hv_kv vn_lv_kv shift_degree parallel df {_LOADING}"
            f" {_each('*_percent *_percent_characteristic', 'vk vkr')}"
            f" {_each('tap_* tap2_*', _TAP)} {_TAP_TABLES}",
            f"{_ANY_TRAFO} tap2_min tap2_max vk0_percent vkr0_percent mag0_percent mag0_rx"
            " si0_hv_partial power_station_unit xn_ohm rn_ohm pt_percent"
            " leakage_resistance_ratio_hv leakage_reactance_ratio_hv",
        ),
        "trafo3w": _element(
            "three-winding transformer",
            f"name shift_mv_degree shift_lv_degree tap_at_star_point {_LOADING} {_TAP_TABLES}"
            f" {_each('*_bus sn_*_mva vn_*_kv vk_*_percent vkr_*_percent', 'hv mv lv')}"
            f" {_each('vk_*_percent_characteristic vkr_*_percent_characteristic', 'hv mv lv')}"
            f" {_each('tap_*', _TAP)}",
            f"{_ANY_TRAFO} loss_side vk0_x vkr0_x"
            f" {_each('vk0_*_percent vkr0_*_percent', 'hv mv lv')}",
        ),
        "trafo_characteristic_table": Section(
            "tap step",
            "id_characteristic step voltage_ratio angle_deg vk_percent vkr_percent"
            f" {_each('vk_*_percent vkr_*_percent', 'hv mv lv')}",
        ),
        "characteristic": Section("characteristic", "object"),
        "impedance": _element(
            "impedance",
            f"name from_bus to_bus xft_pu sn_mva {_LOADING}",
            _each("*_pu", "rft rtf bf bt rft0 xft0 rtf0 xtf0 gf0 bf0 gt0 bt0"),
            xtf_pu=Ignored("another reactance in the reverse direction", ()),
            gf_pu=Ignored("a conductance to ground"),
            gt_pu=Ignored("a conductance to ground"),
        ),
        "switch": Section(
            "switch",
            "name bus element et closed",
            _LABELS,
            {
                "z_ohm": Ignored("an impedance at the end of a branch"),
                "in_ka": Ignored("a rated current but no branch of its own"),
            },
        ),
        "dcline": _element(
            "DC line",
            "name from_bus to_bus p_mw loss_percent loss_mw",
            f"{_each('vm_*_pu min_q_*_mvar max_q_*_mvar', 'from to')} min_p_mw max_p_mw",
        ),
        "user_pf_options": Section(
            "set of power flow options",
            harmless="algorithm init init_vm_pu init_va_degree init_results max_iteration"
            " tolerance_mva trafo_loading trafo3w_losses enforce_q_lims numba"
            " check_connectivity voltage_depend_loads consider_line_temperature tdpf tdpf_delay_s"
            " tdpf_update_r_theta lightsim2grid neglect_open_switch_branches recycle delta delta_q"
            " v_debug only_v_results use_umfpack permc_spec ac mode copy_constraints_to_ppc"
            " run_control",
            ignored={
                "distributed_slack": Ignored("a slack that is shared by weights"),
                "calculate_voltage_angles": Ignored("phase shifts turned off", (True, "auto")),
                "trafo_model": Ignored("another model of transformers than pi", ("pi",)),
                "switch_rx_ratio": Ignored("another r/x for switches", (2,)),
                "enforce_p_lims": Ignored("outputs that are cut to their limits"),
            },
        ),
        "controller": Ignored("controllers, which may move taps and set points"),
        "profiles": Ignored("time series"),
        "loadcases": Ignored("other levels of load and generation"),
        "protection": Ignored("relays and fuses"),
        "line_dc": Ignored("the lines of a DC grid"),
        "load_dc": Ignored("the loads of a DC grid"),
        "source_dc": Ignored("the sources of a DC grid"),
        **dict.fromkeys(
            ("vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc"),
            Ignored("the converters of a DC grid"),
        ),
    },
    harmless=(
        "tcsc",  # One that is in service is refused.
        *("svc", "ssc", "bus_dc", "q_capability_curve_table", "q_capability_characteristic"),
        *("trafo_characteristic_spline", "shunt_characteristic_spline", "std_types", "group"),
        *("measurement", "output_writer", "substation", "line_geodata", "bus_dc_geodata"),
        "line_dc_geodata",
    ),
)


def _is_branch(switch: Row) -> bool:
    return switch.text("et") == "b" and switch.cells.get("z_ohm") not in (0, None)


def _is_open(switch: Row) -> bool:
    return not switch.flag("closed", True)


# Columns that are reported only in some rows, with the test for the rows that lose nothing.
_NOTHING_LOST: dict[tuple[str, str], Callable[[Row], bool]] = {
    ("impedance", "xtf_pu"): lambda row: row.cells["xtf_pu"] == row.cells.get("xft_pu"),
    ("switch", "z_ohm"): lambda row: _is_branch(row) or _is_open(row),
    ("switch", "in_ka"): lambda row: _is_branch(row) or _is_open(row),
}


def field_notes(frames: Frames) -> Iterator[str]:
    """Results, and elements that are out of service, need no note."""
    for table in frames.names():
        if table.startswith(("res_", "_")) or table in FIELDS.harmless:
            continue
        if not isinstance(FIELDS.sections.get(table), Section):
            yield from FIELDS.notes(table, frames.count_in_service(table))
            continue
        rows = frames.options() if table == "user_pf_options" else frames.rows(table)
        rows = [row for row in rows if row.in_service]
        names = rows[0].cells if rows else {}
        columns = {column: _values(rows, table, column) for column in names}
        yield from FIELDS.notes(table, len(rows), columns)


def _values(rows: list[Row], table: str, column: str) -> Iterator[object]:
    is_spared = _NOTHING_LOST.get((table, column))
    return (row.cells[column] for row in rows if not (is_spared and is_spared(row)))
