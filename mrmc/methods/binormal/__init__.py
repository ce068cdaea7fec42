"""Zhao and Li's two methods for normal ratings. Their formulas are in `equations`."""

from mrmc.methods.binormal.analysis import binormal_ml, binormal_ml_batch, gpq, gpq_batch
from mrmc.methods.binormal.result import BinormalMLResult, GPQResult

__all__ = ["BinormalMLResult", "GPQResult", "binormal_ml", "binormal_ml_batch", "gpq", "gpq_batch"]
