"""The error that users are meant to read."""


class MastflowError(Exception):
    """A fault that the user can mend. The message names the file, the cause and the remedy."""
