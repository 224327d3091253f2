"""What several readers have to say of a case."""

from collections.abc import Sequence

from rcrisk_cli.grid.phrases import counted, listed


def star_notes(new_buses: Sequence[int]) -> list[str]:
    if not new_buses:
        return []
    return [
        f"{counted(len(new_buses), 'three-winding transformer')}: each is three branches that meet"
        f" at a new bus ({listed(new_buses)}), and each winding can fail on its own."
    ]
