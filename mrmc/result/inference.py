"""What every method concludes, as arrays whose leading axes hold separate studies."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats, Ints
from mrmc.result.logit import Pair, arms, logit_statistic
from mrmc.result.score import Score, Split, Spread

# A sum that should cancel to zero leaves a residue of this relative size, or less.
_ROUNDING = 1e-13

Intervals = Literal["plain", "logit", "score"]


class Estimates(NamedTuple):
    """Estimates with their intervals, and two-sided p-values against zero. Each is [..., row].

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> mrmc.batch.dbm(model.draw(20, rng=1), model.truth).estimates.lower.shape
    (20, 2)
    """

    estimate: Floats
    """The estimate."""
    se: Floats
    """Its standard error."""
    df: Floats
    """Its degrees of freedom, which are infinite for normal theory."""
    lower: Floats
    """The lower confidence limit."""
    upper: Floats
    """The upper confidence limit."""
    p: Floats
    """The two-sided p-value against zero."""


class FTest(NamedTuple):
    """An F test. With an infinite `df2`, df1 times the statistic is a chi-square on `df1`.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> mrmc.batch.dbm(model.draw(3, rng=1), model.truth).test.df1
    array([1., 1., 1.])
    """

    statistic: Floats
    """The ratio F."""
    df1: Floats
    """The numerator's degrees of freedom."""
    df2: Floats
    """The denominator's degrees of freedom."""
    p: Floats
    """The p-value."""


class _Conclusions(NamedTuple):
    estimates: Estimates
    differences: Estimates
    test: FTest | None = None
    compared: str = "modalities"
    coefficients: Estimates | None = None


