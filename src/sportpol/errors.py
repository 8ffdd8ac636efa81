"""What sportpol raises and warns of. Each message is complete without a traceback."""


class InputError(ValueError):
    """The input cannot be used; the message names the cause."""


class ConvergenceError(RuntimeError):
    """The destriper did not reach its tolerance."""


class DataWarning(UserWarning):
    """The result stands, but something about the data limits it."""
