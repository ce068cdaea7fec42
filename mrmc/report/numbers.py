"""Numbers as a journal prints them."""

import numpy as np

from mrmc.result import Result


def decimals_for(result: Result) -> int:
    """Choose three decimals, or fewer for a metric without bounds whose standard error is large."""
    errors = result.estimates["se"]
    errors = errors[errors > 0]
    if np.isfinite(result._traits.ceiling) or errors.empty:
        return 3
    return int(np.clip(1 - np.floor(np.log10(errors.min())), 1, 3))  # two figures of the error


def figure(value: float, decimals: int = 3) -> str:
    """Write an estimate or a limit, with a typeset minus."""
    if np.isnan(value):
        return "undefined"
    # Rounding could show a limit as zero, and hide which side of zero it is on.
    text = f"{value:z.{decimals}f}"
    if 0 < abs(value) < 0.5 * 10.0**-decimals:
        text = f"{value:.1g}"
    return text.replace("-", "−")


def p_value(p: float) -> str:
    """Write a p-value alone."""
    return "< 0.001" if p < 0.001 else figure(p)


def p_phrase(p: float) -> str:
    """Write a p-value for a sentence."""
    if np.isnan(p):
        return "an undefined p-value"
    return f"p {p_value(p)}" if p < 0.001 else f"p = {p_value(p)}"


def confidence_level(alpha: float) -> str:
    """Write the intervals' level, as in "95% CI"."""
    return f"{100 * (1 - alpha):g}% CI"
