"""The screen, which proves most outage sets harmless without simulating them."""
