"""The one look that every page shares."""

import matplotlib as mpl
import numpy as np
import pandas as pd
from cycler import cycler

from mrmc.plots import COLORS

BLUE, ORANGE, GREEN, PINK = COLORS[:4]
GREY = "#6b6b6b"


def use_book_style() -> None:
    """Set the book's style for figures, arrays and tables.

    Examples
    --------
    >>> with mpl.rc_context(), np.printoptions(), pd.option_context("display.precision", 6):
    ...     use_book_style()
    ...     print(np.array([2 / 3]))
    [0.6667]
    """
    mpl.rcParams.update(
        {
            # Small figures with large type stay legible when a phone shrinks them.
            "figure.figsize": (6.4, 3.4),
            "font.size": 11,
            "axes.titlesize": 11,
            "legend.fontsize": 10,
            "legend.title_fontsize": 10,
            "figure.constrained_layout.use": True,
            "figure.facecolor": "white",
            "axes.prop_cycle": cycler(color=COLORS),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.edgecolor": "#555555",
            "axes.axisbelow": True,
            "legend.frameon": False,
            "lines.linewidth": 2,
        }
    )
    np.set_printoptions(precision=4, suppress=True)
    pd.set_option("display.precision", 4)
