"""The small part of MATLAB that case files use, worked out without running anything."""
