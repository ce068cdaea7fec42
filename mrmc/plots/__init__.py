"""Plots of studies and results. Each takes ``ax=`` and returns the Axes."""

from mrmc.plots.agreement import bland_altman
from mrmc.plots.canvas import COLORS
from mrmc.plots.curves import froc, roc, wafroc
from mrmc.plots.results import covariance_matrix, forest, paired

__all__ = [
    "COLORS",
    "bland_altman",
    "covariance_matrix",
    "forest",
    "froc",
    "paired",
    "roc",
    "wafroc",
]
