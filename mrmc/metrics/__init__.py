"""Figures of merit. A metric is any callable ``metric(truth, rating) -> float``."""

from mrmc.metrics.empirical import auc, average_curve, roc_curve

__all__ = ["auc", "average_curve", "roc_curve"]
