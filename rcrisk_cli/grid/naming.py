"""Components by the names that people use: a row, a name, or buses with perhaps a circuit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind, component_label, ends, locate, rows_of
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed

_ROW = re.compile(r"([gd]?)(\d{1,17})")
_PADDED_CIRCUIT = re.compile(r"^([^-]+-[^-]+-)0+(?=\d+$)")
_MOST_WORDS = 12  # in a name within a list
_NUMBERS = re.compile(r"[\d\s,;]+")
_DASHES = re.compile(r"\s*[-‐‑‒–—−]\s*")

_Index = dict[str, set[int]]


def name_key(text: str) -> str:
    """What is left of a name once letter case, spacing and the kind of dash are set aside."""
    return _DASHES.sub("-", " ".join(unicodedata.normalize("NFC", text).split())).casefold()


def circuit_key(circuit: str) -> str:
    """Spreadsheets turn the id 01 into 1, and 1 into 1.0."""
    return re.sub(r"^0+(?=\d)|[.,]0+$", "", circuit.strip().casefold())


def component_name(network: Network, component: int) -> str | None:
    """Its own name, or else the names of its buses. None if there is neither."""
    kind, row = locate(network, component)
    if own := str(rows_of(network, kind).name[row]):
        return own
    buses = ends(network, component)
    if not any(network.buses.name[bus] for bus in buses):
        return None
    return "-".join(str(network.buses.name[bus] or network.buses.number[bus]) for bus in buses)


def describe(network: Network, component: int) -> str:
    """Such as "branch 27 (C7, buses 115-121, circuit 1)"."""
    (kind, row), buses = locate(network, component), ends(network, component)
    numbers = "-".join(str(network.buses.number[bus]) for bus in buses)
    facts = [str(rows_of(network, kind).name[row]), f"bus{'es' * (len(buses) > 1)} {numbers}"]
    if kind is Kind.BRANCH:
        facts.append(f"circuit {network.branches.circuit[row]}")
    return f"{kind.noun} {component_label(network, component)} ({', '.join(filter(None, facts))})"


def fitting(network: Network, label: str, kinds: Sequence[Kind] = tuple(Kind)) -> list[int]:
    """Every component that the text could mean, whether in service or not.

    A whole number, "g12" and "d1" are rows. "G12" is one too, besides any unit of that name.
    """
    text, found = label.strip(), []
    if row := _ROW.fullmatch(text.lower()):
        kind = Kind(row[1])
        if kind in kinds and 1 <= int(row[2]) <= len(rows_of(network, kind)):
            found.append(kind.first(network) + int(row[2]) - 1)
        if not row[1] or (found and text.islower()):
            return found
    key = name_key(text)
    for index in _indexes(network):
        spelled = index.get(key) or index.get(_PADDED_CIRCUIT.sub(r"\1", key)) or ()
        if named := [each for each in spelled if locate(network, each)[0] in kinds]:
            return sorted({*found, *named})
    return found


def find_component(network: Network, label: str, kinds: Sequence[Kind] = tuple(Kind)) -> int:
    """The one component of these kinds that the text names, whether in service or not."""
    found, text = fitting(network, label, kinds), quoted(label.strip())
    if len(found) > 1:
        choices = listed([describe(network, each) for each in found])
        raise InputError(f"{text} fits several components: {choices}. Use a number.")
    if found:
        return found[0]
    if others := fitting(network, label):
        wanted = " or a ".join(kind.noun for kind in kinds)
        raise InputError(f"{text} is {describe(network, others[0])}, not a {wanted}.")
    row = _ROW.fullmatch(label.strip().lower())
    kind = Kind(row[1]) if row else kinds[0]
    count, prefix = len(rows_of(network, kind)), kind.value
    known = f"they are numbered {prefix}1 to {prefix}{count}" if count else "the case has none"
    hint = "" if row else " No component has that name, or joins those buses."
    raise InputError(f"There is no {kind.noun} {text}: {known}.{hint}")


def split_labels(text: str, is_label: Callable[[str], bool]) -> Iterator[str]:
    """The items of a list. A name may itself hold commas or spaces, so the longest one wins."""
    words, first = list(re.finditer(r"[^\s,;]+", text)), 0
    while first < len(words):
        lasts = range(min(first + _MOST_WORDS, len(words)) - 1, first, -1)
        spans = ((last, text[words[first].start() : words[last].end()]) for last in lasts)
        # Numbers side by side are rows, whatever a component is called.
        named = (each for each in spans if not _NUMBERS.fullmatch(each[1]) and is_label(each[1]))
        first, label = next(named, (first, words[first].group()))
        first += 1
        yield label


@lru_cache(maxsize=4)
def _indexes(network: Network) -> tuple[_Index, _Index]:
    """The components by name or buses, and then by their buses' aliases, which yield to those."""
    buses = network.buses
    numbers = buses.number.tolist()
    names = [name or number for name, number in zip(buses.name.tolist(), numbers, strict=True)]
    index = _by_buses(network, numbers) if names == numbers else _by_buses(network, numbers, names)
    for kind in Kind:
        for component, name in enumerate(rows_of(network, kind).name.tolist(), kind.first(network)):
            if name:
                index.setdefault(name_key(name), set()).add(component)
    return index, _by_buses(network, buses.alias.tolist())


def _by_buses(network: Network, *spellings: Sequence[int | str]) -> _Index:
    """Branches and DC lines by their ends, in either order. A spelling covers every bus."""
    index: _Index = defaultdict(set)
    first_dc_line, branches, lines = Kind.DC_LINE.first(network), network.branches, network.dc_lines
    components = [*range(len(branches)), *range(first_dc_line, first_dc_line + len(lines))]
    starts = branches.from_bus.tolist() + lines.from_bus.tolist()
    stops = branches.to_bus.tolist() + lines.to_bus.tolist()
    circuits = [circuit_key(each) for each in branches.circuit.tolist()] + [""] * len(lines)
    for spelling in filter(any, spellings):
        keys = [name_key(str(each)) for each in spelling]
        for component, start, stop, circuit in zip(
            components, starts, stops, circuits, strict=True
        ):
            if not (keys[start] and keys[stop]):
                continue
            for pair in (f"{keys[start]}-{keys[stop]}", f"{keys[stop]}-{keys[start]}"):
                index[pair].add(component)
                if circuit:
                    index[f"{pair}-{circuit}"].add(component)
    return dict(index)
