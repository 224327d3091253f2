"""Questions about a study that need new simulations."""
