"""Gallas's unbiased variance, for any design. Its formulas are in `equations`."""

from mrmc.methods.u_statistic.analysis import UStatisticResult, u_statistic, u_statistic_batch

__all__ = ["UStatisticResult", "u_statistic", "u_statistic_batch"]