class Inference(_Conclusions):
    """A method's conclusions about one study, or about a batch of them.

    It is a named tuple of the first five attributes. The others are given by keyword.

    Attributes
    ----------
    estimates : Estimates
        A row for each modality.
    differences : Estimates
        A row for each pair, in the order of `itertools.combinations`.
    test : FTest or None
        The test that all are equal, if there is anything to compare.
    compared : {"modalities", "readers", "means"}
        What the differences and the test compare.
    coefficients : Estimates or None
        A row for each term, if the method is a regression.
    alpha : float
        One minus the intervals' confidence level.
    intervals : {"plain", "logit", "score"}
        How the limits and the p-values were formed.
    bounds : (float, float)
        The metric's least and greatest possible values.
    split : Split or None
        The variance's two parts, if the method has them. Score intervals need it.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> many = mrmc.batch.dbm(model.draw(20, rng=1), model.truth)
    >>> many.differences.p.shape, many.compared, many.alpha
    ((20, 1), 'modalities', 0.05)
    """

    alpha: float = 0.05
    intervals: Intervals = "plain"
    bounds: tuple[float, float] = (0.0, 1.0)
    split: Split | None = None

    def __new__(
        cls,
        estimates: Estimates,
        differences: Estimates,
        test: FTest | None = None,
        compared: str = "modalities",
        coefficients: Estimates | None = None,
        *,
        alpha: float = 0.05,
        intervals: Intervals = "plain",
        bounds: tuple[float, float] = (0.0, 1.0),
        split: Split | None = None,
    ) -> Self:
        """Make the tuple, and keep the other attributes beside it."""
        self = super().__new__(cls, estimates, differences, test, compared, coefficients)
        self.alpha, self.intervals, self.bounds, self.split = alpha, intervals, bounds, split
        return self

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), **vars(self), **changes})

    __replace__ = _replace

    @property
    def has_score_intervals(self) -> bool:
        """Whether `with_score_intervals` applies."""
        return self._why_no_score(self.bounds) is None

    def _why_no_score(self, bounds: tuple[float, float]) -> str | None:
        if self.split is None or self.split.estimates.n_cases is None:
            return (
                "Score intervals need a variance that is split into the readers' part and the "
                "cases', and this result has none. Either its method does not split it, or it was "
                "saved by an earlier release. Analyse the study with obuchowski_rockette."
            )
        if self.coefficients is not None:
            return "Score intervals are for means and pairs, not for contrasts. Leave those out."
        if not np.isfinite(bounds).all() or bounds[0] >= bounds[1]:
            return (
                "Score intervals need a metric with a least and a greatest value, and this one's "
                f"are given as {bounds[0]:g} and {bounds[1]:g}. If it has them, name them, as in "
                "with_score_intervals(bounds=(0, 1)). If not, keep the plain intervals."
            )
        return None

    def with_score_intervals(self, *, bounds: tuple[float, float] | None = None) -> "Inference":
        """Form score intervals, as `mrmc.Result.with_score_intervals` does.

        Parameters
        ----------
        bounds : (float, float), optional
            The metric's least and greatest possible values. A built-in metric knows its own.

        Returns
        -------
        Inference
            The same estimates, with new degrees of freedom, limits and p-values. Each pair has a
            standard error from its own two modalities.

        Raises
        ------
        StudyError
            If the method's variance has no split, or the metric has no bounds.

        Examples
        --------
        >>> import mrmc
        >>> model = mrmc.simulate.RoeMetz(separation=(2.5, 3.0))
        >>> many = mrmc.batch.obuchowski_rockette(model.draw(20, rng=1), model.truth)
        >>> print((many.with_score_intervals().estimates.upper <= 1).all())
        True
        """
        low, high = self.bounds if bounds is None else _checked_bounds(bounds)
        if (reason := self._why_no_score((low, high))) is not None:
            raise StudyError(reason)
        scored = self._replace(intervals="score", bounds=(low, high))
        of_means, of_pairs = scored._score_of_means(), scored._score_of_pairs()
        estimates = _score_rows(of_means, self.estimates.estimate, low, high - low, self.alpha)
        differences = _score_rows(of_pairs, self.differences.estimate, 0, high - low, self.alpha)
        test = _test_of_one_pair(self.test, differences, of_pairs.statistic(0))
        return scored._replace(estimates=estimates, differences=differences, test=test)

    def _score_of_means(self) -> Score:
        assert self.split is not None
        means, from_readers, from_cases, df, n = _on_unit_scale(self.split.estimates, self.bounds)
        assert n is not None
        A, B = (np.einsum("...ii->...i", part) for part in (from_readers, from_cases))
        return Score.of(means, None, _no_residue(A), _no_residue(B), df, n)

    def _score_of_pairs(self) -> Score:
        assert self.split is not None
        means, from_readers, from_cases, df, n = _on_unit_scale(self.split.compared, self.bounds)
        assert n is not None
        a, b = pairs(means.shape[-1])
        A, B = (_no_residue(pair_variances(part)) for part in (from_readers, from_cases))
        A_df = np.minimum(df[..., a], df[..., b])
        if self.split.nested:
            noise = np.einsum("...ii->...i", from_readers) ** 2 / df
            A_df = welch(A, noise[..., a] + noise[..., b], A_df)
        return Score.of(means[..., a], means[..., b], A, B, A_df, np.minimum(n[..., a], n[..., b]))

    def exceeds(self, goal: float, sign: int = 1) -> Floats:
        """Test each modality against a goal, with the statistic that gave its interval.

        Parameters
        ----------
        goal : float
            The value to beat.
        sign : {1, -1}
            Whether to show that the metric is above the goal, or below it.

        Returns
        -------
        ndarray
            One-sided p-values, ``[..., modality]``.

        Examples
        --------
        >>> import mrmc
        >>> model = mrmc.simulate.RoeMetz()
        >>> mrmc.batch.dbm(model.draw(20, rng=1), model.truth).exceeds(0.7).shape
        (20, 2)
        """
        rows, (low, high) = self.estimates, self.bounds
        if self.intervals == "score":
            statistic = self._score_of_means().statistic((goal - low) / (high - low))
        elif self.intervals == "logit":
            statistic = logit_statistic(rows.estimate, rows.se, goal, high)
        else:
            statistic = _ratio(rows.estimate - goal, rows.se)
        return np.asarray(special.stdtr(rows.df, -sign * statistic))

    def difference_exceeds(
        self, value: float, sign: int = 1, parts: Estimates | None = None
    ) -> Floats:
        """Test whether sign (A - B) > value, with the statistic that gave each pair's interval.

        Parameters
        ----------
        value : float
            The value to beat. For non-inferiority it is minus the margin.
        sign : {1, -1}
            Whether to test A - B, or B - A.
        parts : Estimates, optional
            The estimates that the differences compare, if they are not `estimates`. Only logit
            intervals need them.

        Returns
        -------
        ndarray
            One-sided p-values, ``[..., pair]``.

        Examples
        --------
        >>> import mrmc
        >>> model = mrmc.simulate.RoeMetz()
        >>> mrmc.batch.dbm(model.draw(20, rng=1), model.truth).difference_exceeds(-0.05).shape
        (20, 1)
        """
        rows, (low, high) = self.differences, self.bounds
        excess = sign * rows.estimate - value
        if self.intervals == "score":
            statistic = sign * self._score_of_pairs().statistic(sign * value / (high - low))
        elif self.intervals == "logit":
            pair = pair_of(self.estimates if parts is None else parts, rows, high)
            statistic = (pair if sign > 0 else pair.swapped()).statistic(excess)
        else:
            statistic = _ratio(excess, rows.se)
        return np.asarray(special.stdtr(rows.df, -statistic))

    def with_logit_intervals(self, *, ceiling: float | None = None) -> "Inference":
        """Form the intervals on the logit scale, as `mrmc.Result.with_logit_intervals` does.

        Parameters
        ----------
        ceiling : float, optional
            The metric's largest value. A built-in metric knows its own, and otherwise it is 1.

        Returns
        -------
        Inference
            The same estimates and standard errors, with new limits and p-values.

        Examples
        --------
        >>> import mrmc
        >>> model = mrmc.simulate.RoeMetz(separation=(2.5, 3.0))
        >>> many = mrmc.batch.obuchowski_rockette(model.draw(20, rng=1), model.truth)
        >>> print((many.with_logit_intervals().estimates.upper < 1).all())
        True
        """
        if self.compared == "readers":
            raise StudyError(
                "These differences compare readers, whose own estimates a batch does not keep. "
                "Enter the readers as the modalities of one reader: ratings.swapaxes(-3, -2)."
            )
        alpha = _level_of_t_intervals(self) if self.intervals == "plain" else self.alpha
        if ceiling is None:
            ceiling = self.bounds[1] if np.isfinite(self.bounds[1]) else 1.0
        return on_logit_scale(self, self.estimates, alpha, ceiling)


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    try:
        low, high = bounds
        return float(low), float(high)
    except (TypeError, ValueError):
        raise StudyError(f"bounds must be two numbers, as in (0, 1); got {bounds!r}.") from None


