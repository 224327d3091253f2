"""PyPSA's lines and transformers as MATPOWER's branches."""

import numpy as np

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.formats.pypsa.buses import Busbars
from rcrisk_cli.formats.pypsa.model import Components, Model
from rcrisk_cli.formats.tables import LARGEST, WIDTHS, Branch

BASE_MVA = 100.0  # PyPSA's own per-unit values are on 1 MVA
KINDS = ("lines", "transformers")  # in the order in which they are numbered


def branch_names(model: Model) -> list[str]:
    """A name gets its kind in front if it reads as a branch's number, or if both kinds have it."""
    shared = set.intersection(*(set(model[kind].names.tolist()) for kind in KINDS))
    return [
        f"{model[kind].noun} {name}" if name.isdecimal() or name in shared else name
        for kind in KINDS
        for name in model[kind].names.tolist()
    ]


def branch_rows(model: Model, kind: str, buses: Busbars, notes: list[str]) -> Floats:
    """`kind` is "lines" or "transformers"."""
    parts = model[kind]
    start, end = buses.find(parts, "bus0"), buses.find(parts, "bus1")
    is_active = parts.flag("active", True)
    normal_mw, emergency_mw, is_unbuilt = _ratings(model, parts, notes)
    in_service = is_active & ~is_unbuilt
    if (is_active & is_unbuilt).any():
        notes.append(
            f"{parts.named(is_active & is_unbuilt)} not built, or with a num_parallel or s_max_pu"
            " of 0: out of service."
        )
    is_typed = parts.text("type") != ""
    if (several := in_service & is_typed & (parts.number("num_parallel") > 1)).any():
        notes.append(
            f"{parts.named(several)} with num_parallel above 1: each is one branch, whose circuits"
            " fail together. To let a circuit fail alone, give it a row of its own."
        )
    rows = np.zeros((len(parts), WIDTHS["branch"]))
    x_pu = parts.number("x_pu_eff")
    if kind == "lines":
        x_pu = np.where(buses.is_dc[start], parts.number("r_pu_eff"), x_pu)
        fix = "give its bus0 a v_nom, and it an x or a type and length"
    else:
        tap = parts.finite("tap_ratio", 1)[0]
        parts.check(tap > 0, "has a tap_ratio of 0 or less: give it a ratio near 1")
        x_pu, fix = x_pu / tap, "give it an x, and the s_nom that x is based on"
        rows[:, Branch.TAP], rows[:, Branch.SHIFT] = tap, _shifts_deg(parts, notes)
    is_finite = np.abs(x_pu) < LARGEST / BASE_MVA
    parts.check(is_finite | ~in_service, f"has no finite reactance: {fix}")
    rows[:, Branch.F_BUS], rows[:, Branch.T_BUS] = buses.number[start], buses.number[end]
    rows[:, Branch.BR_X] = np.where(is_finite, x_pu, 1.0) * BASE_MVA
    rows[:, Branch.RATE_A], rows[:, Branch.RATE_B] = normal_mw, emergency_mw
    rows[:, Branch.BR_STATUS] = in_service
    return rows


def _ratings(model: Model, parts: Components, notes: list[str]) -> tuple[Floats, Floats, Flags]:
    """The normal and emergency ratings, and which branches can carry nothing.

    A fixed s_max_pu below 1 is a margin for outages. One that varies is the weather's doing.
    """
    nominal_mw, share = model.capacity(parts, "s_nom"), parts.finite("s_max_pu", 1)[0]
    parts.check(share >= 0, "has a negative s_max_pu: give it a share of s_nom, such as 0.7")
    has_margin = (share < 1) & (share > 0) & ~parts.has_series("s_max_pu")
    if has_margin.any():
        notes.append(
            f"{parts.named(has_margin)} with s_max_pu below 1: the normal rating is that share of"
            " s_nom, and the emergency rating is all of it."
        )
    # A network that is meant only for power flows has no s_nom at all, and so no limits.
    is_unbuilt = (share == 0) | (parts.flag("s_nom_extendable") & (nominal_mw == 0))
    is_unbuilt |= (parts.text("type") != "") & (parts.number("num_parallel", 1) == 0)
    normal_mw = np.where(is_unbuilt, 0.0, nominal_mw) * share
    return normal_mw, np.where(has_margin & ~is_unbuilt, nominal_mw, normal_mw), is_unbuilt


def _shifts_deg(parts: Components, notes: list[str]) -> Floats:
    shifts_deg: Floats = parts.finite("phase_shift")[0]
    is_free = parts.number("phase_shift_min") < parts.number("phase_shift_max")
    if is_free.any():
        notes.append(
            f"{parts.named(is_free)} with a phase shift that PyPSA optimises: it is held at its"
            " optimised value, or at phase_shift if there is none."
        )
    is_chosen = is_free & parts.has_series("phase_shift_opt")
    return np.where(is_chosen, parts.profile("phase_shift_opt")[0], shifts_deg)
