"""Runs the work that is pending in a study, and stores it."""
