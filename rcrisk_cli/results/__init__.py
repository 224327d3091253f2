"""Answers from what the database holds."""
