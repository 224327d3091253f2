"""A study as the database holds it, and how a user's word for it is resolved."""

import shlex
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.events import Events, component_label, find_component
from rcrisk_cli.grid.network import Network
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.levels import read_levels
from rcrisk_cli.store.packing import load_arrays, unpack_network, unpack_outages
from rcrisk_cli.store.revisions import Revision, all_revisions

if TYPE_CHECKING:
    from rcrisk_cli.study.models import Study

StudyRef = str | Path | None  # a study file, a name, name@revision, or the study run last
Label = int | str  # of an event in results: a branch's number, "g12" or a group's name
_NAMES_SHOWN = 10


class StoredStudy:
    """Needs none of the study's files. Queries read `settings`, which spares them pydantic."""

    def __init__(self, store: Store, revision: Revision) -> None:
        self.store, self.revision, self.settings = store, revision, revision.settings
        self.load_percents: list[float] = self.settings["case"]["load_percent"]
        self.alphas: list[float] = self.settings["risk"]["alpha"]
        self.events: Events
        self.rates: Rates
        self.events, self.rates = unpack_outages(load_arrays(store, revision.outages))

    @cached_property
    def study(self) -> "Study":
        from rcrisk_cli.study.models import Study

        return Study.model_validate(self.settings)

    @cached_property
    def network(self) -> Network:
        """The case with its limits adjusted, before any uprating or dispatch."""
        return unpack_network(load_arrays(self.store, self.revision.network))

    def command(self, name: str) -> str:
        """The command line that runs `name` on this study, for messages."""
        return f"`rcrisk {name} {shlex.quote(self.revision.label)}`"

    def pick_levels(self, load_percent: float | None) -> list[float]:
        return _pick(self.load_percents, load_percent, "load level", "case.load_percent")

    def pick_level(self, load_percent: float | None) -> float:
        """The one asked for, or else the nearest to 100% that is not known to fail."""
        records = read_levels(self.store, self.revision.id)
        failed = {record.load_percent for record in records if record.failure}
        return min(
            self.pick_levels(load_percent), key=lambda each: (each in failed, abs(each - 100))
        )

    def pick_alphas(self, alpha: float | None) -> list[float]:
        """Any α from the study's smallest up can be answered."""
        if alpha is not None and self.alphas[0] <= alpha <= 1:
            return [float(alpha)]
        if alpha is not None and alpha > 1:
            raise InputError(
                f"α is a share of the load, at most 1. Did you mean {alpha / 100:g} for {alpha:g}%?"
            )
        return _pick(self.alphas, alpha, "α", "risk.alpha")

    def find_event(self, label: Label) -> int:
        event = self.events.find(str(label).strip())
        if event is not None:
            return event
        component = self.find_components(label)[0]
        if component < len(self.network.branches):
            if (event := self.events.find(str(component + 1))) is not None:
                return event
            raise InputError(f"Branch {label} is out of service in the case, so it has no rate.")
        raise InputError(
            f"Generator {label} is not an initiating event of this study. It must be in service,"
            " and covered by a [generators] section."
        )

    def find_components(self, label: Label) -> list[int]:
        """What an event takes out. A branch or generator need not be an event of the study."""
        text = str(label).strip()
        event = self.events.find(text)
        if event is not None:
            return [member for member in self.events.members[event].tolist() if member >= 0]
        try:
            return [find_component(self.network, text)]
        except InputError as error:
            if groups := [group["name"] for group in self.settings["groups"]]:
                raise InputError(f"{error} The groups are {_some(groups)}.") from None
            raise

    def spell(self, label: Label) -> str:
        """A user's label as results spell it."""
        event = self.events.find(str(label).strip())
        if event is None:
            return component_label(self.network, self.find_components(label)[0])
        return self.events.labels[event]

    def buses(self, label: Label) -> dict[str, int | None]:
        """A branch's ends, a generator's bus, or nothing for a group."""
        if isinstance(label, str) and not (label.startswith("g") and label[1:].isdecimal()):
            return {"from_bus": None, "to_bus": None}
        number, branches = self.network.buses.number, self.network.branches
        if isinstance(label, str):
            bus = self.network.generators.bus[int(label[1:]) - 1]
            return {"from_bus": int(number[bus]), "to_bus": None}
        ends = branches.from_bus[label - 1], branches.to_bus[label - 1]
        return {"from_bus": int(number[ends[0]]), "to_bus": int(number[ends[1]])}

    def spell_buses(self, label: Label) -> str:
        """Such as "16-15" for a branch and "101" for a generator; a group's name stands for it."""
        ends = [str(bus) for bus in self.buses(label).values() if bus is not None]
        return "-".join(ends) or str(label)

    @cached_property
    def labels(self) -> list[Label]:
        return [as_label(label) for label in self.events.labels]


def as_label(text: str) -> Label:
    return int(text) if text.isdecimal() else text


def locate(store: Store, study: StudyRef) -> Revision | Path:
    """The stored revision that `study` names, or the study file that it is."""
    if isinstance(study, Path):
        return study
    if study is not None and study.lower().endswith(".toml") and _is_file(study):
        return Path(study)
    revisions = all_revisions(store)
    if study is None:
        revisions = [each for each in revisions if each.variant_of is None] or revisions
    if named := matching(revisions, study):
        return named[0]
    if study is not None and (_is_file(study) or study.lower().endswith(".toml")):
        return Path(study)
    raise unknown_study(store, revisions, study)


def matching(revisions: list[Revision], study: str | None) -> list[Revision]:
    return [each for each in revisions if study in (None, each.name, each.label)]


def unknown_study(store: Store, revisions: list[Revision], study: str | None) -> InputError:
    if not revisions:
        lack = (
            f"{store.path} holds no study" if store.path.exists() else f"There is no {store.path}"
        )
        also = f", and {quoted(study)} is not a file" if study else ""
        return InputError(
            f"{lack}{also}. Run `rcrisk run study.toml` first (`rcrisk init` writes one),"
            " or name another database with --db."
        )
    name = (study or "").rpartition("@")[0]
    choices = [each.label for each in revisions if each.name == name]
    choices = choices or list(dict.fromkeys(each.name for each in revisions))
    return InputError(
        f"{quoted(study or '')} is neither a file nor a study in {store.path},"
        f" which has {_some(choices)}."
    )


def _is_file(name: str) -> bool:
    try:
        return Path(name).is_file()
    except OSError:  # a name too long to be a file's
        return False


def _pick(values: list[float], wanted: float | None, what: str, key: str) -> list[float]:
    picked = [value for value in values if wanted is None or abs(value - wanted) < 1e-9]
    if not picked:
        raise InputError(
            f"The study has no {what} {wanted:g}: it has {_some([f'{v:g}' for v in values])}."
            f" Add it to {key}, and run the study again."
        )
    return picked


def _some(names: list[Any]) -> str:
    if len(names) > _NAMES_SHOWN:
        names = [*names[: _NAMES_SHOWN - 2], "…", names[-1]]
    return ", ".join(map(str, names))
