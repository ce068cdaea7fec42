"""The binormal and the proper binormal ROC curve, fitted to ratings by maximum likelihood.

Ratings are taken to be bins of a hidden variable, so only their order matters. `smooth` has the
two models, `fitting` and `likelihood` find the best curve, and `fitted` makes a metric of it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.checks import complete_ratings
from mrmc._base.errors import StudyError
from mrmc._base.types import Floats
from mrmc.metrics.fitted import Curves, Fitted, fit_rows
from mrmc.metrics.fitting import Fit


class BinormalCurve(NamedTuple):
    """A fitted curve. If the data do not determine `a` and `b`, `degenerate` says what was done.

    Here a and b are the field's names for the curve's two parameters, and are not cases.

    Examples
    --------
    >>> from mrmc.metrics import binormal_curve
    >>> curve = binormal_curve([0] * 6 + [1] * 6, [1, 1, 1, 2, 2, 3, 1, 2, 2, 3, 3, 3])
    >>> round(curve.a, 2), round(curve.b, 2), round(curve.area, 2)
    (0.97, 1.0, 0.75)
    """

    a: float
    """The intercept of probit(sensitivity) against probit(1 - specificity)."""
    b: float
    """The slope of that line."""
    area: float
    """The area under the curve."""
    degenerate: str = ""
    """What is odd about the fit, in words, or nothing."""

    def sensitivity(self, fpr: ArrayLike) -> Floats:
        """Return the curve's height at each false positive rate, which is 1 - specificity."""
        return _heights(self, fpr, proper=False)


class ProperCurve(NamedTuple):
    """A fitted proper binormal curve, which has no hook.

    Metz and Pan's parameters are d_a = a sqrt(2 / (1 + b^2)) and c = (b - 1) / (b + 1). Those of
    Hillis's bi-chi-squared model are lambda = 1 / b^2 and theta = (a b / (1 - b^2))^2.

    Examples
    --------
    >>> from mrmc.metrics import proper_curve
    >>> curve = proper_curve([0] * 6 + [1] * 6, [1, 1, 1, 2, 2, 3, 1, 2, 2, 3, 3, 3])
    >>> curve.sensitivity([0.1, 0.5]).round(2)
    array([0.38, 0.83])
    """

    a: float
    """The distance between the hidden classes' means, in the diseased one's standard deviations."""
    b: float
    """The non-diseased class's standard deviation over the diseased one's."""
    area: float
    """The area under the curve."""
    degenerate: str = ""
    """What is odd about the fit, in words, or nothing."""

    def sensitivity(self, fpr: ArrayLike) -> Floats:
        """Return the curve's height at each false positive rate, which is 1 - specificity."""
        return _heights(self, fpr, proper=True)


@dataclass(frozen=True)
class BinormalAUC(Fitted):
    """The area under the binormal curve that best fits the ratings.

    Only the order of the ratings matters. With no operating point inside the unit square the area
    is 1 (or 0), and with just one, b is taken to be 1. A result's notes name such fits.

    On continuous ratings the jackknife's time grows with the square of the number of cases: about
    two seconds for 2 x 5 x 1,000. A long run shows a progress bar. Beyond some 5,000 cases, round
    the ratings to a hundred levels or so, after which the time is near linear.

    Examples
    --------
    >>> from mrmc.metrics import binormal_auc
    >>> print(binormal_auc([0] * 6 + [1] * 6, [1, 1, 1, 2, 2, 3, 1, 2, 2, 3, 3, 3]).round(3))
    0.753
    """

    curve = "binormal"
    is_area = True

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return "Binormal AUC"

    def read(self, curves: Curves) -> Floats:
        """Return the area under each curve."""
        return curves.area


class ProperAUC(BinormalAUC):
    """The area under the proper binormal curve (Metz and Pan, 1999) that best fits the ratings.

    The likelihood can have several peaks, so it is climbed from six curves. With no operating
    point inside the unit square the area is 1, and with just one, b is taken to be 1. The area is
    never below 0.5, even for a reader who is. A result's notes name all such fits. Its time
    grows as that of `binormal_auc` does.

    Examples
    --------
    >>> from mrmc.metrics import proper_auc
    >>> print(proper_auc([0] * 6 + [1] * 6, [1, 1, 1, 2, 2, 3, 1, 2, 2, 3, 3, 3]).round(3))
    0.753
    """

    curve = "proper"

    @property
    def name(self) -> str:
        """Its name in tables and reports."""
        return "Proper binormal AUC"


binormal_auc = BinormalAUC()
proper_auc = ProperAUC()


def binormal_curve(truth: ArrayLike, rating: ArrayLike) -> BinormalCurve:
    """Fit the binormal model to one reader's ratings in one modality.

    Parameters
    ----------
    truth, rating : array_like
        One value for each case.

    Returns
    -------
    BinormalCurve
        ``a b area degenerate``. A limiting curve has NaN for `a` and `b`.

    Examples
    --------
    >>> from mrmc.metrics import binormal_curve
    >>> round(binormal_curve([0] * 6 + [1] * 6, [1, 1, 1, 2, 2, 3, 1, 2, 2, 3, 3, 3]).b, 3)
    1.0
    """
    return BinormalCurve(*_one_fit(truth, rating, "binormal")[:4])


def proper_curve(truth: ArrayLike, rating: ArrayLike) -> ProperCurve:
    """Fit the proper binormal model to one reader's ratings in one modality.

    Parameters
    ----------
    truth, rating : array_like
        One value for each case.

    Returns
    -------
    ProperCurve
        ``a b area degenerate``. A limiting curve has NaN for `a` and `b`.

    Examples
    --------
    >>> from mrmc.metrics import proper_curve
    >>> proper_curve([0, 0, 0, 1, 1, 1], [1, 1, 2, 2, 3, 3]).degenerate
    'has no interior operating point, so its area is 1'
    """
    return ProperCurve(*_one_fit(truth, rating, "proper")[:4])


def _one_fit(truth: ArrayLike, rating: ArrayLike, curve: str) -> Fit:
    values, diseased = complete_ratings(rating, truth)
    if values.ndim != 1:
        raise StudyError(f"The ratings have shape {values.shape}. Give one reader in one modality.")
    return next(fit_rows(values, diseased, curve))


def _heights(curve: BinormalCurve | ProperCurve, fpr: ArrayLike, proper: bool) -> Floats:
    rates = np.asarray(fpr)
    if rates.dtype.kind not in "iuf" or not ((rates >= 0) & (rates <= 1)).all():
        raise StudyError("A false positive rate lies between 0 and 1. For 10%, give 0.1.")
    one = Curves([Fit(*curve)], proper)
    return one.sensitivity(rates.ravel().astype(float)).reshape(rates.shape)[()]
