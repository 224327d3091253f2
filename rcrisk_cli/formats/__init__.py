"""Case files of every format, each turned into MATPOWER's tables and then into a Network."""
