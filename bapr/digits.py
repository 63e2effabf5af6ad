"""Numbers as text, with no more digits than they are good for."""

import math


def probability_text(value: float, samples: int | None = None, resolution: float = 0.0) -> str:
    """An exact value to four decimals, or an estimate down to its standard error's first digit.

    `resolution` is the size below which a method's rounding hides an exact value.
    """
    if samples is not None:
        return f"{value:.{math.ceil(math.log10(2 * math.sqrt(samples)))}f}"
    if value == 0:
        return f"<{resolution:.0e}" if resolution else "0"
    if value >= 1e-4:
        return f"{value:.4f}"
    good = int(math.log10(value / resolution)) if resolution else 2
    return f"{value:.{max(0, min(2, good))}e}"


def mean_text(value: float, error: float | None = None) -> str:
    """An exact mean, or an estimate ± its standard error."""
    if math.isnan(value):
        return "unknown"
    if error is None:
        return f"{value:.4f}"
    if not error > 0:
        return f"{value:.0f} ± {'0' if error == 0 else '?'}"
    decimals = max(0, -math.floor(math.log10(error)))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"
