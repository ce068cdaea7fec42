"""The analyses that the panel offers."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import mrmc
from mrmc.result import Result


class Method(NamedTuple):
    """An analysis, and when to choose it."""

    run: Callable[..., Result]
    advice: str
    takes_metric: bool = False

    @property
    def function(self) -> str:
        """The name of the function that it calls."""
        return (self.run.func if isinstance(self.run, partial) else self.run).__name__


METHODS = {
    "Obuchowski-Rockette, random readers": Method(
        mrmc.obuchowski_rockette,
        "The usual choice. The result applies to new readers and new cases.",
        takes_metric=True,
    ),
    "Obuchowski-Rockette, fixed readers": Method(
        partial(mrmc.obuchowski_rockette, readers="fixed"),
        "For algorithms, or when only these very readers matter. It says nothing about others.",
        takes_metric=True,
    ),
    "Dorfman-Berbaum-Metz, random readers": Method(
        mrmc.dbm,
        "The same test as Obuchowski-Rockette, for a protocol that names DBM.",
        takes_metric=True,
    ),
    "U-statistic, random readers": Method(
        mrmc.u_statistic,
        "The variance that iMRMC reports. It takes any design, and is best in a balanced one.",
    ),
    "Obuchowski-Rockette on the wAFROC area": Method(
        partial(mrmc.obuchowski_rockette, metric=mrmc.metrics.wafroc),
        "For a free-response study. The result applies to new readers and new cases.",
    ),
    "DeLong, fixed readers": Method(
        mrmc.delong,
        "The usual test for one reader or for algorithms. It says nothing about other readers.",
    ),
    "Yang-Jin, fixed readers with optimal weights": Method(
        partial(mrmc.combine_readers, weights="optimal"),
        "Weights these very readers by their precision, so it does not estimate their plain mean.",
    ),
    "Marginal model, fixed readers": Method(
        mrmc.marginal_model,
        "Song and Zhou's regression of the AUC on the modality, for these very readers.",
    ),
    "Binormal maximum likelihood, one reader": Method(
        mrmc.binormal_ml,
        "For one reader's continuous ratings of many cases, if they are normal in each class.",
    ),
    "Generalized pivots, one reader": Method(
        partial(mrmc.gpq, rng=0),  # so that the same file always gives the same report
        "For one reader's continuous ratings of few cases, if they are normal in each class.",
    ),
}
