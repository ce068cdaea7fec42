"""Make one study of the files that a class saved from "Be the reader"."""

import os
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError
from mrmc._base.types import Seed
from mrmc.io import read
from mrmc.metrics import auc
from mrmc.study import Study
from mrmc.teaching.reader import scans

_DOSES = tuple(reversed(scans.DOSES))  # new minus standard


def read_class(folder: str | os.PathLike[str]) -> tuple[Study, pd.DataFrame]:
    """Read a class's files as a fully crossed study, and say what became of each file.

    Each file is one reader, so two students may share a name. Readers are numbered, so that a
    figure names nobody. A file is left out if it cannot be read, lacks a reading, has other cases
    than most files have, was finished by the simulated reader, or repeats another's ratings.
    No one is left out for reading badly.

    Parameters
    ----------
    folder : str or path
        Where the files are. They may be in folders of their own within it.

    Returns
    -------
    study : Study
        Its difference is the full dose minus the low dose.
    files : DataFrame
        A row for each file, with the number of its ``reader``, or "left out", and a ``note``.

    Raises
    ------
    StudyError
        If no file can be used.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     simulate_class(folder, rng=1)
    ...     study, files = read_class(folder)
    >>> len(files), len(study.readers)
    (13, 10)
    """
    notes: dict[str, str] = {}
    opened: dict[str, Study] = {}
    for file in files_in(Path(folder)):
        try:
            opened[file] = read(Path(folder, file), trust=True)
            notes[file] = ""
        except StudyError as error:
            notes[file] = f"Could not be read. {error}"

    case_sets = Counter(_cases(one) for one in opened.values() if one.modalities[0] in _DOSES)
    kept: dict[str, Study] = {}
    for file, one in opened.items():
        if reason := _unusable(one, case_sets):
            notes[file] = reason
            continue
        one = one.select(modalities=_DOSES)
        if copied := [f for f, other in kept.items() if np.array_equal(one.ratings, other.ratings)]:
            notes[file] = f"The same ratings as {copied[0]}."
        else:
            notes[file] = _doubts(one, kept)
            kept[file] = one
    if not kept:
        reasons = "".join(f"\n{file}: {note}" for file, note in notes.items())
        raise StudyError(
            f"No file in {folder} has one student's ratings at both doses. Give the folder that "
            f'holds the files saved from "Be the reader", unzipped.{reasons}'
        )

    first = next(iter(kept.values()))
    ratings = np.concatenate([one.ratings for one in kept.values()], axis=1)
    study = Study.from_arrays(ratings, first.truth, modalities=_DOSES, cases=first.cases)
    numbers = dict(zip(kept, study.readers, strict=True))
    rows = [(file, numbers.get(file, "left out"), note) for file, note in notes.items()]
    return study, pd.DataFrame(rows, columns=["file", "reader", "note"]).set_index("file")


def files_in(folder: Path) -> list[str]:
    """List all but hidden files, with "Sam.csv" before its second download, "Sam (1).csv"."""
    paths = [path.relative_to(folder) for path in folder.rglob("*") if path.is_file()]
    shown = [path for path in paths if not any(part.startswith(".") for part in path.parts)]
    return [path.as_posix() for path in sorted(shown, key=lambda p: (p.parent, p.stem, p.suffix))]


def _cases(one: Study) -> tuple[tuple[str, bool], ...]:
    return tuple(zip(one.cases, one.truth.tolist(), strict=True))


def _unusable(one: Study, case_sets: Counter[tuple[tuple[str, bool], ...]]) -> str:
    if len(one.readers) > 1 or not set(one.modalities) <= set(_DOSES):
        return 'Not one student\'s file from "Be the reader".'
    if one.readers[0].endswith("(simulated)"):
        return "The simulated reader finished it."
    if _cases(one) != case_sets.most_common(1)[0][0]:
        return "Its cases are not those that most of the class read."
    if len(one.modalities) == 1:
        return f"Only the {one.modalities[0]} was read."
    return "Some ratings are missing." if one.n_missing else ""


def _doubts(one: Study, kept: dict[str, Study]) -> str:
    name = one.readers[0].casefold()
    namesakes = [file for file, other in kept.items() if other.readers[0].casefold() == name]
    doubts = []
    if namesakes:
        doubts.append(
            f"The same name as in {namesakes[0]}. If one student read twice, remove the later try."
        )
    if any(auc(one.truth, ratings) <= 0.5 for ratings in one.ratings[:, 0]):
        doubts.append("An AUC is 0.5 or less. Ask how the scale was used.")
    return " ".join(doubts)


def simulate_class(folder: str | os.PathLike[str], *, rng: Seed = None) -> None:
    """Write the files of a simulated class, with a real one's mishaps, for a rehearsal.

    Two students are called Sam, one saved twice, one stopped after the low dose, and one let the
    simulated reader finish.

    Parameters
    ----------
    folder : str or path
        Where to write. It must be new or empty, so that no real student's file is lost.
    rng : int or Generator, optional
        The source of randomness.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     simulate_class(folder, rng=1)
    ...     print(min(os.listdir(folder)))
    ratings-Ada.csv
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    if any(folder.iterdir()):
        raise FileExistsError(f"{folder} is not empty. Give the simulated class a new folder.")
    generator = np.random.default_rng(rng)
    truth = generator.permutation(np.arange(40) < 20)
    images = scans.scans(scans.contrasts(truth, generator), generator)
    names = ["Ada", "Ben", "Chen", "Dara", "Eli", "Femi", "Gus", "Hana", "Ines", "Sam", "Sam"]
    for name in [*names, "Zoe (simulated)"]:
        # Students differ, and each makes out less at the low dose, which comes first.
        keenness = generator.uniform(0.7, 1.3) * np.reshape([0.6, 1], (2, 1, 1, 1))
        ratings = scans.simulated_ratings(keenness * images, generator)[:, None]
        one = Study.from_arrays(ratings, truth, modalities=list(scans.DOSES), readers=[name])
        table = (one.select(modalities=_DOSES[1]) if name == "Eli" else one).to_frame()
        for _ in range(2 if name == "Ben" else 1):
            path = folder / f"ratings-{name.replace(' (simulated)', '-simulated')}.csv"
            path = path.with_stem(f"{path.stem} (1)") if path.exists() else path
            table.to_csv(path, index=False, encoding="utf-8-sig")