def _on_unit_scale(spread: Spread, bounds: tuple[float, float]) -> Spread:
    """Move the metric's bounds to 0 and 1."""
    low, high = bounds
    means = (spread.means - low) / (high - low)
    if (abs(means - 0.5) > 0.5 + 10 * _ROUNDING).any():
        raise StudyError(
            f"Score intervals need estimates between {low:g} and {high:g}, and some of these are "
            "not. Give the metric's true bounds, or keep the plain intervals."
        )
    return spread._replace(
        means=np.where(means > 1 - _ROUNDING, 1, means.clip(0)),
        from_readers=spread.from_readers / (high - low) ** 2,
        from_cases=spread.from_cases / (high - low) ** 2,
    )


def _no_residue(variance: Floats) -> Floats:
    """Set to zero a variance on the unit scale that is only rounding error squared."""
    return cleaned(variance, np.array(1e-6))


def _score_rows(
    score: Score, estimate: Floats, low: float, width: float, alpha: float
) -> Estimates:
    """Give the intervals and p-values on the metric's own scale, which is low + width x."""
    t = _critical(score.df, alpha)
    lower, upper = (
        low + width * score.limit(t, bound).clip(score.lowest, 1) for bound in (score.lowest, 1)
    )
    p = 2 * special.stdtr(score.df, -abs(score.statistic(-low / width)))
    return Estimates(estimate, width * np.sqrt(score.variance), score.df, lower, upper, p)


def _test_of_one_pair(test: FTest | None, pair: Estimates, statistic: Floats) -> FTest | None:
    """With one pair, the test that all are equal is that pair's. With more, leave it as it is."""
    if test is None or pair.p.shape[-1] != 1:
        return test
    return test._replace(statistic=statistic[..., 0] ** 2, df2=pair.df[..., 0], p=pair.p[..., 0])


