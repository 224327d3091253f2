"""Cascading-blackout risk of a power grid. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rcrisk_cli.errors import InfeasibleError, InputError, RcriskError, TimeLimitError
from rcrisk_cli.progress import Progress
from rcrisk_cli.rows import Rows
from rcrisk_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from rcrisk_cli.api.analyses import (
        cascade_sensitivity,
        check_supersets,
        simulate,
        tradeoff,
        whatif_variant,
    )
    from rcrisk_cli.api.cases import inspect_case
    from rcrisk_cli.api.running import open_results, run
    from rcrisk_cli.api.starting import init_study
    from rcrisk_cli.api.studies import compare, remove, status
    from rcrisk_cli.report.page import write_report
    from rcrisk_cli.results.comparison import Comparison
    from rcrisk_cli.results.queries import Results
    from rcrisk_cli.results.tradeoffs import Tradeoff
    from rcrisk_cli.simulators.plugin import Outages, PluginSetup

__all__ = [
    "Comparison",
    "InfeasibleError",
    "InputError",
    "Outages",
    "PluginSetup",
    "Progress",
    "RcriskError",
    "Results",
    "Rows",
    "TimeLimitError",
    "Tradeoff",
    "cascade_sensitivity",
    "check_supersets",
    "compare",
    "init_study",
    "inspect_case",
    "open_results",
    "remove",
    "run",
    "simulate",
    "status",
    "tradeoff",
    "whatif_variant",
    "write_report",
]

# These are imported on first use, so that `rcrisk --help` does not wait for NumPy.
_LAZY = {
    "api.analyses": (
        "cascade_sensitivity",
        "check_supersets",
        "simulate",
        "tradeoff",
        "whatif_variant",
    ),
    "api.cases": ("inspect_case",),
    "api.running": ("open_results", "run"),
    "api.starting": ("init_study",),
    "api.studies": ("compare", "remove", "status"),
    "report.page": ("write_report",),
    "results.comparison": ("Comparison",),
    "results.queries": ("Results",),
    "results.tradeoffs": ("Tradeoff",),
    "simulators.plugin": ("Outages", "PluginSetup"),
}


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
