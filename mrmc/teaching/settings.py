"""Fit a chapter to the study that its settings name, which may be the student's own."""

from collections.abc import Sequence

from mrmc import datasets
from mrmc._base.errors import StudyError, quoted
from mrmc.study import Study


def require(study: Study, *, modalities: int = 1, readers: int = 1, cases: int = 2) -> Study:
    """Stop a chapter, with the reason, unless its study is fully crossed and large enough.

    Parameters
    ----------
    study : Study
        The study in the chapter's settings.
    modalities, readers : int, optional
        The fewest that the chapter can work with.
    cases : int, optional
        The fewest cases per class.

    Returns
    -------
    Study
        The study, without anything that has no reading. The lessons treat cases as independent,
        so clusters are left out too, and a printed sentence says so.

    Examples
    --------
    >>> require(datasets.load("sim-nodules"), modalities=2, readers=2).ratings.shape
    (2, 5, 100)
    """
    if not isinstance(study, Study):
        raise StudyError(
            f"The setting `study` must be a Study; got a {type(study).__name__}.",
            advice='Write study = mrmc.read("mine.csv"), or mrmc.datasets.load("sim-nodules").',
        )
    study = study._without_unread()
    counts = {
        "modalities": (len(study.modalities), modalities),
        "readers": (len(study.readers), readers),
        "non-diseased cases": (study.n_nondiseased, cases),
        "diseased cases": (study.n_diseased, cases),
    }
    for things, (count, least) in counts.items():
        if count < least:
            raise StudyError(
                f"This chapter needs at least {least} {things}, and the study has {count}.",
                advice="Choose another study in the settings.",
            )
    if study.n_missing:
        raise StudyError(
            "This chapter needs a fully crossed study, in which every reader rated every case in "
            f"every modality. This one lacks {study.n_missing:,} of its {study.ratings.size:,} "
            "readings.",
            advice="Keep a complete part of it with study.select(...), or see chapter 10.",
        )
    if study.clusters is None:
        return study
    print(
        "This chapter treats the cases as independent, so it ignores the study's clusters, and its "
        "standard errors may be too small. Chapter 16 allows for clusters."
    )
    return Study.from_arrays(
        study.ratings,
        study.truth,
        modalities=study.modalities,
        readers=study.readers,
        cases=study.cases,
        reader_covariates=study.reader_covariates,
        case_covariates=study.case_covariates,
    )


def pick_modalities(study: Study, modalities: Sequence[str] | None) -> Study:
    """Keep two of a study's modalities.

    Parameters
    ----------
    study : Study
        The study in the chapter's settings.
    modalities : pair of str, or None
        Their labels, in the order wanted. None keeps the first two.

    Returns
    -------
    Study

    Examples
    --------
    >>> pick_modalities(datasets.load("sim-doses"), ["100%", "25%"]).modalities
    ('100%', '25%')
    """
    chosen = study.select(modalities=study.modalities[:2] if modalities is None else modalities)
    if len(chosen.modalities) != 2:
        raise StudyError(
            f"This chapter compares two modalities; got {quoted(chosen.modalities)}.",
            advice=f"In the settings, name two of {quoted(study.modalities)}.",
        )
    if modalities is None and len(study.modalities) > 2:
        first, second = chosen.modalities
        print(f"Of the study's modalities, we compare the first two: {first} and {second}.")
    return chosen


def pick_reader(study: Study, reader: str | None) -> Study:
    """Keep one of a study's readers.

    Parameters
    ----------
    study : Study
        The study in the chapter's settings.
    reader : str or None
        The reader's label. None keeps the first.

    Returns
    -------
    Study

    Examples
    --------
    >>> pick_reader(datasets.load("sim-nodules"), None).readers
    ('A',)
    """
    chosen = study.select(readers=study.readers[0] if reader is None else reader)
    if len(chosen.readers) != 1:
        raise StudyError(
            f"This chapter follows one reader; got {quoted(chosen.readers)}.",
            advice=f"In the settings, name one of {quoted(study.readers)}.",
        )
    return chosen


def or_example(study: Study, example: str, *, needs: str, has: bool) -> Study:
    """Give a section the chapter's study if it will serve, and otherwise name an example.

    Parameters
    ----------
    study : Study
        The chapter's study.
    example : str
        The name of one of `mrmc.datasets`.
    needs : str
        What the section needs, as words that follow "This section needs".
    has : bool
        Whether the study has that.

    Returns
    -------
    Study

    Examples
    --------
    >>> study = datasets.load("sim-nodules")
    >>> three = or_example(study, "sim-doses", needs="three modalities", has=False)
    This section needs three modalities, so it goes on with the example study sim-doses.
    """
    if has:
        return study
    print(f"This section needs {needs}, so it goes on with the example study {example}.")
    return datasets.load(example)
