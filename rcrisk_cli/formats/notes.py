"""What several readers have to say of a case."""

from collections.abc import Container, Sequence

from rcrisk_cli.grid.phrases import counted, listed

# Fields that MATPOWER's extensions and PowerModels add to a case, and that would change its flows.
_EXTENSIONS = {
    "dcbranch": "an HVDC grid",
    "branchdc": "an HVDC grid",
    "storage": "storage units",
    "switch": "switches between buses",
    "reserves": "reserve requirements",
    "if": "interface limits",
}


def extension_notes(fields: Container[str]) -> list[str]:
    return [
        f"The case's `{field}` holds {what}: ignored, as MATPOWER does by default."
        for field, what in _EXTENSIONS.items()
        if field in fields
    ]


def star_notes(new_buses: Sequence[int]) -> list[str]:
    if not new_buses:
        return []
    return [
        f"{counted(len(new_buses), 'three-winding transformer')}: each is three branches that meet"
        f" at a new bus ({listed(new_buses)}), and each winding can fail on its own."
    ]
