"""A study's time series, from its tables or from its case."""

from rcrisk_cli.study.series.reading import read_series, series_digests

__all__ = ["read_series", "series_digests"]
