"""The exceptions that the engine raises on purpose."""


class InputError(ValueError):
    """A setting or a file cannot be used. The message names the cause and the remedy."""


class Interrupted(Exception):
    """Work was asked to stop. Runs catch this and return what they have."""


class NoEstimate(RuntimeError):
    """The calculation broke down. Runs catch this and return the status ``failed``."""


class TooLarge(InputError):
    """A calculation is past a stated size limit. Callers that can do without it catch this."""
