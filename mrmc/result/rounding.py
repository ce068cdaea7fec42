"""Tell a variance from the rounding error that is left when a sum should cancel."""

from mrmc._base.types import Floats

# A sum that should cancel to zero leaves a residue of this relative size, or less.
ROUNDING = 1e-13


def cleaned(value: Floats, scale: Floats) -> Floats:
    """Set rounding residue to zero, lest it pass for a tiny variance and give p = 0."""
    return value * (abs(value) > ROUNDING * abs(scale)) + 0.0  # adding zero turns -0 into 0


def residue(values: Floats) -> Floats:
    """Give the largest variance that rounding alone could give to values of this size."""
    return (ROUNDING * values) ** 2
