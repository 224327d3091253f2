"""All that a search knows of a grid: outage sets (contingencies) in, MW lost out."""

from typing import NamedTuple, Protocol

import numpy as np

from rcrisk_cli.arrays import Flags, Floats, Ints, Sets
from rcrisk_cli.simulators.journal import Journal


class Action(NamedTuple):
    """The operator's response to the overloads that are left."""

    seconds: float
    branch: int  # the most overloaded, for its rating
    lost_before_mw: float
    shed_mw: float | None  # None if no action clears the overloads, and the cascade goes on


class Timeline(NamedTuple):
    """One cascade. The arrays have an element for each trip; ties go by branch number."""

    load_lost_mw: float
    initial_lost_mw: float  # by the initiating outages alone
    branch: Ints
    seconds: Floats
    lost_after_mw: Floats
    action: Action | None = None

    @property
    def operator_shed_mw(self) -> float:
        return (self.action and self.action.shed_mw) or 0.0


class Onsets(NamedTuple):
    """How each of some cascades begins, and what the operator sheds to end it."""

    immediate_mw: Floats  # lost before any relay trips
    first_trip_seconds: Floats  # on the cascade's clock; NaN if nothing trips
    operator_mw: Floats

    def shares(self, load_lost_mw: Floats) -> tuple[Floats, Floats]:
        """The part of each whole loss that is immediate, and the part that the operator sheds."""
        operator = np.minimum(self.operator_mw / load_lost_mw, 1.0)
        immediate = np.minimum(self.immediate_mw / load_lost_mw, 1 - operator)
        return np.where(np.isnan(self.first_trip_seconds), 1 - operator, immediate), operator


class Screen(Protocol):
    """Tells which sets might black out. It clears a set only on proof that it is harmless."""

    def suspects(self, sets: Sets) -> Flags: ...

    def suspect_extensions(self, stems: Sets, events: Sets, first: Ints, end: Ints) -> Flags:
        """For each stem joined by each of `events[first:end]` in turn.

        That is far quicker than `suspects`, and clears fewer.
        """

    def ranking(self) -> Ints:
        """All the events, first those that are best cleared as extensions."""


class NoScreen(NamedTuple):
    events: int

    def suspects(self, sets: Sets) -> Flags:
        return np.ones(len(sets), np.bool_)

    def suspect_extensions(self, stems: Sets, events: Sets, first: Ints, end: Ints) -> Flags:
        return np.ones(int((end - first).sum()), np.bool_)

    def ranking(self) -> Ints:
        return np.arange(self.events)


class Simulator(Protocol):
    """Judges batches of sets of event indices, at one operating point and blackout threshold."""

    nominal_seconds: float  # that one simulation takes, roughly; it sizes the blocks of work
    full_batch: int  # the fewest sets at a time that keep it busy

    @property
    def screen(self) -> Screen:
        """`blacks_out` and `blackout_mw` use it themselves."""

    def keeping(self, journal: Journal) -> "Simulator":
        """The same simulator, with every loss that it has to simulate going through the journal."""

    def blacks_out(self, sets: Sets) -> Flags:
        """Whether each set loses the threshold or more. A cascade may stop once that is known."""

    def blackout_mw(self, sets: Sets) -> Floats:
        """The load that each set loses, run to the end; 0 where that is below the threshold."""

    def load_lost_mw(self, sets: Sets) -> Floats:
        """The load that each set loses, run to the end, however small."""

    def timelines(self, components: Sets) -> list[Timeline]:
        """The cascades after outages of components, which need not be events of the study.

        A simulator whose spec has no timelines gives the whole loss at once, with no trips.
        """

    def onsets(self, components: Sets) -> Onsets:
        """The same cascades as far as their first trips, which is much quicker with no operator."""
