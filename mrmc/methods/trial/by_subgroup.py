"""A result for each subgroup of cases or readers, and the test that they differ.

Chapter 16 of the book teaches it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.checks import is_blank
from mrmc._base.design import reader_groups
from mrmc._base.errors import StudyError, listed, quoted
from mrmc._base.labels import as_label, natural_order
from mrmc._base.limits import check_memory
from mrmc._base.notes import Note, caution, remark
from mrmc._base.types import Bools, Seed
from mrmc.covariance.estimators import RESAMPLES, case_groups
from mrmc.methods import inputs
from mrmc.methods.obuchowski_rockette import ObuchowskiRocketteResult
from mrmc.methods.obuchowski_rockette.analysis import check_study, obuchowski_rockette
from mrmc.methods.trial import interaction
from mrmc.methods.trial.family import Family
from mrmc.metrics import auc
from mrmc.metrics.built_in import BuiltIn
from mrmc.metrics.evaluate import Metric
from mrmc.result.display import Blocks, describe_test
from mrmc.result.estimates import FTest
from mrmc.study import Study
from mrmc.study.advice import units_read

_MOST_LEVELS = 20
_FEW_CASES = 10
_MISSING = "(missing)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Subgroups(Family):
    """One analysis for each level of a covariate, and the test of interaction.

    Attributes
    ----------
    by : str
        The covariate's name.
    results : dict
        Each level's `Result`, by its label.
    too_small : dict
        The reason for each level that has no result. Its rows in the tables are NaN.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-masses")
    >>> by_size = mrmc.subgroups(study, by=study.case_covariates["size"] > 2)
    >>> list(by_size.interaction.index)
    ['statistic', 'df1', 'df2', 'p']
    """

    _ROW = "level"

    by: str
    too_small: dict[str, str]
    _test: FTest

    @property
    def interaction(self) -> "pd.Series[float]":
        """The F test (``statistic df1 df2 p``) that the differences are the same at every level.

        With one modality it tests that the levels' own values are the same. It is NaN if fewer
        than two levels have a result. Its degrees of freedom are shrunk by Box's epsilon, since a
        small level varies more than a large one.
        """
        return pd.Series(list(map(float, self._test)), FTest._fields, name="F")

    @property
    def _hypothesis(self) -> str:
        what = "difference" if len(self._first.modalities) > 1 else self.metric
        return f"the {what} is the same at every level of {self.by}"

    def _blocks(self) -> Blocks:
        return {**super()._blocks(), describe_test(self._hypothesis, self.interaction): None}


def subgroups(
    study: Study,
    *,
    by: str | ArrayLike,
    metric: Metric = auc,
    cov: str = "jackknife",
    readers: str = "random",
    cases: str = "random",
    alpha: float = 0.05,
    resamples: int = RESAMPLES,
    rng: Seed = None,
) -> Subgroups:
    """Compare modalities within each subgroup, and test whether the subgroups differ in that.

    Parameters
    ----------
    study : Study
        Any study that `obuchowski_rockette` takes.
    by : str or array_like
        The name of a case or a reader covariate. Or a label for each case, or for each reader,
        such as ``pd.cut(study.case_covariates["age"], [0, 50, 120])``.
    metric, cov, readers, cases, alpha, resamples, rng
        As for `obuchowski_rockette`.

    Returns
    -------
    Subgroups
        Its `results` has a `Result` for each level, and `interaction` is the test. That test allows
        for the readers, cases and clusters that the subgroups share. A reader with fewer than two
        cases of a class in some level is left out of that level and of the test, with a caution.

    Raises
    ------
    StudyError
        If the covariate is unknown or has more than 20 levels, or no level can be analysed.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-masses")
    >>> list(mrmc.subgroups(study, by=study.reader_covariates["years"] >= 10).results)
    ['False', 'True']
    """
    ready = inputs.metric_for(study, "subgroups", metric)
    name, axis, levels = _levels(study, by)
    study, levels = _as_read(study, axis, levels)
    readers = inputs.checked_design(len(study.readers), readers, cases, alpha)
    if axis == "cases":
        _check_room(study, levels)
    options: dict[str, Any] = {"cov": cov, "resamples": resamples, "rng": rng}

    results, too_small, notes = {}, {}, []
    for level, members in levels.items():
        whole = study.select(**{axis: list(compress(getattr(study, axis), members))})
        try:
            part = _analysable(whole, metric, readers)
        except StudyError as error:
            too_small[level] = error.statement
            notes.append(caution(f"Level {level!r} is too small to analyse. {error.statement}"))
            continue
        results[level] = obuchowski_rockette(
            part, metric=metric, readers=readers, cases=cases, alpha=alpha, **options
        )
        notes += _level_notes(level, whole, part, ready, axis)
    if not results:
        raise StudyError(f"No level of {name} can be analysed, so merge some. {' '.join(notes)}")

    tested = {level: result for level, result in results.items() if level != _MISSING}
    test, in_test = _interaction(study, metric, axis, levels, tested, readers, cases, options)
    notes += _test_notes(test, list(tested), len(levels), len(in_test), len(study.readers))
    return Subgroups(
        results=results,
        too_small=too_small,
        by=name,
        metric=ready.name,
        _names=tuple(levels),
        _notes=tuple(notes),
        _checksum=study._checksum,
        _test=test,
    )


def _as_read(study: Study, axis: str, levels: dict[str, Bools]) -> tuple[Study, dict[str, Bools]]:
    """Leave out of the study, and out of the levels, whatever has no reading."""
    read = inputs.as_read(study, "subgroups")
    kept = np.isin(getattr(study, axis), getattr(read, axis))
    return read, {level: members[kept] for level, members in levels.items() if members[kept].any()}


def _check_room(study: Study, levels: dict[str, Bools]) -> None:
    """Refuse, before any is analysed, levels whose covariance matrices would not all fit."""
    read = ~np.isnan(study.ratings)
    sizes = [int(read[..., members].any(axis=-1).sum()) for members in levels.values()]
    check_memory(
        sum(size**2 for size in sizes),
        f"Keeping the covariances of {len(study.readers):,} readers at {len(levels)} levels",
        "Merge some levels, or analyse fewer readers at once.",
    )


def _analysable(level: Study, metric: Metric, readers: str) -> Study:
    """Keep the readers who read two cases of each class in a level, or refuse the level."""
    classes = case_groups(level.truth, inputs.metric_for(level, "subgroups", metric)).values()
    counts = [units_read(level.ratings, cases, level._cluster_codes) for cases in classes]
    enough = np.min(counts, axis=0) >= 2
    usable = enough.all(axis=0) if reader_groups(level.ratings) is None else enough.any(axis=0)
    if usable.any() and not usable.all():
        level = level.select(readers=list(compress(level.readers, usable)))
    check_study(level, metric, readers)
    if readers == "random" and len(level.readers) == 1:
        raise StudyError("It has one reader with cases enough, and random readers need two.")
    return level


def _level_notes(level: str, whole: Study, part: Study, metric: BuiltIn, axis: str) -> list[Note]:
    """Warn of readers who were left out of a level, and of a level with few cases."""
    notes = []
    if left_out := [reader for reader in whole.readers if reader not in part.readers]:
        notes.append(
            caution(
                f"Level {level!r} leaves out reader {quoted(left_out)}, who read fewer than two "
                f"cases of a class there in some modality. Its result rests on the other "
                f"{len(part.readers)}."
            )
        )
    fewest = min(map(np.count_nonzero, case_groups(part.truth, metric).values()))
    if axis == "cases" and fewest < _FEW_CASES:
        notes.append(
            caution(f"Level {level!r} has only {fewest} cases of a class, so it is rough.")
        )
    return notes


def _interaction(
    study: Study,
    metric: Metric,
    axis: str,
    levels: dict[str, Bools],
    results: Mapping[str, ObuchowskiRocketteResult],
    readers: str,
    cases: str,
    options: Mapping[str, Any],
) -> tuple[FTest, list[str]]:
    """Return the test that the levels with these results agree, and the readers that it uses."""
    undefined = FTest(*np.full(4, np.nan))
    if len(results) < 2:
        return undefined, []
    took_part = np.array([np.isin(study.readers, result.readers) for result in results.values()])
    kept = took_part.any(axis=0) if axis == "readers" else took_part.all(axis=0)
    labels = list(compress(study.readers, np.ravel(kept)))
    if not labels:
        return undefined, []
    part = study if kept.all() else study.select(readers=labels)
    if axis == "readers":
        level = took_part.argmax(axis=0)[kept]
        return interaction.across_readers(part, metric, level, readers, cases, options), labels
    try:
        _analysable(part, metric, readers)
    except StudyError:  # too few readers are common to the levels
        return undefined, []
    members, parts = np.array([levels[level] for level in results]), list(results.values())
    return interaction.across_cases(part, metric, members, parts, readers, cases, options), labels


def _test_notes(
    test: FTest, tested: list[str], n_levels: int, n_in_test: int, n_readers: int
) -> list[Note]:
    """Say what the test of interaction is for, and what it left out."""
    notes = [
        remark(
            "Whether subgroups differ is a question for the test of interaction, not for their own "
            "p-values, which are not adjusted for multiple comparisons."
        )
    ]
    if np.isnan(test.p):
        notes.append(
            caution(
                "The test of interaction is undefined (NaN): it needs two levels that vary and, "
                "for levels of cases, readers who read in them all."
            )
        )
    elif len(tested) < n_levels:
        notes.append(caution(f"The test of interaction compares only {quoted(tested)}."))
    if not np.isnan(test.p) and n_in_test < n_readers:
        notes.append(caution(f"The test of interaction uses {n_in_test} of {n_readers} readers."))
    return notes


def _levels(study: Study, by: Any) -> tuple[str, str, dict[str, Bools]]:
    """Give the covariate's name, the axis that it divides, and each level's members."""
    tables = {"cases": study.case_covariates, "readers": study.reader_covariates}
    if isinstance(by, str):
        fits = {axis: table[by] for axis, table in tables.items() if by in table}
    else:
        column = by if isinstance(by, pd.Series | pd.Categorical) else np.ravel(by)
        fits = {a: pd.Series(column) for a, table in tables.items() if len(table) == len(column)}
        if len(fits) > 1 and isinstance(by, pd.Series) and f"{by.index.name}s" in fits:
            fits = {f"{by.index.name}s": by}
    if len(fits) != 1:
        known = quoted(name for table in tables.values() for name in table)
        given = f"by={by!r}" if isinstance(by, str) else f"by=, with {np.size(by):,} labels,"
        raise StudyError(
            f"{given} fits {'both' if fits else 'neither'} the {len(study.cases):,} cases "
            f"{'and' if fits else 'nor'} the {len(study.readers):,} readers.",
            advice="Give a column of study.case_covariates or study.reader_covariates. "
            + (f"They are {known}." if known else "To have any, read with case_covariates=[...]."),
            arguments=["by"],
        )
    ((axis, values),) = fits.items()
    if set(values.index) == set(getattr(study, axis)):
        values = values.loc[list(getattr(study, axis))]
    name = "the subgroups" if values.name is None else str(values.name)
    labels = np.array([_MISSING if is_blank(v) else as_label(v) for v in values], dtype=object)
    present = set(labels)
    order = natural_order(present - {_MISSING})
    if isinstance(values.dtype, pd.CategoricalDtype):
        order = list(map(as_label, values.cat.categories))
    if len(present) > _MOST_LEVELS:
        raise StudyError(
            f"{name} has {len(present):,} values ({listed(order, 4)}), too many for subgroups.",
            advice="Cut it into a few, as in "
            f"by=pd.qcut(study.{axis[:-1]}_covariates[{name!r}], 2).",
            arguments=["by"],
        )
    return name, axis, {level: labels == level for level in [*order, _MISSING] if level in present}