def pair_of(parts: Estimates, differences: Estimates, ceiling: float) -> Pair:
    """Set each difference beside the two estimates that it is made of."""
    first, second = (
        (parts.estimate[..., rows], parts.se[..., rows]) for rows in pairs(parts.se.shape[-1])
    )
    return Pair(*first, *second, differences.se, ceiling)


def on_logit_scale(
    inference: Inference, parts: Estimates, alpha: float, ceiling: float
) -> Inference:
    """Replace the limits and the differences' p-values. `parts` are the things compared."""
    rows, gaps, test = inference.estimates, inference.differences, inference.test
    if inference.intervals == "score":
        raise StudyError(
            "These are score intervals, which allow for the bounds already. For logit intervals, "
            "go back to the result that the method returned."
        )
    if ((rows.estimate < 0) | (rows.estimate > ceiling * (1 + _ROUNDING))).any():
        raise StudyError(
            f"Logit intervals need estimates between 0 and {ceiling:g}, and some of these are "
            "not. Keep the plain intervals."
        )
    below, above = arms(rows.estimate, rows.se, _critical(rows.df, alpha), ceiling)
    lower, upper = np.clip([rows.estimate - below, rows.estimate + above], 0, ceiling)
    pair, t = pair_of(parts, gaps, ceiling), _critical(gaps.df, alpha)
    statistic = abs(pair.statistic(gaps.estimate))
    gaps = gaps._replace(
        lower=gaps.estimate - pair.reach_below(t),
        upper=gaps.estimate + pair.swapped().reach_below(t),
        p=2 * special.stdtr(gaps.df, -statistic),
    )
    if inference.coefficients is None:
        test = _test_of_one_pair(test, gaps, statistic)
    return inference._replace(
        estimates=rows._replace(lower=lower, upper=upper),
        differences=gaps,
        test=test,
        alpha=alpha,
        intervals="logit",
        bounds=(0.0, ceiling),
    )


def _level_of_t_intervals(inference: Inference) -> float:
    """Give alpha, or refuse limits that are not the estimates plus and minus t standard errors."""
    rows = inference.differences if inference.differences.se.size else inference.estimates
    unclipped = (rows.se > 0) & (rows.lower != 0) & (rows.upper != 1)
    estimate, se, df, lower, upper, _ = (column[unclipped] for column in rows)
    if not np.allclose(estimate - lower, upper - estimate):
        raise StudyError(
            "These are not t intervals, so they allow for the bounds already. Use them as they are."
        )
    if np.allclose(upper - estimate, _critical(df, inference.alpha) * se):
        return inference.alpha
    # An Inference from an earlier release, or one made from its five fields, was not told alpha.
    return 2 * float(upper_tail(upper - estimate, se, df).min())


