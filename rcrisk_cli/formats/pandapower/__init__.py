"""Grids saved by pandapower."""
