"""The one error that blames the input."""


class InputError(ValueError):
    """Bad input or usage. The message names the place, the cause and the way out."""
