"""Cascading-blackout risk of a power grid. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rcrisk_cli.errors import InfeasibleError, InputError, RcriskError, TimeLimitError
from rcrisk_cli.version import __version__ as __version__

if TYPE_CHECKING:
    from rcrisk_cli.api.running import open_results, run
    from rcrisk_cli.progress import Progress
    from rcrisk_cli.results.queries import Results
    from rcrisk_cli.rows import Rows
    from rcrisk_cli.simulators.plugin import Outages, PluginSetup

__all__ = [
    "InfeasibleError",
    "InputError",
    "Outages",
    "PluginSetup",
    "Progress",
    "RcriskError",
    "Results",
    "Rows",
    "TimeLimitError",
    "open_results",
    "run",
]

# Imported on first use, so that `rcrisk --help` does not wait for NumPy.
_HOMES = {
    "Outages": "simulators.plugin",
    "PluginSetup": "simulators.plugin",
    "Progress": "progress",
    "Results": "results.queries",
    "Rows": "rows",
    "open_results": "api.running",
    "run": "api.running",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
