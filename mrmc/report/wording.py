"""An analysis in words."""

from importlib.metadata import version
from itertools import permutations

import numpy as np
import pandas as pd

from mrmc._base.design import name_design
from mrmc._base.labels import pair_labels
from mrmc._base.notes import of_kind
from mrmc.methods.agreement import AgreementResult
from mrmc.methods.agreement.inputs import Ratings
from mrmc.methods.trial import Endpoints, Subgroups
from mrmc.report.inputs import Analysis, algorithm_of, analysed_study, parts, with_intervals
from mrmc.report.numbers import confidence_level, decimals_for, figure, p_phrase
from mrmc.result import Result
from mrmc.study import Study

INTERVALS = {
    "logit": "Intervals were formed on the logit scale, and those of differences by the method of "
    "Zou and Donner (2008).",
    "score": "Intervals and p-values come from a score statistic, after Wilson (1927) and "
    "Farrington and Manning (1990); its adaptation to reader studies is the package's own, and "
    "has not been peer reviewed.",
}


def paragraph(study: Ratings, result: Analysis, *, intervals: str | None = None) -> str:
    """Draft a paper's paragraph: the design, the method, the estimates and every caution.

    Parameters
    ----------
    study : Study
        The study that was analysed, or the DataFrame that `mrmc.agreement` was given.
    result : Result, Subgroups or Endpoints
        What a method made of it.
    intervals : {None, "score", "logit"}
        Report these intervals, and not those that the result has.

    Returns
    -------
    str
        Plain text. It gives numbers and draws no conclusion. It ends with what the result applies
        to and with its cautions, without their advice.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-nodules")
    >>> print(mrmc.report.paragraph(study, mrmc.obuchowski_rockette(study)))
    Each of 5 readers rated the same 100 cases (40 diseased, 60 non-diseased) in 2 modalities. ...
    """
    study = analysed_study(study, result)
    result = with_intervals(result, intervals)
    sentences = [*design(study, result), *_methods(result)]
    if isinstance(result, Result):
        sentences += _findings(result, result.differences, _subject(result))
    else:
        for name, part in result.results.items():
            subject = _subject(part)
            if isinstance(result, Subgroups):
                subject = f"Where {result.by} was {name}, the {_metric(part)}"
            differences = part.differences
            if len(differences):
                differences = result.differences.loc[[name]].droplevel(0)
            sentences += _findings(part, differences, subject)
    if isinstance(result, Subgroups):
        test = p_phrase(result.interaction["p"])
        sentences.append(f"The test that {result._hypothesis} gave {test}.")
    sentences += _multiplicity(result)
    notes = [*of_kind(result.notes, "scope"), *result.cautions, *study.cautions]
    return " ".join([*sentences, *dict.fromkeys(note.statement for note in notes)])


def design(study: Study, result: Analysis) -> list[str]:
    """Describe the readers, the cases and what was read."""
    has_algorithm = bool(algorithm_of(result))
    J = len(study.readers) - 1 if has_algorithm else len(study.readers)
    readers = _counted(J, "reader", "readers")
    if study.n_missing:
        who = f"The study had {f'one algorithm, {readers}' if has_algorithm else readers} and"
    elif has_algorithm:
        who = f"One algorithm and {readers} rated the same"
    else:
        who = f"Each of {readers} rated the same" if J > 1 else "One reader rated"
    cases = f"{len(study.cases):,} cases"
    if not isinstance(result, AgreementResult):  # which may have no truth
        cases += f" ({study.n_diseased:,} diseased, {study.n_nondiseased:,} non-diseased)"
    sentences = [f"{who} {cases} in {_counted(len(study.modalities), 'modality', 'modalities')}."]
    if study._cluster_codes is not None:
        count = study._cluster_codes.max() + 1
        sentences.append(f"The cases lay in {count:,} clusters, which the analysis allowed for.")
    if study.n_missing:
        made, possible = study.ratings.size - study.n_missing, study.ratings.size
        name = name_design(~np.isnan(study.ratings))
        sentences.append(f"It had {made:,} of the {possible:,} possible readings ({name}).")
        each = np.unique((~np.isnan(study.ratings)).sum(axis=-1))
        if len(each) == 1:
            sentences.append(f"Each reader read {each[0]:,} of the cases in each modality.")
    return sentences


