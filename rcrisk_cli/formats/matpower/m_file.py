"""MATPOWER's .m files, in version 2 (one struct) and version 1 (a variable for each table)."""

from functools import partial

import numpy as np

from rcrisk_cli.errors import InputError
from rcrisk_cli.formats.matpower.matlab.script import Script
from rcrisk_cli.formats.matpower.matlab.tokens import MatlabError
from rcrisk_cli.formats.matpower.matlab.values import Matrix, MisshapenError, NotUnderstoodError
from rcrisk_cli.formats.matpower.mpc import matpower_case
from rcrisk_cli.formats.tables import FIELDS, REQUIRED_FIELDS, Case, Table

_VERSION_1_OUTPUTS = {
    4: REQUIRED_FIELDS,
    5: (*REQUIRED_FIELDS, "gencost"),
    6: (*REQUIRED_FIELDS, "areas", "gencost"),
}


def read_matpower(text: str, name: str) -> Case:
    try:
        script = Script(text)
        matrices = _matrices(script, name)
    except (MatlabError, MisshapenError) as error:
        raise InputError(f"{name}, line {error.line}: {error}.") from None
    except NotUnderstoodError as error:
        raise InputError(
            f"{name}, line {error.line}: {error}. rcrisk reads a case without running it. Correct"
            " the line, or save a plain copy in MATLAB or Octave with"
            " savecase('plain.m', loadcase('your_case')) and use that."
        ) from None
    tables = {
        field: Table(name, field, np.asarray(values, np.float64), lines)
        for field, (values, lines) in matrices.items()
    }
    workspace, struct = script.workspace, _outputs(script)[0]
    records = workspace.records(struct) | {field: len(table) for field, table in tables.items()}
    return matpower_case(tables, records, partial(workspace.cells, struct))


def _matrices(script: Script, name: str) -> dict[str, Matrix]:
    variables = _variables(script)
    found = {
        field: script.workspace.get(variables[field]) for field in FIELDS if field in variables
    }
    if missing := [variables[field] for field in REQUIRED_FIELDS if found[field] is None]:
        raise InputError(
            f"{name} is not a whole MATPOWER case: it does not set {', '.join(missing)}."
            " Check that it is the case file, and that it is not cut short."
        )
    return {field: matrix for field, matrix in found.items() if matrix is not None}


def _variables(script: Script) -> dict[str, str]:
    """The name under which the file holds each field of the case."""
    outputs = _outputs(script)
    if len(outputs) in _VERSION_1_OUTPUTS:
        return dict(zip(_VERSION_1_OUTPUTS[len(outputs)], outputs, strict=True))
    return {field: f"{outputs[0]}.{field}" for field in FIELDS}


def _outputs(script: Script) -> list[str]:
    """A file that is no function sets `mpc`."""
    return script.outputs or ["mpc"]
