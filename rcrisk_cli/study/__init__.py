"""The study file, and the events and failure rates that it describes."""
