"""A study as the database holds it, and how a user's word for it is resolved."""

import shlex
from collections.abc import Iterable
from dataclasses import fields
from functools import cached_property, reduce
from operator import getitem, or_
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rcrisk_cli.arrays import Floats
from rcrisk_cli.dispatch.dispatcher import Dispatcher
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.errors import InputError
from rcrisk_cli.files.spelling import quoted
from rcrisk_cli.grid.components import Kind, component_label, ends, in_service, locate
from rcrisk_cli.grid.events import Events
from rcrisk_cli.grid.groups import Groups
from rcrisk_cli.grid.naming import component_name, find_component, fitting, split_labels
from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.packing import unpack_network
from rcrisk_cli.grid.series import Series
from rcrisk_cli.risk.estimate import Method
from rcrisk_cli.risk.rates import Rates
from rcrisk_cli.search.stages import Effort, Role
from rcrisk_cli.simulators.dc.settings import Operator, Settings
from rcrisk_cli.simulators.spec import DcSpec, PluginSpec, SimulatorSpec
from rcrisk_cli.store.clock import Clock, no_clock
from rcrisk_cli.store.database import Store
from rcrisk_cli.store.packing import load_arrays, unpack_outages
from rcrisk_cli.store.revisions import Revision, all_revisions
from rcrisk_cli.store.states import StateRecord, read_states
from rcrisk_cli.study.names import branch_factors

if TYPE_CHECKING:
    from rcrisk_cli.study.models import Study

StudyRef = str | Path | None  # a study file, a name, name@revision, or the study run last
Label = int | str  # of an event in results: a branch's number, "g12" or a group's name
_NAMES_SHOWN = 10


