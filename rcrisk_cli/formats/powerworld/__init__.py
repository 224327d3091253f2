"""PowerWorld cases, as auxiliary (.aux) files."""
