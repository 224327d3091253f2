"""The files of a CGMES model: which profiles they are, and whether they make one whole case.

The library reads a model with no SSH profile as one with no load, and passes over equipment that
it cannot place. So the objects in the files are counted here, and compared with what it made.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import unquote_plus

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.files.text import decode
from rcrisk_cli.formats.powsybl.fields import CGMES, CGMES_EQUIPMENT, CGMES_INJECTIONS
from rcrisk_cli.formats.powsybl.model import Places
from rcrisk_cli.formats.powsybl.xml_files import walk, without_declaration
from rcrisk_cli.grid.phrases import counted, listed, named

_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns# "
_ID_PREFIX = re.compile(r"\A(?:urn:uuid:|#)?_?")
# Diagrams and dynamics are often the largest files, and a study needs neither.
_UNUSED = re.compile(rb"Model\.profile>[^<]*(?:DiagramLayout|Dynamics)")
_IN_DEGREES = re.compile(r"(?i)4326|4258|CRS:?84|WGS")
_HEADER_BYTES = 20_000


@dataclass
class Profile:
    """One file. Objects go by their ids, in the library's spelling."""

    name: str
    content: bytes = b""
    root: str = ""
    header: dict[str, str] = field(default_factory=lambda: defaultdict(str))
    classes: Counter[str] = field(default_factory=Counter)
    equipment: dict[str, tuple[str, str]] = field(default_factory=dict)  # the class and the name
    with_power: set[str] = field(default_factory=set)
    out_of_service: set[str] = field(default_factory=set)
    geography: dict[str, dict[str, str]] = field(default_factory=dict)  # the GL profile's objects
    _values: dict[str, str] = field(default_factory=dict)  # of the object that is open

    def is_a(self, profile: str) -> bool:
        return re.search(profile, self.header["Model.profile"]) is not None

    @property
    def is_equipment(self) -> bool:
        return self.is_a("EquipmentCore|CoreEquipment")

    def visit(self, path: list[str], attributes: dict[str, str], text: str) -> None:
        self.root = path[0]
        if len(path) == 3 and path[1] == "FullModel":
            self.header[path[2]] += text
        elif len(path) == 3:
            self._values[path[2]] = text or _plain_id(attributes.get(f"{_RDF}resource", ""))
        elif len(path) == 2 and path[1] != "FullModel":
            spelled = attributes.get(f"{_RDF}ID") or attributes.get(f"{_RDF}about", "")
            self._count(path[1], _plain_id(spelled), self._values)
            self._values = {}

    def _count(self, kind: str, each: str, values: dict[str, str]) -> None:
        self.classes[kind] += 1
        if kind in CGMES_EQUIPMENT:
            self.equipment[each] = kind, values.get("IdentifiedObject.name") or each
        elif kind in ("Location", "PositionPoint", "CoordinateSystem"):
            self.geography[each] = values
        if any(key.endswith((".p", ".activePower")) for key in values):
            self.with_power.add(each)
        if values.get("Equipment.inService", "").lower() == "false":
            self.out_of_service.add(each)


def _plain_id(spelled: str) -> str:
    return _ID_PREFIX.sub("", unquote_plus(spelled))


def read_profiles(files: Mapping[str, bytes], name: str) -> list[Profile]:
    """The files that matter. XML of other kinds may lie among them, as may a study's tables."""
    profiles = []
    for file, content in sorted(files.items()):
        if file.lower().endswith(".xml") and not _UNUSED.search(content[:_HEADER_BYTES]):
            place = f"{name}, file {quoted(file)}"
            text = without_declaration(decode(content, place))
            profile = Profile(file, text.encode())
            walk(text, place, profile.visit)
            if profile.root == "RDF":
                profiles.append(profile)
    _check_whole(profiles, name)
    return profiles


