"""The error that users see."""


class MidisError(Exception):
    """A problem that the user can fix. Its message names the cause and the cure, and is shown without a traceback."""
