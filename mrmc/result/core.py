"""The result that every method returns."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc._base.notes import Note, of_kind
from mrmc._base.types import Floats, Ints
from mrmc.result.display import Blocks, as_html, as_text, describe_test
from mrmc.result.estimates import Estimates
from mrmc.result.fields import common_fields  # noqa: F401  (a release had it here)
from mrmc.result.inference import Inference, Intervals, on_logit_scale
from mrmc.result.margins import check_goal, check_margin, margin_table, noninferiority_heading
from mrmc.result.notes import holds_for, in_order
from mrmc.result.old_pickles import upgraded
from mrmc.result.tables import pair_index, table
from mrmc.result.traits import Traits


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The outcome of an analysis. It cannot be changed: each table is a fresh copy.

    Attributes
    ----------
    method : str
        The method and its options, in words.
    metric : str
        The name of the figure of merit.
    alpha : float
        One minus the intervals' confidence level.
    modalities : tuple of str
        The labels of the modalities that were analysed.
    readers : tuple of str
        Those of the readers.
    notes : tuple of Note
        What the result applies to, then the `cautions`, then harmless remarks. Each is a string
        with a ``kind``: "scope", "caution" or "remark".

    Examples
    --------
    >>> import mrmc
    >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
    >>> list(result.differences.columns)
    ['estimate', 'se', 'df', 'lower', 'upper', 'p']
    """

    method: str
    metric: str
    alpha: float
    modalities: tuple[str, ...]
    readers: tuple[str, ...]
    notes: tuple[Note, ...]
    _inference: Inference
    _traits: Traits = Traits()  # noqa: RUF009  (a tuple, so it can be shared)
    _counts: tuple[Ints, Ints] | None = None  # n and N, [modality, reader], if it is a rate
    _checksum: int | None = None  # of the study
    _other_notes: tuple[Note, ...] = ()  # those for other kinds of interval
    _plain: Self | None = None  # the result that logit or score intervals were made from

    def __post_init__(self) -> None:
        shown, others = [], []
        for note in in_order([*self.notes, *self._other_notes]):
            if holds_for(note, self._intervals):
                shown.append(note)
            else:
                others.append(note)
        vars(self).update(notes=tuple(shown), _other_notes=tuple(others))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "_traits" in state else upgraded(state))
        self.__post_init__()

    @property
    def cautions(self) -> tuple[Note, ...]:
        """The notes without which the numbers may mislead. A sound study has none."""
        return of_kind(self.notes, "caution")

    @property
    def _intervals(self) -> Intervals:
        return self._inference.intervals

    @property
    def _ceiling(self) -> float:
        """The top of the logit scale. A metric with no known ceiling is taken to be a share."""
        return self._traits.ceiling if np.isfinite(self._traits.ceiling) else 1.0

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each modality, with ``estimate se df lower upper``."""
        index = pd.Index(self.modalities, name="modality")
        return table(self._inference.estimates, index).drop(columns="p")

    @property
    def differences(self) -> pd.DataFrame:
        """A row for each pair "A - B", with ``estimate se df lower upper p``."""
        return table(self._inference.differences, pair_index(self._compared_labels).view())

    @property
    def _compared_labels(self) -> tuple[str, ...]:
        return self.readers if self.compared == "readers" else self.modalities

    @property
    def test(self) -> "pd.Series[float] | None":
        """The F test that all are equal (``statistic df1 df2 p``). None if there is no pair."""
        test = self._inference.test
        return None if test is None else pd.Series(list(map(float, test)), test._fields, name="F")

    @property
    def chi_square(self) -> "pd.Series[float] | None":
        """The same test as ``statistic df p`` of a chi-square. None unless `df2` is infinite."""
        test = self.test
        if test is None or np.isfinite(test["df2"]):
            return None
        values = {"statistic": test["df1"] * test["statistic"], "df": test["df1"], "p": test["p"]}
        return pd.Series(values, name="chi-square")

    @property
    def compared(self) -> str:
        """Whether the differences compare "modalities", "readers" or an algorithm's "means"."""
        return self._inference.compared

    def with_score_intervals(self, *, bounds: tuple[float, float] | None = None) -> Self:
        """Form score intervals, which cover better with few readers and near the ceiling.

        The plain interval takes its standard error at the estimate. This one takes it at each
        value being tested, as Wilson's interval for a proportion does. The p-values, the margin
        tests and `exceeds` come from the same statistic, so they agree with it. Each pair has a
        standard error from its own two modalities. The test of three or more modalities, and the
        readers' own tables, stay as they were.

        Choose them before seeing the result. They are a little wider, and cost some power. The
        adaptation to reader studies is ours, and has not been peer reviewed.

        Parameters
        ----------
        bounds : (float, float), optional
            The metric's least and greatest possible values. A built-in metric knows its own.

        Returns
        -------
        Result
            Of the same class, with the same estimates, and without the cautions that this cures.

        Raises
        ------
        StudyError
            If the method does not split its variance between readers and cases, the metric has
            no bounds, or the result was pickled by version 0.1.0.

        References
        ----------
        Wilson (1927), Journal of the American Statistical Association 22, 209-212.
        Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454.

        Examples
        --------
        >>> import mrmc
        >>> study = mrmc.Study.from_arrays([[[1] * 40]], [1] * 40)  # 40 of 40 found
        >>> result = mrmc.obuchowski_rockette(study, metric=mrmc.metrics.sensitivity(threshold=1))
        >>> print(result.with_score_intervals().estimates.lower.round(3).item())
        0.912
        """
        if self._intervals == "score" and bounds is None:
            return self
        plain = self._plain or self
        return plain._with_intervals(plain._inference.with_score_intervals(bounds=bounds))

    def with_logit_intervals(self) -> Self:
        """Form the intervals on the logit scale, which cover better near the ceiling.

        An estimate's interval is symmetric in its logit. A difference's is put together from
        those of its two parts, by Zou and Donner's MOVER. Its p-value and the margin tests follow
        that interval. The test of three or more modalities, and the readers' own tables, stay as
        they were. So does any interval that involves an estimate with no variance.

        Choose them before seeing the result. Away from the ceiling they gain nothing, and for
        closely correlated modalities they are cautious, and cost power. With next to no errors
        their tests reject too often, and `with_score_intervals` does better.

        Returns
        -------
        Result
            Of the same class, with the same estimates and standard errors.

        References
        ----------
        Zou and Donner (2008), Statistics in Medicine 27, 1693-1702.

        Examples
        --------
        >>> import mrmc
        >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
        >>> row = result.with_logit_intervals().estimates.loc["aided"]
        >>> print(row.upper - row.estimate < row.estimate - row.lower)
        True
        """
        if self._intervals == "logit":
            return self
        plain = self._plain or self
        inference = on_logit_scale(
            plain._inference, plain._compared_rows(), self.alpha, self._ceiling
        )
        return plain._with_intervals(inference)

    def _with_intervals(self, inference: Inference) -> Self:
        if type(self)._one_sided is not Result._one_sided:
            raise StudyError(
                f"The intervals of this method ({self.method}) do not rest on a standard error "
                "alone, and allow for the bounds already. Use them as they are."
            )
        return replace(
            self,
            method=f"{self.method}, {inference.intervals} intervals",
            _inference=inference,
            _plain=self,
        )

    def _compared_rows(self) -> Estimates:
        """Return a row for each modality, or for each reader if readers are compared."""
        if self.compared == "readers":
            raise StudyError(
                "This result does not keep the estimates of the readers that it compares.",
                advice="Use obuchowski_rockette with readers='fixed'.",
            )
        return self._inference.estimates

    def noninferiority(self, *, margin: float, standard: str | None = None) -> pd.DataFrame:
        """Test, for each pair, that A is no worse than B: that A - B > -margin.

        For a metric of which less is better, such as time, it tests that A - B < margin.

        Parameters
        ----------
        margin : float
            The largest loss that would not matter. Zero gives the one-sided test that A beats B.
        standard : str, optional
            The established modality. Each other modality is then A, and this one is B. Without
            it, A is whichever of a pair comes first in the study.

        Returns
        -------
        DataFrame
            A row for each pair: ``estimate se df margin p``. A small `p` supports non-inferiority.
            It is one-sided: p < 0.025 when the 95% interval lies above -margin. The table's
            heading says which was tested as no worse than which.

        Examples
        --------
        >>> import mrmc
        >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
        >>> result.noninferiority(margin=0.05, standard="unaided")["p"].item() < 0.025
        True
        """
        better = -1 if self._traits.lower_is_better else 1
        tested, rows = self._margin_test(margin, standard, signs=(better,))
        return rows.rename_axis(columns=noninferiority_heading(tested, margin, standard))

    def equivalence(self, *, margin: float, standard: str | None = None) -> pd.DataFrame:
        """Test, for each pair, whether -margin < A - B < margin, by two one-sided tests.

        Both use the method's own reference distribution. So p < 0.05 when the method's 90%
        interval lies between the margins, and p < 0.025 when its 95% interval does.

        Parameters
        ----------
        margin : float
            The largest difference that would not matter.
        standard : str, optional
            The established modality. Each other modality is then A, and this one is B. Without
            it, A is whichever of a pair comes first in the study.

        Returns
        -------
        DataFrame
            A row for each pair: ``estimate se df margin p``. A small `p` supports equivalence.

        Examples
        --------
        >>> import mrmc
        >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
        >>> result.equivalence(margin=0.01)["p"].item() < 0.05
        False
        """
        if isinstance(margin, Real) and margin == 0:
            raise StudyError("Equivalence within margin=0 cannot be shown. Give a positive margin.")
        return self._margin_test(margin, standard, signs=(1, -1))[1]

    def _margin_test(
        self, margin: float, standard: str | None, signs: tuple[int, ...]
    ) -> tuple[list[tuple[str, str]], pd.DataFrame]:
        """Test that sign (A - B) > -margin for every sign. Return each (A, B), and the table."""
        check_margin(margin, self._traits, self.metric)
        if not self._inference.differences.estimate.size:
            raise StudyError(
                f"There is no difference to test, because the only modality is "
                f"{quoted(self.modalities)}. Analyse a study with two or more."
            )
        return margin_table(
            self.differences, self._compared_labels, self._one_sided, margin, standard, signs
        )

    def _one_sided(self, sign: int, margin: float) -> Floats:
        """Test whether sign (A - B) > -margin. A method that does not use t overrides this."""
        parts = self._compared_rows() if self._intervals == "logit" else None
        return self._inference.difference_exceeds(-margin, sign, parts)

    def exceeds(self, *, goal: float) -> pd.DataFrame:
        """Test, for each modality, whether it does better than a performance goal.

        Better means above the goal, or below it for a metric of which less is better.

        Parameters
        ----------
        goal : float
            The value to beat, on the metric's own scale.

        Returns
        -------
        DataFrame
            A row for each modality: ``estimate se df goal p``. A small `p` supports the claim.
            It is one-sided: p < 0.025 when the whole 95% interval is better than the goal.

        Examples
        --------
        >>> import mrmc
        >>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
        >>> (result.exceeds(goal=0.7)["p"] < 0.025).tolist()
        [True, True]
        """
        bounds = self._traits.limits[0], self._traits.ceiling
        check_goal(
            goal, bounds if self._intervals == "plain" else self._inference.bounds, self.metric
        )
        sign, side = (-1, "below") if self._traits.lower_is_better else (1, "above")
        rows = self.estimates[["estimate", "se", "df"]].assign(
            goal=goal, p=self._beyond(sign, goal)
        )
        return rows.rename_axis(columns=f"{side} the goal")

    def _beyond(self, sign: int, goal: float) -> Floats:
        """Test whether sign (value - goal) > 0. A method with other intervals overrides this."""
        return self._inference.exceeds(goal, sign)

    @property
    def _hypothesis(self) -> str:
        """What the overall test tests."""
        return f"all {self.compared} are equal"

    def _more_tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables that a method shows after the differences, by title."""
        return {}

    def _blocks(self) -> Blocks:
        level = f"{100 * (1 - self.alpha):g}% confidence limits"
        what = self.metric if self.compared == "means" else f"{self.metric} by modality"
        blocks: dict[str, pd.DataFrame | None] = {f"{what}, with {level}": self.estimates}
        if len(differences := self.differences):
            blocks[f"Differences between {self.compared}"] = differences
        blocks |= self._more_tables()
        if (test := self.test) is not None:
            blocks[describe_test(self._hypothesis, test, self.chi_square)] = None
        return blocks

    def __repr__(self) -> str:
        return as_text(self.method, self._blocks(), self.notes)

    def _repr_html_(self) -> str:
        return as_html(self.method, self._blocks(), self.notes)