def _methods(result: Analysis) -> list[str]:
    used = f"analysis used the Python package mrmc {version('mrmc')} ({result.method})."
    if isinstance(result, AgreementResult):
        sentences = [f"Agreement between readers was measured by {result.metric}, and the {used}"]
    elif isinstance(result, Result):
        sentences = [f"The figure of merit was the {_metric(result)}, and the {used}"]
    else:
        sentences = [f"The {used}"]
    for part in parts(result):
        if part._intervals in INTERVALS:
            sentences.append(INTERVALS[part._intervals])
        if part._traits.lower_is_better:
            sentences.append(f"A lower {_metric(part)} is better.")
    if len(kinds := {part._intervals for part in parts(result)}) > 1 and "plain" in kinds:
        plain = [f"the {_metric(part)}" for part in parts(result) if part._intervals == "plain"]
        sentences.append(f"Ordinary t intervals were kept for {_series(plain)}.")
    return list(dict.fromkeys(sentences))


def _metric(result: Result) -> str:
    """Name the figure of merit within a sentence, where only an acronym keeps its capital."""
    name = result.metric
    return name[0].lower() + name[1:] if name[1:2].islower() else name


def _subject(result: Result) -> str:
    return "Agreement" if isinstance(result, AgreementResult) else f"The {_metric(result)}"


def _findings(result: Result, differences: pd.DataFrame, subject: str) -> list[str]:
    level, decimals = confidence_level(result.alpha), decimals_for(result)

    def estimate(row: "pd.Series[float]", test: str = "") -> str:
        value, lower, upper = (figure(row[key], decimals) for key in ("estimate", "lower", "upper"))
        return f"{value} ({level} {lower} to {upper}{test})"

    names = [f"modality {name}" for name in result.modalities]
    if algorithm := algorithm_of(result):
        names = [f"the algorithm {algorithm}", "the readers' mean"]
    rows = zip(names, result.estimates.iterrows(), strict=True)
    estimates = [f"{estimate(row)} for {name}" for name, (_, row) in rows]
    sentences = [f"{subject} was {_series(estimates)}."]
    if len(result.differences) > 1 and result.test is not None:
        sentences.append(f"The test that {result._hypothesis} gave {p_phrase(result.test['p'])}.")
    for label, row in differences.iterrows():
        test = f"; {p_phrase(row['p'])}"
        if row.get("margin", np.nan) >= 0:
            new, standard = pairs_by_label(result)[str(label)]
            test += (
                f" for non-inferiority with a margin of {row['margin']:g}, as twice the one-sided "
                f"p that {new} is no worse than {standard}"
            )
        if "p_adjusted" in row:
            test += f", and {p_phrase(row['p_adjusted'])} after Holm's adjustment"
        sentences.append(f"The difference {label} was {estimate(row, test)}.")
    return sentences


def _multiplicity(result: Analysis) -> list[str]:
    if len(result.differences) < 2:
        return []
    what = "intervals" if isinstance(result, Endpoints) else "differences' intervals and p-values"
    return [f"The {what} are not adjusted for multiple comparisons."]


def pairs_by_label(result: Result) -> dict[str, tuple[str, str]]:
    """Look up the two sides of a difference, in either order, by its label."""
    return {pair_labels(pair)[0]: pair for pair in permutations(result._compared_labels, 2)}


def _counted(count: int, one: str, several: str) -> str:
    return f"{count:,} {one if count == 1 else several}"


def _series(items: list[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
