"""Song and Zhou's marginal model. Its formulas are in `equations` and `sandwich`."""

from mrmc.methods.marginal_model.analysis import marginal_model
from mrmc.methods.marginal_model.result import MarginalModelResult

__all__ = ["MarginalModelResult", "marginal_model"]
