"""Tables 2 to 5 of Zhao and Li, from the summary that `mrmc.teaching.zhao_li_grid` stores."""

import math
from statistics import NormalDist
from typing import Any

import pandas as pd

from mrmc.teaching.printed import Comparison, Printed

METHODS = {"DeLong": "delong", "ML": "ml", "GPQ": "gpq"}  # as their columns in the grid begin
SUCCESS = 0.8  # the median power that a setting must pass to be counted
# The grid stores the mean absolute error. A normal error's median is this multiple of it.
MEDIAN_PER_MEAN = NormalDist().inv_cdf(0.75) / math.sqrt(2 / math.pi)

# The ways in which Tables 2 to 4 divide the settings. A setting's row fills in each label.
_GROUPS = (
    "all",
    "{n_nondiseased} + {n_diseased} cases",
    "SD pattern {sd_case}",
    "correlations {correlation_nondiseased}, {correlation_diseased}",
    "AUC {auc}, margin {margin}, gap {gap:.2f}",
)


def listed(grid: pd.DataFrame, *, second: str = "lower") -> pd.DataFrame:
    """Keep the 672 settings that the paper lists, with the second AUC "lower" or "higher".

    Examples
    --------
    >>> from mrmc.teaching.zhao_li_grid import stored
    >>> len(listed(stored()))
    672
    """
    three_pairs = grid["correlation_diseased"] <= grid["correlation_nondiseased"]
    return grid[three_pairs & (grid["sign"] == {"lower": -1, "higher": 1}[second])]


def by_method(settings: pd.DataFrame, summary: str) -> pd.DataFrame:
    """Give one stored summary, such as "power", with a column for each method.

    Examples
    --------
    >>> from mrmc.teaching.zhao_li_grid import stored
    >>> list(by_method(stored(), "power"))
    ['DeLong', 'ML', 'GPQ']
    """
    return pd.DataFrame({name: settings[f"{key}_{summary}"] for name, key in METHODS.items()})


def counts(settings: pd.DataFrame) -> dict[str, float]:
    """Count the successful settings, under the names that Tables 2 to 4 have in `Printed`.

    Examples
    --------
    >>> from mrmc.teaching.zhao_li_grid import stored
    >>> tally = counts(stored())
    >>> tally["All three"] <= tally["DeLong: all"]
    True
    """
    won = by_method(settings, "median_power") > SUCCESS
    tally: dict[str, float] = {"All three": int(won.all(axis=1).sum())}
    for name in METHODS:
        others = won.drop(columns=name)
        tally[f"Only {name}"] = int((won[name] & ~others.any(axis=1)).sum())
        tally[" and ".join(others.columns)] = int((~won[name] & others.all(axis=1)).sum())
    gaps = settings["fraction"] * settings["margin"]
    rows: list[Any] = settings.assign(gap=gaps).to_dict("records")
    for group in _GROUPS:
        labels = pd.Series([group.format_map(row) for row in rows], settings.index)
        for name in METHODS:
            totals = won[name].groupby(labels).sum()
            tally |= {f"{name}: {label}": int(total) for label, total in totals.items()}
    for name in METHODS:
        middle = [tally[f"{name}: SD pattern {pattern}"] for pattern in range(2, 7)]
        tally[f"{name}: SD patterns 2 to 6, least"] = min(middle)
        tally[f"{name}: SD patterns 2 to 6, most"] = max(middle)
    return tally


def percentiles(settings: pd.DataFrame, *, error: str = "mean") -> dict[str, float]:
    """Compute Table 5, reading its "bias" as the "mean" or the "median" absolute error.

    Examples
    --------
    >>> from mrmc.teaching.zhao_li_grid import stored
    >>> len(percentiles(stored()))
    18
    """
    summaries = {
        "power": by_method(settings, "median_power"),
        "bias": by_method(settings, "error") * {"mean": 1, "median": MEDIAN_PER_MEAN}[error],
    }
    return {
        f"{name}: {label}, {share:.0%}": float(values[name].quantile(share))
        for name in METHODS
        for label, values in summaries.items()
        for share in (0.05, 0.5, 0.95)
    }


def table(number: int, settings: pd.DataFrame, *, error: str = "mean") -> Comparison:
    """Set Table 2, 3, 4 or 5 beside our values for some settings. `error` is for Table 5.

    Examples
    --------
    >>> from mrmc.teaching.zhao_li_grid import stored
    >>> len(table(2, listed(stored())).table)
    9
    """
    printed = Printed("zhao-li", f"table-{number}")
    ours = percentiles(settings, error=error) if number == 5 else counts(settings)
    return printed.compare({name: ours[name] for name in printed.texts})
