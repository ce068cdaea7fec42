"""Choose the covariates that chapter 6 works with, from a study that may be the student's own."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc.study import Study


def pick_covariates(study: Study, of_readers: str | None, of_cases: str | None) -> Study:
    """Keep at most one covariate of the readers and one of the cases, as numbers.

    Parameters
    ----------
    study : Study
        The study in the chapter's settings, as `require` returns it.
    of_readers, of_cases : str or None
        A covariate's name. None takes the first that can serve, if there is one.

    Returns
    -------
    Study
        A category becomes 1 for its commonest value and 0 for the rest, and a name is rewritten
        to suit a formula. A printed sentence tells of each change, and of each covariate refused.

    Examples
    --------
    >>> from mrmc import datasets
    >>> list(pick_covariates(datasets.load("sim-masses"), None, None).reader_covariates)
    ['years']
    """

    def without_each_reader(x: "pd.Series[float]") -> bool:
        return all(np.unique(np.delete(x.to_numpy(), j)).size > 1 for j in range(len(x)))

    def in_each_class(x: "pd.Series[float]") -> bool:
        return all(x[members].nunique() > 1 for members in (study.truth, ~study.truth))

    readers = _pick(study.reader_covariates, of_readers, "reader", without_each_reader)
    cases = _pick(study.case_covariates, of_cases, "case", in_each_class)
    return Study.from_arrays(
        study.ratings,
        study.truth,
        modalities=study.modalities,
        readers=study.readers,
        cases=study.cases,
        reader_covariates=readers,
        case_covariates=cases,
    )


_MUST_VARY = {"reader": "whichever reader is left out", "case": "within each class"}


def _pick(
    table: pd.DataFrame, wanted: str | None, kind: str, varies: Callable[["pd.Series[float]"], bool]
) -> pd.DataFrame | None:
    if wanted is not None and wanted not in table:
        known = f"name one of {quoted(table.columns)}, or " if len(table.columns) else ""
        raise StudyError(
            f"The study has no {kind} covariate {wanted!r}.",
            advice=f"In the settings, {known}write None.",
        )
    for name in table.columns if wanted is None else [wanted]:
        values, level = table[name], None
        complete = values.notna().all()
        if complete and not pd.api.types.is_numeric_dtype(values):
            level = values.mode().iloc[0]
            values = values == level
        if complete and varies(values.astype(float)):
            plain = re.sub(r"^(?=\d)|\W+", "_", name)
            if level is not None:
                print(f"We code {name!r} as 1 for {level!r}, and otherwise 0.")
            if plain != name:
                print(f"In the formula, {name!r} is written {plain}.")
            return values.astype(float).to_frame(plain)
        reason = (
            f"This chapter needs a {kind} covariate to have no missing value, and to vary "
            f"{_MUST_VARY[kind]}. So it cannot use {name!r}."
        )
        if wanted is not None:
            raise StudyError(reason, advice="In the settings, name another, or write None.")
        print(reason)
    print(f"We go on with no {kind} covariate.")
    return None