class StoredStudy:
    """It needs none of the study's files. `snapshot` narrows it to one time of its series."""

    def __init__(self, store: Store, revision: Revision, snapshot: str | None = None) -> None:
        self.store, self.revision = store, revision
        self.alphas: list[float] = self.setting("risk.alpha")
        levels = self.setting("case.load_percent")
        self.states = [OperatingState(number, level) for number, level in enumerate(levels)]
        self.events: Events
        self.rates: Rates
        self._outages = load_arrays(store, revision.outages)
        self.events, self.rates = unpack_outages(self._outages)
        self.snapshot = None if snapshot is None else self.clock.find(snapshot)

    @property
    def is_period(self) -> bool:
        """Whether its risk is a mean over operating states: snapshots, or standing outages."""
        return self.revision.series is not None or self.rates.standing is not None

    @cached_property
    def series(self) -> Series | None:
        key = self.revision.series
        return None if key is None else Series(**load_arrays(self.store, key))

    @cached_property
    def clock(self) -> Clock:
        key, names = self.revision.series, [each.name for each in fields(Clock)]
        return no_clock() if key is None else Clock(**load_arrays(self.store, key, names))

    @property
    def snapshot_label(self) -> str | None:
        return None if self.snapshot is None else self.clock.label(self.snapshot)

    @cached_property
    def dispatcher(self) -> Dispatcher:
        study = self.study
        return Dispatcher(
            self.network,
            study.dispatch.method,
            study.dispatch.shed_cost_per_mwh,
            study.reference_load_percent,
            self.uprate("case"),
            study.dispatch.security,
        )

    def setting(self, key: str) -> Any:
        """A setting by its dotted key, such as "risk.k_max", as JSON holds it.

        Reading the stored JSON spares a query pydantic's import. A key that is newer than the
        revision is not there, and takes its default from the model.
        """
        try:
            return reduce(getitem, key.split("."), self.revision.settings)
        except KeyError:
            return reduce(getitem, key.split("."), self.settings)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Every setting, with the defaults of those that are newer than the revision."""
        return self.study.model_dump(mode="json")

    @cached_property
    def study(self) -> "Study":
        from rcrisk_cli.study.models import Study

        return Study.model_validate(self.revision.settings)

    @cached_property
    def network(self) -> Network:
        """The case with its limits adjusted, before any uprating or dispatch."""
        keys = filter(None, (self.revision.network, self.revision.labels))
        return unpack_network(reduce(or_, (load_arrays(self.store, key) for key in keys)))

    @cached_property
    def groups(self) -> Groups:
        return self.events.groups(self.network)

    def uprate(self, section: str) -> dict[int, float]:
        """The factors of `case.uprate` or `simulator.uprate`, by branch number."""
        factors = self.setting(f"{section}.uprate")
        return branch_factors(self.network, factors, f"{section}.uprate") if factors else {}

    @cached_property
    def repair_hours(self) -> Floats | None:
        """Of each event. Format 1 did not keep them, and those from a table need it read again."""
        if "repair_hours" in self._outages or self.setting("failure_rates.file"):
            return self._outages.get("repair_hours")
        from rcrisk_cli.study.outages import outage_model

        return outage_model(self.study, self.network).repair_hours

    @cached_property
    def effort(self) -> Effort:
        schedule, lead = self.setting("search.schedule"), self.setting("risk.method")
        return Effort(
            alpha=self.alphas[0],
            seed=self.setting("seed"),
            exhaustive=self.setting("search.exhaustive"),
            search_budget=self.setting("search.budget"),
            schedule=schedule and tuple(schedule),
            tries=self.setting("search.tries"),
            k_max=self.setting("risk.k_max"),
            estimator=self.setting("risk.estimator"),
            sampling=Role(self.setting("montecarlo.method")),
            sampling_budget=self.setting("montecarlo.budget"),
            target_percent=self.setting("montecarlo.target_percent"),
            importance=self.setting("montecarlo.importance"),
            lead=lead and Method(lead),
        )

    @cached_property
    def simulator(self) -> SimulatorSpec:
        uprate = self.uprate("simulator")
        if self.setting("simulator.plugin") is None:
            return DcSpec(events=self.events, uprate=uprate, settings=self._dc_settings())
        return PluginSpec(
            identity=self.revision.simulator,
            events=self.events,
            uprate=uprate,
            folder=self.revision.inputs["folder"],
            options=self.setting("simulator.options"),
            source=self.setting("case.source"),
            variable=self.setting("case.variable"),
            case_sha256=self.revision.inputs["case_sha256"],
        )

    def _dc_settings(self) -> Settings:
        names = (each.name for each in fields(Settings) if each.name != "operator")
        chosen = {name: self.setting(f"simulator.{name}") for name in names}
        operator = self.setting("operator")
        return Settings(**chosen, operator=operator and Operator(**operator))

    def command(self, name: str) -> str:
        """The command line that runs `name` on this study, for messages."""
        when = "" if self.snapshot is None else f" --snapshot {self.snapshot_label}"
        return f"`rcrisk {name} {shlex.quote(self.revision.label)}{when}`"

    def records(self, states: list[OperatingState]) -> list[StateRecord]:
        """Of those among these states that have been dispatched."""
        numbers = {state.number for state in states}
        only = states[0].number if len(states) == 1 else None
        records = read_states(self.store, self.revision.id, only)
        return [record for record in records if record.state.number in numbers]

    def pick_states(self, load_percent: float | None) -> list[OperatingState]:
        """The one at this load level, or all."""
        levels = [state.load_percent for state in self.states]
        picked = set(_pick(levels, load_percent, "load level", "case.load_percent"))
        return [state for state in self.states if state.load_percent in picked]

    def pick_state(self, load_percent: float | None) -> OperatingState:
        """The one asked for, or else the nearest to 100% load that is not known to fail."""
        states = self.pick_states(load_percent)
        failed = {record.state for record in self.records(states) if record.failure}
        return min(states, key=lambda each: (each in failed, abs(each.load_percent - 100)))

    def pick_alphas(self, alpha: float | None) -> list[float]:
        """Any α from the study's smallest up can be answered."""
        if alpha is not None and self.alphas[0] <= alpha <= 1:
            return [float(alpha)]
        if alpha is not None and alpha > 1:
            raise InputError(
                f"α is a share of the load, at most 1. Did you mean {alpha / 100:g} for {alpha:g}%?"
            )
        return _pick(self.alphas, alpha, "α", "risk.alpha")

    def is_label(self, text: str) -> bool:
        return bool(self.groups.find(text) or fitting(self.network, text))

    def expand(self, labels: Iterable[Label]) -> list[str]:
        """Each text may be a list, such as "96, C7 303-324"."""
        labels = [labels] if isinstance(labels, str) else labels
        return [each for text in labels for each in split_labels(str(text), self.is_label)]

    def find_event(self, label: Label) -> int:
        event = self.events.find(self.spell(label))
        if event is not None:
            return event
        component = self.find_components(label)[0]
        kind = locate(self.network, component)[0]
        if not in_service(self.network, component):
            noun = kind.noun[0].upper() + kind.noun[1:]
            raise InputError(f"{noun} {label} is out of service in the study, so it has no rate.")
        fix = "a [generators] section" if kind is Kind.GENERATOR else "a row in a rate table"
        raise InputError(
            f"The {kind.noun} {label} is not an initiating event of this study. It needs {fix}."
        )

    def find_components(self, label: Label) -> list[int]:
        """What an event takes out. A branch or generator need not be an event of the study."""
        text = str(label).strip()
        if group := self.groups.find(text):
            return self.groups.members[group]
        try:
            return [find_component(self.network, text)]
        except InputError as error:
            if groups := list(self.groups.members):
                raise InputError(f"{error} The groups are {_some(groups)}.") from None
            raise

    def spell(self, label: Label) -> str:
        """A user's label as results spell it."""
        group = self.groups.find(str(label))
        return group or component_label(self.network, self.find_components(label)[0])

    def buses(self, label: Label) -> tuple[int | None, int | None]:
        """A branch's ends, a generator's bus and None, or two Nones for a group."""
        component, number = self._component(label), self.network.buses.number
        if component is None:
            return None, None
        start, *end = (int(number[bus]) for bus in ends(self.network, component))
        return start, end[0] if end else None

    def name(self, label: Label) -> str | None:
        """What people call it, if the case or a table says."""
        component = self._component(label)
        return (
            self.groups.name(str(label))
            if component is None
            else component_name(self.network, component)
        )

    def names(self, labels: Iterable[Label]) -> list[str] | None:
        """None if none has a name. Otherwise a label stands in for a name that is missing."""
        found = {label: self.name(label) for label in labels}
        return (
            [name or str(label) for label, name in found.items()] if any(found.values()) else None
        )

    def joined_names(self, labels: Iterable[Label]) -> str | None:
        return ", ".join(self.names(labels) or ()) or None

    def _component(self, label: Label) -> int | None:
        """Of a label as results spell it. None for a group."""
        if isinstance(label, int):
            return label - 1
        return None if label in self.groups.members else find_component(self.network, label)

    def spell_buses(self, label: Label) -> str:
        """Such as "16-15" for a branch and "101" for a generator; a group's name stands for it."""
        return "-".join(str(bus) for bus in self.buses(label) if bus is not None) or str(label)

    @cached_property
    def labels(self) -> list[Label]:
        return [as_label(label) for label in self.events.labels]


def as_label(text: str) -> Label:
    return int(text) if text.isdecimal() else text


def locate_study(store: Store, study: StudyRef) -> Revision | Path:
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


def matching(revisions: list[Revision], study: StudyRef) -> list[Revision]:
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
