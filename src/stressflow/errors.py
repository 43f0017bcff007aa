"""The errors that a user can put right."""


class InputError(ValueError):
    """A file or a value is wrong. The message names the file, where there is one, and the cause."""
