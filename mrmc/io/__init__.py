"""Read studies from files."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from mrmc._base.errors import StudyError, check_choice
from mrmc.io import doubts
from mrmc.io.formats import Files
from mrmc.io.source import Source, UnopenedError, name_of
from mrmc.io.table import Layout
from mrmc.study import Study
from mrmc.study.table.answers import placed
from mrmc.study.table.coding import Coding
from mrmc.study.table.long_form import as_names

__all__ = ["read"]


def read(
    path: Source | Sequence[Source],
    *,
    reader: Hashable | None = None,
    modality: Hashable | None = None,
    case: Hashable | Sequence[str] | None = None,
    truth: Hashable | None = None,
    rating: Hashable | Sequence[str] | None = None,
    reader_covariates: Iterable[str] = (),
    case_covariates: Iterable[str] = (),
    diseased: object = None,
    scale: Sequence[object] | None = None,
    headers: str | Mapping[str, str] | None = None,
    sheet: str | Sequence[str] | None = None,
    letter_case: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    split_by: str | None = None,
    truth_file: Source | None = None,
    missing: object = (),
    nondiseased: object = None,
    cluster: Hashable | None = None,
    paradigm: str | None = None,
    trust: bool = False,
    measures: Iterable[str] = (),
    where: Mapping[str, object] | None = None,
    order: Hashable | None = None,
) -> Study:
    r"""Read a study from a spreadsheet, a text file, a folder, a DataFrame or another format.

    The format is told from the content. Most files need no argument but the path. A file with one
    sensible reading is read. One with something odd is read with a warning, and keeps a caution
    that follows the study into every result. One whose values support two readings is refused, and
    the error names the argument that settles it. The study's `notes` list what was assumed.

    Parameters
    ----------
    path : str, path, file object, DataFrame, or a list of them
        The file, or a folder or a list of files that make one study.
    reader, modality, case, truth : str, optional
        The columns, if their headers are not among the usual ones. With no reader column there
        is one reader, and likewise for the modality. Several columns may name a case together, as
        in ``case=["patient", "side"]``.
    rating : str or list of str, optional
        The column of ratings or, in wide form, all of them.
    reader_covariates, case_covariates : sequence of str
        Columns that hold one value for each reader, or for each case.
    diseased : value or list of values, optional
        The truth that means diseased, as in ``diseased=2`` for truth coded 1 and 2, or
        ``diseased=[2, 3, 4]`` for a grade.
    scale : sequence, optional
        Every possible rating, from the least to the most suspicious, as in
        ``["1", "2", "3", "4a", "4b", "5"]``. They are numbered from 1. ``[5, 4, 3, 2, 1]``
        reverses a scale.
    headers : str or dict, optional
        How the headers of a wide table are made, as in ``"{modality}_{reader}"``. A header in
        two rows is ``"{modality} / {reader}"`` if the modality is on top. If each modality
        has its own form: ``{"unaided": "{reader}", "aided": "{reader}_AI"}``. A form's responses,
        with a column for each case, are ``"Case {case}"``, with the truth in `truth_file`.
    sheet : str or list of str, optional
        The sheet that holds the ratings, or all those that do.
    letter_case : {"merge", "keep"}, optional
        Whether labels that differ only in letter case, spaces, punctuation, accents or leading
        zeros are one label.
    decimal : {".", ","}, optional
        The decimal mark, where a rating such as "1,234" leaves it in doubt.
    encoding : str, optional
        A text file's encoding, such as ``"cp1250"``.
    split_by : {"reader", "modality"} or str, optional
        What each sheet or file stands for. Its name is the label. If a name gives both, or
        holds more than the label, give a pattern such as ``"ratings_{reader}_{modality}"``.
    truth_file : str, path, file object or DataFrame, optional
        A table with the columns case and truth, and any case covariates or clusters.
    missing : value or list of values, optional
        The ratings that mean "not read", as in ``missing=[999]``. In an SPSS or Stata file,
        this and `scale` take value labels as well as codes.
    nondiseased : value or list of values, optional
        The truths that mean non-diseased, as in ``nondiseased=["normal", "benign"]``.
    cluster : str, optional
        The column that says which patient each case belongs to, if a patient may have several.
    paradigm : {"roc", "froc"}, optional
        Whether a JAFROC workbook that does not say so has a rating for each case, or marks.
    trust : bool
        Read the file as it stands, with no warning. The doubts listed below become cautions.
    measures : sequence of str
        Columns of a long table that hold a further number for each reading, such as its seconds.
    where : dict, optional
        Use only the rows with these values, as in ``{"session": 1}``. A value may be a list.
    order : str, optional
        In a crossover whose ratings are filed under two sessions, the column that says which
        modality came first, with values such as "AB" and "BA", or "CT first" and "MRI first".

    Returns
    -------
    Study

    Raises
    ------
    StudyError
        If the file cannot be used. The message gives the cause, the place and the way out,
        and ``answers`` holds the arguments that would settle it.

    Warns
    -----
    UserWarning
        Once, if the study has cautions.

    Notes
    -----
    **Tables** are Excel workbooks (.xlsx or .xls), or text with commas, semicolons, tabs or bars
    between the fields. Text may be UTF-8, UTF-16 or in a Windows code page. SPSS, Stata and
    Parquet files are read too, with the extra ``mrmc[formats]``. Titles above the header, empty
    rows and columns, rows of totals, spaces around cells and extra columns do no harm, nor
    do Qualtrics's three header rows or REDCap's row for each record.

    - *Long form* has a row for each reading.
    - *Wide form* has a row for each case, and a column for each reader, or for each reader and
      modality: "Reader 1 CT", "MRI_R2", or the modality in a row above its readers.
    - The truth is a column, filled in at least once for each case, or a second sheet or file with
      the columns case and truth. It may be 0/1, FALSE/TRUE, no/yes, benign/malignant,
      normal/abnormal, negative/positive or absent/present.
    - A rating that is empty, or is NA, N/A, NaN, null, "." or "-", is a missing reading.
    - Labels are kept as typed. A workbook's number is its value, so 7 shown as 007 is "7".

    Headers are found in any letter case, and may end in ID, No or Name:

    ======== ==========================================================
    reader   reader, observer, rater, radiologist
    modality modality, treatment, technique
    case     case, patient, subject, image, exam, ID
    truth    truth, ground truth, reference standard, disease, diagnosis
    rating   rating, score, confidence
    ======== ==========================================================

    A code page cannot be known for sure, so the notes show how the names came out.

    **Doubts** rest on values. A reader's ratings share the others' scale and go with them, so a
    column of ages, test results or reading times is left out. These stop `read`:

    - a rating far off the scale and blind to the truth, such as 999, or a label such as "Not read";
    - a reader who is worked out from the others, or a column that may or may not be a reader;
    - a sheet or file that was left out, and holds ratings;
    - a likelier truth than the one that was found, such as "Histology" beside "Diagnosis";
    - two spellings of one label, or a stray label that fills a gap of another.

    These give a caution: a far rating that follows the truth, a stray fraction, a less likely
    second truth or rating, a reader named "Consensus", hidden rows, and cases that share a patient.

    **Other programs' files** are JAFROC workbooks in either layout, iMRMC files and LABMRMC files.
    A JAFROC workbook gives a `FreeResponseStudy` if its paradigm is FROC or, with no paradigm, if
    some case has several lesions or marks. LABMRMC cases are numbered in order, and a modality
    that the file marks S has its ratings negated, with a note.

    **Limits.** A file may have 1 GB, and a workbook may unpack to 1 GB. A workbook may span 50
    million cells (20 million for a sheet that is nearly all empty), and a text file 200 million.
    A study may have 5,000 reader-modality pairs, and 50 million for modalities × readers × cases.

    Examples
    --------
    >>> from mrmc import read
    >>> import io
    >>> study = read(io.StringIO("Case;Truth;NA;JB\n007;benign;1,5;2\n008;malignant;4;\n"))
    >>> study.readers, study.cases, study.n_missing
    (('JB', 'NA'), ('007', '008'), 1)
    >>> text = "case,truth,rating\n1,1,3\n2,2,4a\n"
    >>> read(io.StringIO(text), diseased=2, scale=["3", "4a", "4b"]).ratings
    array([[[1., 2.]]])
    """
    several: list[Hashable] | None = None
    if isinstance(rating, Iterable) and not isinstance(rating, str):
        several, rating = list(rating), None
    elif rating is not None and headers is not None:
        several, rating = [rating], None
    case, *case_parts = _as_list(case) or [None]
    if paradigm is not None:
        check_choice("paradigm", paradigm := str(paradigm).lower(), ("roc", "froc"))
    if not isinstance(where, Mapping | None):
        raise StudyError(f"where must be a dict, such as {{'session': 1}}; got {where!r}.")
    layout = Layout(
        named=dict(modality=modality, reader=reader, case=case, truth=truth, rating=rating),
        rating_columns=several,
        pattern=headers,
        sheets=list(map(str, _as_list(sheet))),
        reader_covariates=as_names(reader_covariates),
        case_covariates=as_names(case_covariates),
        cluster=cluster,
        split_by=split_by,
        paradigm=paradigm,
        case_parts=case_parts,
        measures=as_names(measures),
        where=where or {},
        order=order,
        trust=trust,
    )
    prefix = f"{name_of(path)}: " if name_of(path) else ""
    try:
        coding = Coding(diseased, scale, decimal, letter_case, missing, nondiseased)
        study, notes = Files(path, truth_file, layout, encoding).study(coding)
        if not trust:
            doubts.raise_questions(notes)
    except UnopenedError:
        raise
    except StudyError as error:
        raise placed(error, prefix) from error.__cause__
    doubts.attach_notes(study, notes)
    if not trust:
        doubts.warn_once(study, prefix)
    return study


def _as_list(names: Any) -> list[Any]:
    if names is None:
        return []
    return list(names) if isinstance(names, list | tuple) else [names]
