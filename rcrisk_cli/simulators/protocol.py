"""All that a search knows of a grid: outage sets in, MW lost out."""

from typing import Protocol

from rcrisk_cli.arrays import Flags, Floats, Sets


class Simulator(Protocol):
    """Judges batches of sets of event indices against one blackout threshold."""

    def blacks_out(self, sets: Sets) -> Flags:
        """Whether each set loses the threshold or more. A cascade may stop once that is known."""

    def blackout_mw(self, sets: Sets) -> Floats:
        """The load that each set loses, run to the end; 0 where that is below the threshold."""

    def load_lost_mw(self, sets: Sets) -> Floats:
        """The load that each set loses, run to the end, however small."""
