"""Check what a report is given."""

import pandas as pd

from mrmc._base.errors import StudyError, check_choice
from mrmc.methods.agreement import AgreementResult
from mrmc.methods.agreement.inputs import Ratings, as_study
from mrmc.methods.trial.family import Family
from mrmc.result import Result
from mrmc.study import Study

Analysis = Result | Family


def parts(result: Analysis) -> list[Result]:
    """List the results of each endpoint or level, or the one result."""
    return list(result.results.values()) if isinstance(result, Family) else [result]


def algorithm_of(result: Analysis) -> str:
    """Return the algorithm's label if the result is from `versus_readers`, and otherwise ""."""
    return result.modalities[0] if isinstance(result, Result) and result.compared == "means" else ""


def with_intervals(result: Analysis, intervals: str | None) -> Analysis:
    """Apply the ``intervals`` option, where None keeps those that the result has."""
    if intervals is None:
        return result
    check_choice("intervals", intervals, ("score", "logit"))
    return result.with_score_intervals() if intervals == "score" else result.with_logit_intervals()


def analysed_study(study: Ratings, result: Analysis) -> Study:
    """Return what was read of the study, and refuse a result that came from another."""
    if isinstance(study, pd.DataFrame) and isinstance(result, AgreementResult):
        study = as_study(study, "report", result._columns, ordered=False)
    if not (isinstance(study, Study) and isinstance(result, Analysis)):
        raise _mismatch("modalities and readers")
    read = study._without_unread()
    # A result that version 0.1.0 saved may list readers who read nothing.
    if not (_labels_match(read, result) or _labels_match(study, result)):
        raise _mismatch("modalities and readers")
    if result._checksum not in (None, study._checksum):
        raise _mismatch("cases and ratings")
    return read


def _labels_match(study: Study, result: Analysis) -> bool:
    if isinstance(result, Family):
        return all(set(part.modalities) <= set(study.modalities) for part in parts(result))
    if algorithm := algorithm_of(result):
        return set(study.readers) == {algorithm, *result.readers}
    return (result.modalities, result.readers) == (study.modalities, study.readers)


def _mismatch(what: str) -> StudyError:
    return StudyError(
        f"The result does not have this study's {what}.",
        advice="Pass the study that the method was given, after any select, and then what the "
        "method returned.",
    )