def t_estimates(
    estimate: ArrayLike,
    variance: ArrayLike,
    df: ArrayLike,
    *,
    alpha: float = 0.05,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> Estimates:
    """Form intervals and p-values from Student's t distribution.

    Parameters
    ----------
    estimate, variance, df : array_like
        These are broadcast together. An infinite `df` gives the normal distribution.
    alpha : float
        One minus the intervals' confidence level.
    limits : (float, float)
        The range to which the intervals are clipped.

    Returns
    -------
    Estimates
        The p-value is NaN where the variance is zero. Where it is negative, so are the standard
        error and the interval.

    Examples
    --------
    >>> t_estimates([0.04], 0.02**2, np.inf).p.round(4)
    array([0.0455])
    """
    table = np.empty((3, *np.broadcast(estimate, variance, df).shape))
    table[0], table[1], table[2] = estimate, variance, df
    centre, spread, degrees = table
    se = np.sqrt(np.where(spread >= 0, spread, np.nan))
    reach = _critical(degrees, alpha) * se
    lower, upper = centre - reach, centre + reach
    if limits != (-np.inf, np.inf):
        lower, upper = np.minimum(np.maximum([lower, upper], limits[0]), limits[1])
    return Estimates(centre, se, degrees, lower, upper, 2 * upper_tail(abs(centre), se, degrees))


def _critical(df: Floats, alpha: float) -> Floats:
    return np.asarray(-special.stdtrit(df, alpha / 2))


def upper_tail(excess: Floats, se: Floats, df: Floats) -> Floats:
    """Give the one-sided p-value of an estimate that exceeds its null value by `excess`."""
    return np.asarray(special.stdtr(df, -_ratio(excess, se)))


def f_test(numerator: Floats, denominator: Floats, df1: ArrayLike, df2: ArrayLike) -> FTest:
    """Test a ratio of mean squares. It is NaN unless the denominator is positive."""
    statistic = _ratio(numerator, denominator)
    top, bottom = (np.full(statistic.shape, df, dtype=float) for df in (df1, df2))
    finite = np.isfinite(bottom)
    if finite.all():
        return FTest(statistic, top, bottom, np.asarray(special.fdtrc(top, bottom, statistic)))
    # SciPy's F distribution does not take an infinite denominator, so use its chi-square limit.
    p = np.where(
        finite,
        special.fdtrc(top, np.where(finite, bottom, 1), statistic),
        special.chdtrc(top, top * statistic),
    )
    return FTest(statistic, top, bottom, p)


def wald_test(estimate: Floats, covariance: Floats) -> FTest:
    """Test that ``estimate[..., n]`` is zero. NaN unless its covariance is positive definite."""
    n = estimate.shape[-1]
    variances, axes = np.linalg.eigh(np.nan_to_num(covariance))
    variances = cleaned(variances, 1000 * abs(variances).max(axis=-1, keepdims=True))
    along = np.einsum("...nm,...n->...m", axes, estimate)
    chi_square = _ratio(along**2, variances).sum(axis=-1)
    return f_test(chi_square, np.array(float(n)), n, np.inf)


def welch(variance: Floats, noise: Floats, least: ArrayLike) -> Floats:
    """Give Welch's df for a sum of variances. `noise` is the sum of their squares over their df."""
    return np.where(
        (noise > 0) & (variance > 0), variance**2 / np.where(noise > 0, noise, 1), least
    )


def cleaned(value: Floats, scale: Floats) -> Floats:
    """Set rounding residue to zero, lest it pass for a tiny variance and give p = 0."""
    return value * (abs(value) > _ROUNDING * abs(scale)) + 0.0  # adding zero turns -0 into 0


def residue(values: Floats) -> Floats:
    """Give the largest variance that rounding alone could give to values of this size."""
    return (_ROUNDING * values) ** 2


@lru_cache(maxsize=4)
def pairs(n: int) -> tuple[Ints, Ints]:
    """Give the first and the second member of every pair of n things."""
    return np.triu_indices(n, 1)


def pair_differences(values: Floats) -> Floats:
    """Subtract along the last axis, first minus second, for every pair."""
    first, second = pairs(values.shape[-1])
    return values[..., first] - values[..., second]


def pair_variances(covariance: Floats) -> Floats:
    """Give the variance of every pair's difference, from ``covariance[..., n, n]``."""
    a, b = pairs(covariance.shape[-1])
    apart = covariance[..., a, a] + covariance[..., b, b]
    return cleaned(apart - covariance[..., a, b] - covariance[..., b, a], apart)


def all_equal(values: Floats, covariance: Floats) -> FTest:
    """Test by Wald's method that ``values[..., n]`` are equal, as differences from the first."""
    rows = covariance[..., 1:, :] - covariance[..., :1, :]
    scale = np.einsum("...nn->...", covariance)[..., None, None]
    return wald_test(
        values[..., 1:] - values[..., :1], cleaned(rows[..., 1:] - rows[..., :1], scale)
    )


def joined(parts: Sequence[Inference], batch: Sequence[int] | None = None) -> Inference:
    """Put chunks of studies end to end along their first axis, which `batch` may reshape."""

    def join(chunks: Sequence[Any]) -> Any:
        first = chunks[0]
        if isinstance(first, tuple):
            return type(first)(*(join(field) for field in zip(*chunks, strict=True)))
        if not isinstance(first, np.ndarray):  # None, a name or a flag, which all chunks share
            return first
        whole = np.concatenate(chunks)
        return whole if batch is None else whole.reshape((*batch, *whole.shape[1:]))[()]

    fields = {name: join([getattr(part, name) for part in parts]) for name in Inference._fields}
    return parts[0]._replace(**fields, split=join([part.split for part in parts]))


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))
