"""The figures: rows in, a matplotlib figure out."""
