"""GE PSLF cases, as .epc files."""
