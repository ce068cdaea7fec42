"""Lay an inference's arrays out as labelled tables."""

from functools import lru_cache

import numpy as np
import pandas as pd

from mrmc._base.labels import pair_labels
from mrmc.result.estimates import Estimates

_COLUMNS = pd.Index(Estimates._fields)


@lru_cache(maxsize=4)  # making an index of strings takes a fifth of a small analysis's time
def pair_index(labels: tuple[str, ...]) -> "pd.Index[str]":
    """Label each difference "A - B". The index is shared, so a table takes a view of it."""
    return pd.Index(pair_labels(labels), name="difference")


def table(rows: Estimates, index: "pd.Index[str] | pd.MultiIndex") -> pd.DataFrame:
    """Lay estimates out as a table."""
    values = np.array(rows).reshape(len(rows), -1).T
    return pd.DataFrame(values, index=index, columns=_COLUMNS.view(), copy=False)
