"""What bapr raises, and how it warns."""

import os
import sys
import warnings


class BaprError(ValueError):
    """Bad input. The message names the cause and the value."""


class TooLargeError(BaprError):
    """The work is past a stated limit, and was refused before it started."""


class ConvergenceError(BaprError):
    """An iteration did not settle."""


class BaprWarning(UserWarning):
    """bapr had to guess, or a result lost precision."""


def warn(message: str) -> None:
    """Issue a BaprWarning that points at the user's own line."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BaprWarning, stacklevel=level)
