"""Read studies from files."""

import os
from collections.abc import Hashable, Iterable
from pathlib import Path

from mrmc.errors import StudyError
from mrmc.io.delimited import parse_csv
from mrmc.study import Study

__all__ = ["read"]


def read(
    path: str | os.PathLike[str],
    *,
    reader: Hashable | None = None,
    modality: Hashable | None = None,
    case: Hashable | None = None,
    truth: Hashable | None = None,
    rating: Hashable | None = None,
    reader_covariates: Iterable[str] = (),
    case_covariates: Iterable[str] = (),
) -> Study:
    r"""Read a study from a CSV file with a header and one row for each reading.

    The file is UTF-8 with commas between its fields. Labels are kept as typed, less any spaces
    around them. Truth is 0 or 1, and an empty rating is a missing reading.

    Parameters
    ----------
    path : str or path
        The file.
    reader, modality, case, truth, rating : str, optional
        The columns. By default they are found by their headers, as in `Study.from_frame`.
    reader_covariates, case_covariates : sequence of str
        Columns that hold one value for each reader, or for each case.

    Returns
    -------
    Study

    Raises
    ------
    StudyError
        If the file cannot be used. The message gives the line.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "ratings.csv")
    ...     _ = path.write_text("reader,case,truth,rating\nNA,007,0,2\nNA,008,1,5\n")
    ...     study = read(path)
    >>> study.readers, study.cases
    (('NA',), ('007', '008'))
    """
    if not isinstance(path, str | os.PathLike):
        raise StudyError(
            f"read needs the path of a CSV file, not a {type(path).__name__}. "
            "For a table that is already in memory, use Study.from_frame."
        )
    try:
        content = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise StudyError(f"{path} cannot be opened: {error.strerror}. Check the path.") from error
    of_readers, of_cases = (
        [names] if isinstance(names, str) else list(names)
        for names in (reader_covariates, case_covariates)
    )
    try:
        return Study.from_frame(
            parse_csv(content, numeric=of_readers + of_cases),
            reader=reader,
            modality=modality,
            case=case,
            truth=truth,
            rating=rating,
            reader_covariates=of_readers,
            case_covariates=of_cases,
        )
    except StudyError as error:
        raise StudyError(f"{path}: {error}") from None
