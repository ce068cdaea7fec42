"""Collect the cells of a simulated table, each with its Monte Carlo error."""

import math
from dataclasses import dataclass, field

import pandas as pd

from mrmc.teaching.printed import Comparison, Printed


@dataclass
class Cells:
    """Our values for one printed table, under the printed values' names.

    Examples
    --------
    >>> cells = Cells(replicates=10_000)
    >>> cells.add("Rejection rate", 0.048, 0.002)
    >>> cells.errors
    {'Rejection rate': 0.002}
    """

    replicates: int
    scale: float = 1  # 100, if the source prints percentages
    values: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    rates: set[str] = field(default_factory=set)  # the cells that are shares of the replicates

    def add(self, name: str, value: float, error: float) -> None:
        """Record one cell."""
        self.values[name], self.errors[name] = float(value), float(error)

    def add_summary(self, prefix: str, row: "pd.Series[float]", summary: str) -> None:
        """Record a summary such as "mean SE", from a row of a `Replication`'s table."""
        column = summary.lower().replace(" ", "_")
        self.add(f"{prefix} {summary}", *(self.scale * row[[column, f"{column}_mcse"]]))
        if column in ("coverage", "rejection"):
            self.rates.add(f"{prefix} {summary}")

    def beside(self, printed: Printed, *, part: bool = False) -> Comparison:
        """Set the cells beside the printed ones, which must all have been run unless `part`."""
        names = [name for name in printed.texts if name in self.values or not part]
        ours = {name: self.values[name] for name in names}
        errors = {name: self.errors[name] for name in names}
        theirs = printed.replicates or 0
        for name in ours:
            if name in self.rates:
                # If the two rates are the same, both runs estimate it. Ours alone could be 100%.
                rate = ours[name] * self.replicates + printed[name] * theirs
                rate /= self.replicates + theirs
                errors[name] = math.sqrt(rate * (self.scale - rate) / self.replicates)
        return printed.compare(ours, errors=errors, replicates=self.replicates)
