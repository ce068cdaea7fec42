"""Methods that treat readers as fixed, and rest on structural components.

They are Yang and Jin's combined test, Lee and Rosner's average ROC curve, and DeLong's test as
Kim and colleagues extend it. Their formulas are in `equations`.
"""

from mrmc.methods.fixed_readers.average import average_roc, average_roc_batch
from mrmc.methods.fixed_readers.combine import (
    CombinedResult,
    combine_readers,
    combine_readers_batch,
)
from mrmc.methods.fixed_readers.delong import DeLongResult, delong, delong_batch

__all__ = [
    "CombinedResult",
    "DeLongResult",
    "average_roc",
    "average_roc_batch",
    "combine_readers",
    "combine_readers_batch",
    "delong",
    "delong_batch",
]
