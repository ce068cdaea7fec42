"""Example studies: simulated ones that come with the package, and real ones that it downloads."""

import hashlib
import os
import tomllib
from pathlib import Path
from typing import Any

import pandas as pd

from mrmc._base.errors import StudyError, check_choice, quoted
from mrmc.io import read
from mrmc.study import Study

__all__ = ["DownloadError", "load", "names", "path"]

# A wheel holds the data inside the package. A checkout holds it beside the package.
_PACKAGE = Path(__file__).parent
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


class DownloadError(StudyError):
    """A real study is not on this computer and could not be downloaded.

    Examples
    --------
    >>> import mrmc
    >>> issubclass(mrmc.datasets.DownloadError, mrmc.StudyError)
    True
    """


def names() -> list[str]:
    """List the studies that `load` knows.

    Returns
    -------
    list of str
        The names. Those of simulated studies start with "sim-".

    Examples
    --------
    >>> from mrmc.datasets import names
    >>> "vandyke" in names()
    True
    """
    return list(_catalogue())


def load(name: str, *, part: str | None = None) -> Study:
    """Load an example study.

    A real study is looked for in the folder named by the environment variable ``MRMC_DATA``,
    then in the cache, and is otherwise downloaded to the cache. Wherever it is found, it must
    have the expected SHA-256. Set ``MRMC_CACHE`` to move the cache.

    Parameters
    ----------
    name : str
        One of `names`. In "ruffle", a rating is the reader's confidence from 1 to 10, negative
        for a call of "no", and the measure "seconds" is the reading time. In "kiani", a rating is
        the call, and the measures "model_probability" and "model_wrong" describe the aid's advice.
    part : str, optional
        For "viper", which of its five studies: "screeningLowP" (the default), "screeningMedP",
        "screeningHighP", "challengeMedP" or "challengeHighP".

    Returns
    -------
    Study

    Raises
    ------
    StudyError
        If the name is unknown, the file is not the expected one, or the download fails.

    Examples
    --------
    >>> from mrmc.datasets import load
    >>> load("sim-nodules").ratings.shape
    (2, 5, 100)
    """
    entry = _entry(name)
    if name == "viper":
        return _viper(entry, part)
    if part is not None:
        raise StudyError(f"The study {name!r} has no parts. Leave out part=.")
    loaders = {"tabata": _tabata, "ruffle": _ruffle, "kiani": _kiani}
    if name in loaders:
        return loaders[name](entry)
    return read(_file(entry), **entry.get("columns", {}))


def path(name: str) -> Path:
    """Return the file that holds an example study, to look at it or to practise `mrmc.read` on.

    Parameters
    ----------
    name : str
        One of `names`. A real study is found or downloaded as in `load`.

    Returns
    -------
    Path
        Copy the file before you edit it.

    Examples
    --------
    >>> import mrmc
    >>> mrmc.datasets.path("sim-trial").name
    'sim-trial.csv'
    """
    return _file(_entry(name))


def _entry(name: str) -> Any:
    catalogue = _catalogue()
    if name not in catalogue:
        raise StudyError(
            f"There is no example study called {name!r}. Choose from {quoted(catalogue)}, "
            "or open a file of your own with mrmc.read."
        )
    return catalogue[name]


def _file(entry: dict[str, Any]) -> Path:
    file: str = entry["file"]
    return _fetch(file, entry["url"], entry["sha256"]) if "url" in entry else DATA / file


def _tabata(entry: dict[str, Any]) -> Study:
    """Unpack a table with a column for each reader. Regions are the clusters."""
    wide = pd.read_csv(_file(entry)).rename(columns=entry["rename"])
    rows = wide.melt(list(entry["rename"].values()), entry["readers"], "reader", "rating")
    return Study.from_frame(rows, **entry["columns"])


def _ruffle(entry: dict[str, Any]) -> Study:
    """Rate each reading by its confidence, with a minus sign if the call was "no"."""
    rows = pd.read_csv(_file(entry)).rename(columns=entry["rename"])
    rows = rows.assign(
        reader=rows["reader"].str.removeprefix("Radiologist #"),
        modality=rows["with_segmentation"].map({True: "aided", False: "unaided"}),
        rating=rows["confidence"].where(rows["predicted_enhancement"] == 1, -rows["confidence"]),
    )
    return Study.from_frame(rows, **entry["columns"])


def _kiani(entry: dict[str, Any]) -> Study:
    """Name the modalities and the readers' levels of experience, which the file numbers."""
    rows = pd.read_csv(_file(entry)).rename(columns=entry["rename"])
    rows = rows.assign(
        modality=rows["mode"].map({1: "aided", 0: "unaided"}),
        experience=rows["type"].map(dict(enumerate(entry["experience"], start=1))),
    )
    return Study.from_frame(rows, **entry["columns"])


def _viper(entry: dict[str, Any], part: str | None) -> Study:
    """Take one of the five studies from the ratings, and attach its readers' experience."""
    part = entry["parts"][0] if part is None else part
    check_choice("part", part, entry["parts"])
    ratings = pd.read_csv(_file(entry))
    readers = pd.read_csv(_file(entry["readers"]))
    experience = readers.set_index(readers["readerID"].map("reader{:02}".format))
    rows = ratings[ratings["subStudyLabel"] == part]
    covariates = entry["readers"]["covariates"]
    rows = rows.assign(
        **{ours: rows["readerID"].map(experience[theirs]) for ours, theirs in covariates.items()}
    )
    return Study.from_frame(rows, **entry["columns"], reader_covariates=list(covariates))


def _catalogue() -> dict[str, Any]:
    return tomllib.loads((DATA / "studies.toml").read_text(encoding="utf-8"))


def _fetch(file: str, url: str, sha256: str) -> Path:
    folder = os.environ.get("MRMC_DATA")
    local = Path(folder or "", file).expanduser()
    if folder and local.is_file():
        if hashlib.sha256(local.read_bytes()).hexdigest() != sha256:
            raise StudyError(
                f"{local} is not the published file: its SHA-256 checksum is not {sha256}. "
                f"Replace it with {url}, or unset MRMC_DATA. To analyse it as it is, use mrmc.read."
            )
        return local

    import pooch  # slow to import, and most programs never download

    cache = os.environ.get("MRMC_CACHE") or pooch.os_cache("mrmc")
    way_out = f"put a copy of {file} in a folder and set the environment variable MRMC_DATA to it"
    try:
        return Path(pooch.retrieve(url, known_hash=f"sha256:{sha256}", fname=file, path=cache))
    except OSError as error:  # which includes every error of the requests library
        looked = f"{folder} (MRMC_DATA) or " if folder else ""
        raise DownloadError(
            f"{file} is not in {looked}the cache {cache}, and downloading {url} failed "
            f"({type(error).__name__}). Check the connection and that the cache can be written, "
            f"or {way_out}."
        ) from error
    except ValueError as error:
        raise StudyError(
            f"The download from {url} is not the published file: its SHA-256 checksum is not "
            f"{sha256}, so it was not kept. Try again, or {way_out}."
        ) from error
