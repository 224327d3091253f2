"""Enumeration, Random Chemistry and sampling, over any simulator."""
