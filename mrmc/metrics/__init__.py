"""Figures of merit. A metric is any callable ``metric(truth, rating) -> float``."""

from mrmc.metrics.binormal import (
    BinormalCurve,
    ProperCurve,
    binormal_auc,
    binormal_curve,
    proper_auc,
    proper_curve,
)
from mrmc.metrics.empirical import auc, average_curve, roc_curve
from mrmc.metrics.means import mean
from mrmc.metrics.partial import partial_auc, sensitivity_at, specificity_at
from mrmc.metrics.predictive import npv, ppv
from mrmc.metrics.rates import percent_correct, sensitivity, specificity
from mrmc.metrics.utility import expected_utility
from mrmc.metrics.wafroc import afroc, highest_rating_auc, wafroc

__all__ = [
    "BinormalCurve",
    "ProperCurve",
    "afroc",
    "auc",
    "average_curve",
    "binormal_auc",
    "binormal_curve",
    "expected_utility",
    "highest_rating_auc",
    "mean",
    "npv",
    "partial_auc",
    "percent_correct",
    "ppv",
    "proper_auc",
    "proper_curve",
    "roc_curve",
    "sensitivity",
    "sensitivity_at",
    "specificity",
    "specificity_at",
    "wafroc",
]
