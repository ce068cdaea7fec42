"""Run the analysis that the panel's third step describes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mrmc import metrics
from mrmc._base.errors import StudyError, quoted
from mrmc._base.notes import caution, scope
from mrmc.report.numbers import p_phrase
from mrmc.result import Result
from mrmc.study import Study
from mrmc.teaching.panel.methods import METHODS

Choices = Mapping[str, Any]
"""The value of each box, by its name."""


def chosen_part(study: Study, choices: Choices) -> Study:
    """Select from a study, with a caution about what was left out, so that the report says so."""
    left_out = []
    for axis in ("modalities", "readers"):
        if not choices[axis]:
            raise StudyError(f"No {axis} are selected.", arguments=[axis])
        if names := [name for name in getattr(study, axis) if name not in choices[axis]]:
            words = f"These {axis} are in the file, but were left out of the analysis"
            left_out.append(caution(f"{words}: {quoted(names)}."))
    modalities = [name for name in study.modalities if name in choices["modalities"]]
    if choices["reverse"]:
        modalities.reverse()
    part = study.select(modalities, [name for name in study.readers if name in choices["readers"]])
    vars(part)["notes"] = (*left_out, *part.notes)  # in place, so that any lesions stay with it
    return part


def analyse(study: Study, choices: Choices) -> Result:
    """Run the chosen method, on the chosen measure and with the chosen intervals."""
    method, options = METHODS[choices["method"]], {}
    if choices["measure"] != "auc":
        if not method.takes_metric:
            raise StudyError(
                f"This method cannot analyse the {choices['measure']}. Obuchowski-Rockette and "
                "Dorfman-Berbaum-Metz can.",
                arguments=["method", "measure"],
            )
        rate = metrics.sensitivity if choices["measure"] == "sensitivity" else metrics.specificity
        options["metric"] = rate(threshold=_threshold(study, choices["threshold"].strip()))
    try:
        result = method.run(study, **options)
    except StudyError as error:
        # A method's error calls it by its name in Python.
        statement = error.statement.replace(f"{method.function} ", "this method ")
        raise StudyError(
            statement[0].upper() + statement[1:], arguments=["method", "readers", "modalities"]
        ) from error
    if choices["intervals"] != "score":
        return result
    try:
        return result.with_score_intervals()
    except StudyError as error:
        raise StudyError(error.statement, arguments=["intervals", "method"]) from error


def _threshold(study: Study, typed: str) -> float | str:
    """Read the lowest positive rating, which must split the study's ratings."""
    if study.grades:
        if typed in study.grades[1:]:
            return typed
        allowed = f"one of {quoted(study.grades[1:])}"
    else:
        least, most = np.nanmin(study.ratings), np.nanmax(study.ratings)
        if least < _number(typed) <= most:
            return _number(typed)
        allowed = f"a number above {least:g}, and at most {most:g}"
    raise StudyError(
        f"Give the lowest rating that counts as positive: {allowed}.", arguments=["threshold"]
    )


def _number(typed: str) -> float:
    try:
        return float(typed.replace(",", "."))
    except ValueError:
        return math.nan


def score_would_help(result: Result) -> bool:
    """Say whether score intervals would remove any of a result's cautions."""
    try:
        return bool(set(result.cautions) - set(result.with_score_intervals().cautions))
    except StudyError:
        return False


def with_margin_test(result: Result, choices: Choices) -> Result:
    """Test any claim of non-inferiority or equivalence, in a note that the report will carry."""
    claim, standard = choices["claim"], choices["standard"]
    if not claim:
        return result
    if result.differences.empty:
        raise StudyError("There is no difference to test.", arguments=["claim", "modalities"])
    margin = _number(choices["margin"])
    if not margin > 0:
        raise StudyError(
            "Give the margin: the largest difference that would not matter, such as 0.05.",
            arguments=["margin"],
        )
    if standard not in result._compared_labels:
        raise StudyError(
            f"Say which of {quoted(result._compared_labels)} is the standard.",
            arguments=["standard"],
        )
    if claim == "non-inferiority":
        rows, kind = result.noninferiority(margin=margin, standard=standard), "one-sided"
    else:
        rows, kind = result.equivalence(margin=margin, standard=standard), "two one-sided tests"
    others = [label for label in result._compared_labels if label != standard]
    sentences = []
    for other, p in zip(others, rows["p"], strict=True):
        sentences.append(
            f"The test of {claim} of {other} to {standard}, with a margin of {margin:g}, gave "
            f"{p_phrase(p)} ({kind})."
        )
    return replace(result, notes=(*result.notes, scope(" ".join(sentences))))