def _check_whole(profiles: Sequence[Profile], name: str) -> None:
    if not any(each.is_equipment for each in profiles):
        raise InputError(
            f"{name} has no equipment (EQ) file of CGMES 2.4 or 3 in it. Give the zip or the"
            " folder that holds all of a model's profiles: EQ, SSH, TP and boundary."
        )
    with_power = {each for profile in profiles for each in profile.with_power}
    for profile in profiles:
        if "DifferenceModel" in profile.classes:
            raise InputError(
                f"{name}: {quoted(profile.name)} is a difference model, which rcrisk does not"
                " apply. Export the full model."
            )
        if (needing := _injections(profile)) and with_power.isdisjoint(needing):
            raise InputError(
                f"{name} has no steady-state (SSH) file for {quoted(profile.name)}, so its loads"
                " and outputs are unknown. Add that file."
            )
    _check_one_state(profiles, name)


def _check_one_state(profiles: Sequence[Profile], name: str) -> None:
    """The library would mix the hours of a day into one state, without a word."""
    stated_in: dict[str, Profile] = {}
    for profile in (each for each in profiles if each.is_a("SteadyState")):
        for each in sorted(profile.with_power):
            if (other := stated_in.setdefault(each, profile)) is not profile:
                raise InputError(
                    f"{name} holds more than one state of the grid: {quoted(other.name)} and"
                    f" {quoted(profile.name)}. Keep the files of one of them."
                )


def _injections(profile: Profile) -> list[str]:
    objects = profile.equipment.items() if profile.is_equipment else ()
    return [each for each, (kind, _) in objects if kind in CGMES_INJECTIONS]


def profile_notes(profiles: Sequence[Profile], converted: Container[str]) -> list[str]:
    """`converted` has the ids of all that the library has made."""
    classes, lost, unset = Counter[str](), defaultdict[str, list[str]](list), []
    with_power = {each for profile in profiles for each in profile.with_power}
    out_of_service = {each for profile in profiles for each in profile.out_of_service}
    for profile in (each for each in profiles if each.is_equipment):
        classes += profile.classes
        for each, (kind, name) in sorted(profile.equipment.items()):
            if each in out_of_service:
                continue
            if each not in converted:
                lost[kind].append(quoted(name))
            elif kind in CGMES_INJECTIONS and each not in with_power:
                unset.append(quoted(name))
    notes = [note for kind in sorted(classes) for note in CGMES.notes(kind, classes[kind])]
    notes += [
        f"{counted(len(names), f'{kind} object')} ({listed(names)}) that pypowsybl cannot place or"
        " convert: left out of the study. Check that the TP and boundary files are this model's."
        for kind, names in sorted(lost.items())
    ]
    if unset:
        notes.append(
            f"The SSH profile gives no power for {named('injection', unset)}: 0 is used, or a"
            " unit's initial output."
        )
    return notes


def places(profiles: Sequence[Profile], notes: list[str]) -> Places:
    """The library's own import of these finds none in CGMES 3, and loses that model's loads."""
    objects = {each: values for profile in profiles for each, values in profile.geography.items()}
    found: dict[str, tuple[float, float]] = {}
    unusable = 0
    for point in (objects[each] for each in sorted(objects)):
        if location := objects.get(point.get("PositionPoint.Location", "")):
            system = objects.get(location.get("Location.CoordinateSystem", ""), {})
            is_in_degrees = _IN_DEGREES.search(system.get("CoordinateSystem.crsUrn") or "WGS")
            x, y = (_number(point.get(f"PositionPoint.{axis}Position", "")) for axis in "xy")
            if is_in_degrees and abs(x) <= 180 and abs(y) <= 90:
                found.setdefault(location.get("Location.PowerSystemResources", ""), (x, y))
            else:
                unusable += 1
    found.pop("", None)
    if unusable:
        notes.append(
            f"{counted(unusable, 'point')} of the GL profile, not in degrees of WGS 84: left out."
        )
    return found


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
