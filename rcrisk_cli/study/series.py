"""A study's time series, from its tables or from its case."""

from rcrisk_cli.grid.network import Network
from rcrisk_cli.grid.series import Series
from rcrisk_cli.study.models import Study


def read_series(study: Study, network: Network) -> tuple[Series | None, list[str]]:
    """With notes on what was left out or filled in. None if the study has one snapshot only."""
    return None, []


def series_digests(study: Study) -> list[str]:
    """Of the content of each file that the series is read from."""
    return []
