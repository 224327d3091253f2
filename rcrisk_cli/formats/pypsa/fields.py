"""What rcrisk does with each of PyPSA's components and attributes."""

import re

from rcrisk_cli.formats.fields import FieldTable, Ignored, Section

# These only steer an optimisation of the capacities, whose result is read.
_INVESTMENT = (
    " capital_cost overnight_cost discount_rate fom_cost capital_cost_piecewise_opt"
    " piecewise_capital_cost p_nom_mod p_nom_min p_nom_max p_nom_set s_nom_mod s_nom_min s_nom_max"
    " s_nom_set e_nom_mod e_nom_min e_nom_max e_nom_set terrain_factor"
)
_RESULTS = (
    " q qN mu_upper mu_lower mu_p_set mu_ramp_limit_up mu_ramp_limit_down mu_energy_balance"
    " mu_state_of_charge_set marginal_cost_piecewise_opt start_up shut_down sub_network"
)
# Labels that PyPSA-Eur, PyPSA-Earth and the importer of PYPOWER cases add.
_LABELS = (
    " geometry tags symbol location underground under_construction underwater_fraction dc"
    " substation_lv substation_off reversed project_status length_original i_nom zone"
)
_COMMON = _INVESTMENT + _RESULTS + _LABELS
_LIFE = " active build_year lifetime"
_POWER = " p_nom p_nom_extendable p_nom_opt p_min_pu p_max_pu p_set marginal_cost"
_RATING = " s_nom s_nom_extendable s_nom_opt s_max_pu num_parallel"
# These tie a snapshot to the ones before it, or decide which units run, and not how much they give.
_COMMITMENT = (
    " p_init start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before"
    " down_time_before ramp_limit_start_up ramp_limit_shut_down maintenance_duration maintenance_pu"
    " maintenance_events maintenance_start"
)
_CURVE = {"piecewise_marginal_cost": Ignored("a piecewise cost")}
_SCHEDULE = _CURVE | {
    "ramp_limit_up": Ignored("a limit on the rise between snapshots"),
    "ramp_limit_down": Ignored("a limit on the fall between snapshots"),
    "maintainable": Ignored("maintenance to be scheduled"),
    "maintenance": Ignored("scheduled maintenance"),
}
_ANGLES = {name: Ignored("a limit on the angle") for name in ("v_ang_min", "v_ang_max")}
_CONVERSION = _SCHEDULE | {
    "delay": Ignored("a delay in delivery"),
    "delayN": Ignored("a delay in delivery"),
    "marginal_cost_quadratic": Ignored("a quadratic cost"),
    "piecewise_efficiency": Ignored("a piecewise efficiency"),
    "piecewise_rateN": Ignored("a piecewise rate"),
}
_CONVERTER_HARMLESS = "type carrier length cyclic_delay cyclic_delayN" + _COMMON + _COMMITMENT
_STORAGE_HARMLESS = "type carrier q_set marginal_cost_storage standing_loss" + _COMMON

# N stands for the number of a port, as in bus0 and efficiency2.
FIELDS = FieldTable(
    {
        "buses": Section(
            "bus",
            "v_nom x y carrier area country",
            "type unit v_mag_pu_set v_mag_pu_min v_mag_pu_max control generator p v_mag_pu v_ang"
            " v_ang_set marginal_price" + _COMMON,
        ),
        "lines": Section(
            "line",
            "busN type x r length x_pu_eff r_pu_eff" + _RATING + _LIFE,
            "g b carrier v_nom pN x_pu r_pu g_pu b_pu" + _COMMON,
            _ANGLES,
        ),
        "transformers": Section(
            "transformer",
            "busN type x x_pu_eff tap_ratio tap_position phase_shift phase_shift_min"
            " phase_shift_max phase_shift_opt" + _RATING + _LIFE,
            "model r g b tap_side carrier pN x_pu r_pu g_pu b_pu r_pu_eff" + _COMMON,
            _ANGLES,
        ),
        "generators": Section(
            "generator",
            "bus control sign carrier marginal_cost_quadratic committable status p"
            + _POWER
            + _LIFE,
            "type q_set efficiency piecewise_efficiency weight" + _COMMON + _COMMITMENT,
            _SCHEDULE
            | {name: Ignored("a limit on its energy") for name in ("e_sum_min", "e_sum_max")},
        ),
        "loads": Section("load", "bus p_set sign active", "carrier type q_set p" + _COMMON),
        "shunt_impedances": Section("shunt", "bus g g_pu sign active", "b b_pu v_nom p" + _COMMON),
        "links": Section(
            "link",
            "busN efficiency efficiencyN committable status pN" + _POWER + _LIFE,
            "p " + _CONVERTER_HARMLESS,
            _CONVERSION,
        ),
        "processes": Section(
            "process",
            "busN rateN committable status p" + _POWER + _LIFE,
            "pN " + _CONVERTER_HARMLESS,
            _CONVERSION,
        ),
        "storage_units": Section(
            "storage unit",
            "bus sign marginal_cost_quadratic p inflow efficiency_dispatch state_of_charge_initial"
            " cyclic_state_of_charge" + _POWER + _LIFE,
            "control spill_cost state_of_charge_initial_per_period max_hours efficiency_store"
            " cyclic_state_of_charge_per_period p_dispatch p_store state_of_charge spill "
            + _STORAGE_HARMLESS,
            _CURVE
            | {
                "state_of_charge_set": Ignored("a set state of charge"),
                "p_dispatch_set": Ignored("a set discharge"),
                "p_store_set": Ignored("a set charge"),
            },
        ),
        "stores": Section(
            "store",
            "bus sign p_set p marginal_cost marginal_cost_quadratic e_initial e_cyclic e_nom_opt"
            + _LIFE,
            "e_nom e_nom_extendable e_min_pu e_max_pu e_initial_per_period e_cyclic_per_period e "
            + _STORAGE_HARMLESS,
            _CURVE | {"e_set": Ignored("a set energy")},
        ),
        "global_constraints": Ignored("limits on the whole system, such as on its emissions"),
    },
    harmless=("carriers", "shapes", "sub_networks", "line_types", "transformer_types"),
)


def general_name(attribute: str) -> str:
    """The attribute as the table spells it."""
    return re.sub(r"(bus|efficiency|rate|delay|^p|^q)\d+$", r"\1N", attribute)


def known_attributes(kind: str) -> set[str]:
    section = FIELDS.sections.get(kind)
    if not isinstance(section, Section):
        return {"name"}
    return {"name", *section.used.split(), *section.harmless.split(), *section.ignored}
