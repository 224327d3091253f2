"""The parts of a page: each puts one topic in words, tables and figures."""
