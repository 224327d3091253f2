"""MATPOWER's .m and .mat files, and DCSIMSEP's .mat files."""
