"""Trading dispatch cost for risk."""
