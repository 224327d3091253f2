"""How HiGHS is set up for programs on power flows."""

# `threads` is left alone: HiGHS fails if it differs between two solves in one process.
OPTIONS = {"output_flag": False, "small_matrix_value": 1e-12, "presolve": "off"}
# Tried in turn, from a cold start, when one loses its way. Every row and column is already in MW,
# and scaling them by their many tiny coefficients does more harm than good.
ATTEMPTS = (
    {"solver": "simplex", "simplex_scale_strategy": 0},
    {"solver": "simplex", "simplex_scale_strategy": 2},
    {"solver": "ipm"},
)
