"""A study's budgets, and what each of its operating states gets of them."""

from dataclasses import dataclass, field, replace

from rcrisk_cli.search.stages import Effort, Role

_LEAST_SEARCH = 2000  # with fewer simulations Random Chemistry finds too little to count by
_LEAST_SAMPLES = 16  # which gives every stratum of outage sets a sample


@dataclass(frozen=True)
class Budgets:
    """In simulations, for the whole period."""

    search: int = 0
    samplings: dict[Role, int] = field(default_factory=dict)

    def at_least(self, other: "Budgets") -> "Budgets":
        samplings = {
            role: most
            for role in Role
            if (most := max(self.samplings.get(role, 0), other.samplings.get(role, 0)))
        }
        return Budgets(max(self.search, other.search), samplings)

    def shared(self, effort: Effort, states: int) -> tuple[Effort, dict[Role, int]]:
        """One state's effort and samplings.

        A share that is too small for Random Chemistry goes to stratified sampling, which is
        unbiased however few samples each state has.
        """
        search = self.search // states if effort.exhaustive < effort.k_max else 0
        budgets = dict(self.samplings)
        if states > 1 and search < _LEAST_SEARCH:
            if self.search and effort.exhaustive < effort.k_max:
                budgets[Role.STRATIFIED] = budgets.get(Role.STRATIFIED, 0) + self.search
            search = 0
        samplings = {role: max(each // states, _LEAST_SAMPLES) for role, each in budgets.items()}
        step = min([effort.largest_step, *samplings.values()])
        return replace(effort, search_budget=search, largest_step=step), samplings
