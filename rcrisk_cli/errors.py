"""The failures that reach a user as one message and an exit status."""


class RcriskError(Exception):
    """Work that could not be done. The message names the cause and, where there is one, the fix."""

    exit_status = 1


class InputError(RcriskError):
    """A file, setting or option that cannot be used as it is."""

    exit_status = 2


class InfeasibleError(RcriskError):
    """A load level at which the grid has no acceptable operating point."""


class TimeLimitError(RcriskError):
    """The time limit stopped the work. What was finished is stored."""

    exit_status = 4
