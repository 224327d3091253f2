"""The table of case formats, and telling which of them a file is in."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from importlib.util import find_spec
from typing import cast

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.text import decode
from rcrisk_cli.formats.archives import entry_names, is_zip
from rcrisk_cli.formats.tables import Case


class Form(Enum):
    """What a format's sign is looked for in, and what its reader takes beside the file's name."""

    TEXT = auto()  # the decoded text
    BINARY = auto()  # the bytes
    ARCHIVE = auto()  # a zip or a folder: its files' names, and then the files


@dataclass(frozen=True)
class Format:
    """A kind of case file. It has a reader, or else advice on how to convert it."""

    names: tuple[str, ...]  # of the programs that write it
    suffixes: tuple[str, ...]
    sign: str  # a pattern that its content shows
    function: str = ""  # the reader, as "module:function" within this package
    form: Form = Form.TEXT
    has_variables: bool = False  # whether the reader also takes the name of one of its cases
    extra: tuple[str, str] | None = None  # rcrisk's optional extra, and the library in it
    advice: str = ""

    def reader(self, source: str) -> Callable[..., Case]:
        """It is imported only when it is needed, to keep start-up quick."""
        if not self.function:
            raise InputError(
                f"{source} is {self.names[0]}, which rcrisk does not read. {self.advice}"
            )
        if self.extra and find_spec(self.extra[1]) is None:
            raise InputError(
                f"{source} is in the {self.names[0]} format, which needs the library"
                f" {self.extra[1]}. Install it with: pip install 'rcrisk[{self.extra[0]}]'"
            )
        module, name = self.function.split(":")
        return cast(Callable[..., Case], getattr(import_module(f".{module}", __package__), name))


_POWSYBL, _PYPSA = ("powsybl", "pypowsybl"), ("pypsa", "pypsa")
_TO_JSON = "Load it in pandapower 2 or 3, and save it with pandapower.to_json(net, 'case.json')."
_NEVER = r"\A(?!)"  # the sign of a format that only its suffix shows

# Messages list the formats in this order. Of two signs that start at one place, the first counts.
FORMATS = (
    Format(
        ("MATPOWER",),
        (".m",),
        r"(?m)^[ \t]*+(?:function\b|mpc\.\w++[ \t]*+=)",
        "matpower.m_file:read_matpower",
    ),
    Format(
        ("a v7.3 (HDF5) MAT-file",),
        (),
        r"\AMATLAB 7\.3 MAT-file",
        form=Form.BINARY,
        advice="Load it in MATLAB, and save it again with save('case.mat', 'mpc', '-v7').",
    ),
    Format(
        ("MATPOWER", "DCSIMSEP"),
        (".mat",),
        r"\AMATLAB \d\.\d MAT-file",
        "matpower.mat_cases:read_mat",
        Form.BINARY,
        has_variables=True,
    ),
    Format(
        ("PSS/E",),
        (".raw",),
        r"\A(?:@!.*+\n)*+\s*+0[ \t,]++[\d.]++[ \t,]++\d\d\b",
        "psse.reader:read_psse",
    ),
    Format(
        ("PSS/E",),
        (".rawx",),
        r'\A\s*+\{(?s:.{0,2000}?)"network"\s*+:\s*+\{\s*+"(?:caseid|general|bus)"',
        "psse.rawx:read_rawx",
    ),
    Format(("PSLF",), (".epc",), r"(?i)\A\s*+title[ \t]*+\n", "pslf.reader:read_pslf"),
    Format(
        ("PowerWorld",),
        (".aux",),
        r"(?im)^[ \t]*+(?:DATA[ \t]*+\([ \t]*+\w++[ \t]*+,|Bus[ \t]*+\([ \t]*+Number\b)",
        "powerworld.reader:read_powerworld",
    ),
    Format(
        ("a file of pandapower 1",),
        (),
        r'\A\s*+\{(?!(?s:.*?)"(?:sn_mva|p_mw)\\?")(?=(?s:.*?)"(?:sn_kva|p_kw)\\?")',
        advice=_TO_JSON,
    ),
    Format(
        ("PowerModels",),
        (".json",),
        r'\A\s*+\{(?!(?s:.*?)"pandapowerNet")(?=(?s:.*?)"baseMVA"\s*+:)',
        "powermodels.reader:read_powermodels",
    ),
    Format(("pandapower",), (".json",), r"\A\s*+\{", "pandapower.reader:read_pandapower"),
    Format(
        ("an Excel workbook",),
        (".xlsx", ".xls"),
        r"(?m)^xl/workbook\.",
        form=Form.ARCHIVE,
        advice="If pandapower wrote it, load it with pandapower.from_excel and save it with"
        " pandapower.to_json. If PyPSA did, load it and save it with export_to_netcdf.",
    ),
    Format(
        ("PyPSA",),
        (".nc",),
        r"\A(?:\x89HDF|CDF[\x01\x02\x05])",
        "pypsa.reader:read_netcdf",
        Form.BINARY,
        extra=_PYPSA,
    ),
    Format(
        ("PyPSA",),
        ("a CSV folder",),
        r"(?im)(?:^|[/\\])buses\.csv$",
        "pypsa.reader:read_csv_folder",
        Form.ARCHIVE,
        extra=_PYPSA,
    ),
    Format(
        ("CGMES",),
        (".zip", "a folder"),
        r"(?im)\.(?:xml|zip)$",
        "powsybl.reader:read_cgmes",
        Form.ARCHIVE,
        extra=_POWSYBL,
    ),
    Format(
        ("one file of a CGMES model",),
        (),
        r"\A\s*+<(?s:.{0,2000}?)rdf:RDF\b",
        advice="Give the zip or the folder that holds all its profiles: EQ, SSH, TP and boundary.",
    ),
    Format(
        ("XIIDM",),
        (".xiidm", ".iidm"),
        r"\A\s*+<(?s:.{0,2000}?)/schema/iidm/",
        "powsybl.reader:read_xiidm",
        extra=_POWSYBL,
    ),
    Format(
        ("UCTE-DEF",),
        (".uct", ".ucte"),
        r"\A\s*+##[CN]",
        "powsybl.reader:read_ucte",
        extra=_POWSYBL,
    ),
    Format(
        ("a PowerWorld binary case",),
        (".pwb",),
        _NEVER,
        form=Form.BINARY,
        advice="Open it in PowerWorld, and save it as an auxiliary file (.aux) or a RAW file.",
    ),
    Format(
        ("a saved case of PSS/E or PSLF",),
        (".sav",),
        _NEVER,
        form=Form.BINARY,
        advice="Open it in that program, and save it as a RAW or an .epc file.",
    ),
    Format(
        ("a PowerFactory project",),
        (".pfd", ".dgs"),
        _NEVER,
        form=Form.BINARY,
        advice="Open it in PowerFactory, and export it as CGMES or as a RAW file.",
    ),
    Format(
        ("a Python pickle, such as pandapower's",),
        (".p", ".pkl", ".pickle"),
        r"\A\x80[\x02-\x05]",
        form=Form.BINARY,
        advice=_TO_JSON,
    ),
)


def format_of(data: bytes, source: str, suffix: str) -> Format | None:
    """Where no text format could read the file, its sign counts under any name.

    Otherwise the suffix decides, and where that leaves a choice, the earliest sign in the text.
    """
    if is_zip(data):
        return _signed(_of_form(Form.ARCHIVE), "\n".join(entry_names(data, source)))
    if binary := _signed(_of_form(Form.BINARY), data[:128].decode("latin-1")):
        return binary
    named = [each for each in FORMATS if suffix in each.suffixes]
    if len(named) == 1:
        return named[0]
    with suppress(InputError):
        signed = _signed(_of_form(Form.TEXT), decode(data, ""))
        # Several formats are JSON, and a file that starts otherwise is a damaged one of them.
        if signed and (not named or signed.sign.startswith(r"\A\s*+\{")):
            return signed
    return named[-1] if named else None


def _of_form(form: Form) -> list[Format]:
    return [each for each in FORMATS if each.form is form]


def _signed(formats: Sequence[Format], text: str) -> Format | None:
    starts = {each: found.start() for each in formats if (found := re.search(each.sign, text))}
    if formats and formats[0].form is Form.ARCHIVE:  # the order of a zip's files means nothing
        return next(iter(starts), None)
    return min(starts, key=starts.__getitem__, default=None)


def format_names() -> str:
    """Each program with its suffixes, as a list within a sentence."""
    suffixes: dict[str, list[str]] = {}
    for each in FORMATS:
        for name in each.names if each.function else ():
            suffixes.setdefault(name, []).extend(each.suffixes)
    *others, last = (f"{name} ({' or '.join(ends)})" for name, ends in suffixes.items())
    return f"{', '.join(others)} and {last}"


def suffixes_with_variables() -> str:
    return " or ".join(suffix for each in FORMATS if each.has_variables for suffix in each.suffixes)
