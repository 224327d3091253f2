"""A study at one load level: a single operating state, or a whole period of them."""

from abc import abstractmethod

from rcrisk_cli.arrays import Flags, Floats
from rcrisk_cli.dispatch.state import OperatingState
from rcrisk_cli.risk.estimate import Method, RiskEstimate
from rcrisk_cli.search.estimates import Estimates
from rcrisk_cli.store.stages import StageClaim, read_claims
from rcrisk_cli.store.states import StateRecord
from rcrisk_cli.store.stored import StoredStudy


class Level(Estimates):
    """All that a query asks of either kind. A period's figures are its means."""

    load_mw: float

    def _open(self, stored: StoredStudy, record: StateRecord) -> None:
        self.stored, self.record = stored, record
        self.state: OperatingState = record.state
        self.load_percent = record.state.load_percent
        self.claims: dict[str, StageClaim] = read_claims(stored.store, record)

    @property
    @abstractmethod
    def shed_mw(self) -> float: ...

    @property
    @abstractmethod
    def cost_per_hour(self) -> float: ...

    @property
    def failure(self) -> str | None:
        """Why it has no result, if it cannot be dispatched."""
        return self.record.failure

    @abstractmethod
    def is_finished(self, method: Method) -> bool:
        """Whether all that the study or a command has asked of this method is done."""

    @property
    @abstractmethod
    def planned(self) -> list[Method]:
        """The methods that will have an estimate once `run` has finished."""

    @property
    @abstractmethod
    def final_lead(self) -> Method:
        """The method that will lead once all the work that was asked for is done."""

    @abstractmethod
    def reach(self, estimate: RiskEstimate, alpha: float) -> Flags:
        """Which of the estimate's sets lose that share of the load."""

    @abstractmethod
    def cause_shares(self, estimate: RiskEstimate) -> tuple[Floats, Floats] | None:
        """Of each set's loss: what is immediate, and what the operator sheds.

        None if the simulator tells of no trips.
        """

    @abstractmethod
    def needed_outages(self, estimate: RiskEstimate, alpha: float) -> Flags:
        """For each place in each set: whether the set would be no blackout without that outage."""
