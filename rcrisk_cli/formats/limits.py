"""How large a case may be. Each limit is at least five times what a 70,000-bus grid needs."""

MAX_FILE_BYTES = 256 * 2**20  # also of a .mat file once it is decompressed
MAX_LINES = 3_000_000
MAX_TOKENS = 1_000_000  # of MATLAB code, where a row of plain numbers counts as one
MAX_STATEMENTS = 50_000
MAX_NUMBERS = 50_000_000  # that a .m file writes out or computes
MAX_NESTING = 32
MAX_NAME_CHARACTERS = 80  # a longer name is cut
MAX_VARIABLES = 10_000  # in a .mat file, and fields in one of its structs
MAX_UNPACKED_BYTES = 2 * 2**30  # of the case files in a zip or a folder
MAX_ARCHIVE_FILES = 1_000
MAX_SERIES_VALUES = 100_000_000  # snapshots times the components of one kind, in a PyPSA network
