"""Components by the names that people use: a row, a name, or buses with perhaps a circuit."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import lru_cache

from rcrisk_cli.errors import InputError
from rcrisk_cli.grid.components import Kind, component_label, ends, locate, rows_of
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.phrases import listed

_ROW = re.compile(r"([gd]?)(\d{1,17})")
_MOST_WORDS = 12  # in a name within a list
_NUMBERS = re.compile(r"[\d\s,;]+")
_DASHES = re.compile(r"\s*[-‐‑‒–—−]\s*")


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


def fitting(network: Network, label: str) -> list[int]:
    """Every component that the text could mean, whether in service or not.

    A whole number, "g12" and "d1" are rows. "G12" is one too, besides any unit of that name.
    """
    text, found = label.strip(), []
    if row := _ROW.fullmatch(text.lower()):
        kind = Kind(row[1])
        if 1 <= int(row[2]) <= len(rows_of(network, kind)):
            found.append(kind.first(network) + int(row[2]) - 1)
        if not row[1] or (found and text.islower()):
            return found
    return sorted({*found, *_index(network).get(name_key(text), ())})


def find_component(network: Network, label: str) -> int:
    """The one component that the text names, whether in service or not."""
    found = fitting(network, label)
    if len(found) > 1:
        choices = listed([describe(network, each) for each in found])
        raise InputError(f"{label.strip()!r} fits several components: {choices}. Use a number.")
    if found:
        return found[0]
    row = _ROW.fullmatch(label.strip().lower())
    kind = Kind(row[1]) if row else Kind.BRANCH
    count, prefix = len(rows_of(network, kind)), kind.value
    known = f"they are numbered {prefix}1 to {prefix}{count}" if count else "the case has none"
    others = "" if row else " No component has that name, or joins those buses."
    raise InputError(f"There is no {kind.noun} {label.strip()!r}: {known}.{others}")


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
def _index(network: Network) -> dict[str, set[int]]:
    """The components under every way of spelling them, but for their rows."""
    index: dict[str, set[int]] = defaultdict(set)
    buses = network.buses
    numbers = [str(number) for number in buses.number.tolist()]
    names = [name_key(name) for name in buses.name.tolist()]
    for kind in Kind:
        table, first = rows_of(network, kind), kind.first(network)
        for row, name in enumerate(table.name.tolist()):
            index[name_key(name)].add(first + row)
            if kind is Kind.GENERATOR:
                continue
            start, end = ends(network, first + row)
            circuit = circuit_key(network.branches.circuit[row]) if kind is Kind.BRANCH else ""
            for spelled in (numbers, names) if names[start] and names[end] else (numbers,):
                for pair in (
                    f"{spelled[start]}-{spelled[end]}",
                    f"{spelled[end]}-{spelled[start]}",
                ):
                    index[pair].add(first + row)
                    if circuit:
                        index[f"{pair}-{circuit}"].add(first + row)
    index.pop("", None)
    return dict(index)
