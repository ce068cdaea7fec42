"""What every method concludes, as arrays whose leading axes hold separate studies."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats

# The names that are unused here stay importable from this module, where releases had them.
from mrmc.result.estimates import (  # noqa: F401
    Estimates,
    FTest,
    all_equal,
    critical,
    f_test,
    ratio,
    t_estimates,
    upper_tail,
    wald_test,
)
from mrmc.result.logit import logit_differences, logit_estimates, logit_statistic, pair_of
from mrmc.result.pairs import pair_differences, pair_variances, pairs  # noqa: F401
from mrmc.result.rounding import cleaned  # noqa: F401
from mrmc.result.score import Split, score_of_means, score_of_pairs

Intervals = Literal["plain", "logit", "score"]


class _Conclusions(NamedTuple):
    estimates: Estimates
    """A row for each modality."""
    differences: Estimates
    """A row for each pair, in the order of `itertools.combinations`."""
    test: FTest | None = None
    """The test that all are equal, if there is anything to compare."""
    compared: str = "modalities"
    """Whether the differences and the test compare "modalities", "readers" or "means"."""
    coefficients: Estimates | None = None
    """A row for each term, if the method is a regression."""


class Inference(_Conclusions):
    """A method's conclusions about one study, or about a batch of them.

    It is a named tuple of `estimates`, `differences`, `test`, `compared` and `coefficients`. The
    attributes below are given by keyword.

    Attributes
    ----------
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
        assert self.split is not None
        of_means = score_of_means(self.split, (low, high))
        of_pairs = score_of_pairs(self.split, (low, high))
        differences = of_pairs.rows(self.differences.estimate, 0, high - low, self.alpha)
        return self._replace(
            estimates=of_means.rows(self.estimates.estimate, low, high - low, self.alpha),
            differences=differences,
            test=_test_of_one_pair(self.test, differences, of_pairs.statistic(0)),
            intervals="score",
            bounds=(low, high),
        )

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
            assert self.split is not None
            statistic = score_of_means(self.split, self.bounds).statistic(
                (goal - low) / (high - low)
            )
        elif self.intervals == "logit":
            statistic = logit_statistic(rows.estimate, rows.se, goal, high)
        else:
            statistic = ratio(rows.estimate - goal, rows.se)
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
            assert self.split is not None
            score = score_of_pairs(self.split, self.bounds)
            statistic = sign * score.statistic(sign * value / (high - low))
        elif self.intervals == "logit":
            pair = pair_of(self.estimates if parts is None else parts, rows, high)
            statistic = (pair if sign > 0 else pair.swapped()).statistic(excess)
        else:
            statistic = ratio(excess, rows.se)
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


def _test_of_one_pair(test: FTest | None, pair: Estimates, statistic: Floats) -> FTest | None:
    """With one pair, the test that all are equal is that pair's. With more, leave it as it is."""
    if test is None or pair.p.shape[-1] != 1:
        return test
    return test._replace(statistic=statistic[..., 0] ** 2, df2=pair.df[..., 0], p=pair.p[..., 0])


def on_logit_scale(
    inference: Inference, parts: Estimates, alpha: float, ceiling: float
) -> Inference:
    """Replace the limits and the differences' p-values. `parts` are the things compared."""
    if inference.intervals == "score":
        raise StudyError(
            "These are score intervals, which allow for the bounds already. For logit intervals, "
            "go back to the result that the method returned."
        )
    rows = logit_estimates(inference.estimates, alpha, ceiling)
    gaps, statistic = logit_differences(parts, inference.differences, alpha, ceiling)
    test = inference.test
    if inference.coefficients is None:
        test = _test_of_one_pair(test, gaps, statistic)
    return inference._replace(
        estimates=rows,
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
    if np.allclose(upper - estimate, critical(df, inference.alpha) * se):
        return inference.alpha
    # An Inference from an earlier release, or one made from its five fields, was not told alpha.
    return 2 * float(upper_tail(upper - estimate, se, df).min())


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
