"""The table of case formats, and telling which of them a file is in."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from importlib.util import find_spec
from typing import cast

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import decode
from rcrisk_cli.formats.archives import entry_names, is_zip
from rcrisk_cli.formats.tables import Case
from rcrisk_cli.grid.phrases import named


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
    sign: str = ""  # a pattern that its content shows, unless only its suffix tells
    function: str = ""  # the reader, as "module:function" within this package
    form: Form = Form.TEXT
    has_variables: bool = False  # whether the reader also takes the name of one of its cases
    has_snapshots: bool = False  # whether a case may carry a time series
    extra: tuple[str, str] | None = None  # rcrisk's optional extra, and the library in it
    advice: str = ""

    def sign_in(self, text: str) -> re.Match[str] | None:
        return re.search(self.sign, text) if self.sign else None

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
_HEAD_BYTES = 128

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
        r"\A(?:@!.*+\n)*+\s*+[01][ \t,]++[\d.]++(?:[ \t,]++\d\d\b|[ \t,]*+/)",
        "psse.reader:read_psse",
    ),
    Format(
        ("PSS/E",),
        (".rawx",),
        r'\A\s*+\{(?s:.{0,2000}?)"network"\s*+:\s*+\{\s*+"(?:caseid|general|bus|acline)"',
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
    Format(
        ("PowSyBl's JSON or binary form of IIDM",),
        (".jiidm", ".biidm"),
        r'\A\s*+\{(?=(?s:.{0,1000}?)"caseDate"\s*+:)',
        advice="Load it with pypowsybl.network.load, and save it with save('case.xiidm', 'XIIDM').",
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
        has_snapshots=True,
        extra=_PYPSA,
    ),
    Format(
        ("PyPSA",),
        ("a CSV folder",),
        r"(?im)\A(?!(?s:.*?)_EQ[_.])(?s:.*?)(?:^|[/\\])buses\.csv$",  # a CGMES study may have one
        "pypsa.reader:read_csv_folder",
        Form.ARCHIVE,
        has_snapshots=True,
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
        form=Form.BINARY,
        advice="Open it in PowerWorld, and save it as an auxiliary file (.aux) or a RAW file.",
    ),
    Format(
        ("a saved case of PSS/E or PSLF",),
        (".sav",),
        form=Form.BINARY,
        advice="Open it in that program, and save it as a RAW or an .epc file.",
    ),
    Format(
        ("a PowerFactory project",),
        (".pfd", ".dgs"),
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
    Format(
        ("a 7z, RAR, tar or Zstandard archive",),
        (".7z", ".rar", ".tar", ".tgz", ".zst"),
        r"\A(?:7z\xbc\xaf|Rar!\x1a|\(\xb5/\xfd)",
        form=Form.BINARY,
        advice="Unpack it, and give the path of the case's file or folder.",
    ),
)


def format_of(data: bytes, source: str, suffix: str) -> Format | None:
    """A zip goes by the names of its files, and a binary file by its first bytes, under any name.

    Any other goes by its suffix. Where that leaves a choice, the earliest sign in its text counts.
    """
    if is_zip(data):
        return _first_signed(Form.ARCHIVE, "\n".join(entry_names(data, source)))
    if binary := _first_signed(Form.BINARY, data[:_HEAD_BYTES].decode("latin-1")):
        return binary
    suffixed = [each for each in FORMATS if suffix in each.suffixes]
    if len(suffixed) == 1:
        return suffixed[0]
    return _earliest_signed(data) or (suffixed[-1] if suffixed else None)


def lone_case(data: bytes, source: str) -> str | None:
    """The name of a zip's one case file, if the zip is only a wrapping for that file."""
    names = entry_names(data, source)
    if len(names) == 1 and not names[0].lower().endswith((".csv", ".zip")):
        return names[0]
    if _first_signed(Form.ARCHIVE, "\n".join(names)):
        return None
    readable = (each for each in FORMATS if each.function and each.form is not Form.ARCHIVE)
    suffixes = tuple(suffix for each in readable for suffix in each.suffixes)
    cases = [name for name in names if name.lower().endswith(suffixes)]
    if len(cases) > 1:
        raise InputError(
            f"{source} holds {named('case', [quoted(each) for each in cases])}. Unpack it, and give"
            " the path of one."
        )
    return cases[0] if cases else None


def _first_signed(form: Form, text: str) -> Format | None:
    return next((each for each in FORMATS if each.form is form and each.sign_in(text)), None)


def _earliest_signed(data: bytes) -> Format | None:
    try:
        text = decode(data, "")
    except InputError:
        return None
    texts = (each for each in FORMATS if each.form is Form.TEXT)
    starts = {each: found.start() for each in texts if (found := each.sign_in(text))}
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
