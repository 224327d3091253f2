"""What several readers have to say of a case."""

from collections.abc import Sequence

import numpy as np

from rcrisk_cli.arrays import Floats
from rcrisk_cli.grid.phrases import counted, listed, megawatts


def dc_line_notes(transfers_mw: Floats) -> list[str]:
    if not len(transfers_mw):
        return []
    return [
        f"{counted(len(transfers_mw), 'DC line')} in service, set to carry"
        f" {megawatts(np.abs(transfers_mw).sum())}: ignored, as MATPOWER does by default."
        " To keep a transfer, add it as a load at one end and a negative load at the other."
    ]


def star_notes(new_buses: Sequence[int]) -> list[str]:
    if not new_buses:
        return []
    return [
        f"{counted(len(new_buses), 'three-winding transformer')}: each is three branches that meet"
        f" at a new bus ({listed(new_buses)}), and each winding can fail on its own."
    ]
