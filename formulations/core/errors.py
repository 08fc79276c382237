"""The one exception that blames the input."""


class InputError(ValueError):
    """Bad input or usage. The message names the parameter, option or cell."""
