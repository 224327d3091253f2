"""Cascading-blackout risk of a power grid."""

__version__ = "0.1.0"
