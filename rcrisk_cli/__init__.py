"""Cascading-blackout risk of a power grid. The names in `__all__` are the whole public API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rcrisk_cli.errors import InfeasibleError, InputError, RcriskError, TimeLimitError

if TYPE_CHECKING:
    from rcrisk_cli.pipeline.api import open_results, run
    from rcrisk_cli.pipeline.plugin import Outages, PluginSetup
    from rcrisk_cli.pipeline.progress import Progress
    from rcrisk_cli.pipeline.results import Results
    from rcrisk_cli.pipeline.rows import Rows

__version__ = "0.1.0"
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
    "Outages": "plugin",
    "PluginSetup": "plugin",
    "Progress": "progress",
    "Results": "results",
    "Rows": "rows",
    "open_results": "api",
    "run": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.pipeline.{_HOMES[name]}"), name)
