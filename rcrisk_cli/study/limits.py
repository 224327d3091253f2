"""Limits on what a study may ask for, set well above real use."""

from rcrisk_cli.keys import key_of

STUDY_FILE_BYTES = 2**20
NAME_LENGTH = 200
TEXT_LENGTH = 4096
LOAD_LEVELS = 1000
LOWEST_LOAD_PERCENT = 5
HIGHEST_LOAD_PERCENT = 1000
ALPHAS = 100
ORDER = 30
SCHEDULE_LENGTH = 64
SCHEDULE_FIRST_SIZE = 100_000
SCHEDULE_LAST_SIZE = 12  # every subset of the last set may be simulated
STATES = 10**7
SERIES_ROWS = 1_100_000  # ten years in steps of five minutes
SERIES_FILE_BYTES = 256 * 2**20
BUDGET = 10**15
SEED = 2**63 - 1
RATING_FACTOR = 10
TABLES = 100
CLASSES = 1000
GROUPS = 10_000
GROUP_MEMBERS = 1000
WEATHER_STATES = 100


def shortened(name: str) -> str:
    """A variant's name within the limit, and still its own."""
    return name if len(name) <= NAME_LENGTH else f"{name[: NAME_LENGTH - 9]}-{key_of(name)[:8]}"
