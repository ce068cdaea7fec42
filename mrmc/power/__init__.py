"""The power of a planned study, and the size that reaches a target."""

from mrmc.power.ceiling import CeilingWarning
from mrmc.power.fixed_readers import kim, kim_cases, kim_readers, kim_variance
from mrmc.power.no_pilot import conjecture, conjecture_algorithm, published
from mrmc.power.pair_correlations import kim_correlations, kim_exact_variance
from mrmc.power.random_readers import hillis, hillis_sizes
from mrmc.power.search import OutOfReachError, Size

__all__ = [
    "CeilingWarning",
    "OutOfReachError",
    "Size",
    "conjecture",
    "conjecture_algorithm",
    "hillis",
    "hillis_sizes",
    "kim",
    "kim_cases",
    "kim_correlations",
    "kim_exact_variance",
    "kim_readers",
    "kim_variance",
    "published",
]
