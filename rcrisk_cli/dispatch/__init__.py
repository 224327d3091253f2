"""From a network and a load level to an operating point."""
