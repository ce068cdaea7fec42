"""Ordinary files, long and wide, with the names, scales and extra columns that clinics keep.

``python -m tests.io.ordinary 3000`` reads that many, and counts how each kind fared.
"""

import io
import sys
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

import mrmc
from tests.files import xlsx

READERS = [
    *(
        [form.format(n) for n in range(1, 9)]
        for form in ("R{}", "Reader {}", "rad{}", "Observer_{}")
    ),
    [f"Reader {letter}" for letter in "ABCDEFGH"],
    ["AB", "JK", "MM", "RT", "SL", "DW", "NO", "PH"],
    ["J. Smith", "A. Smith", "K. Lee", "M. Lee", "P. Roy", "T. Cox", "U. Ito", "V. Das"],
    list("ABCDEFGH"),
    ["Smith", "Okafor", "Li", "Müller", "Ward", "Rossi", "Ng", "Patel"],
    ["Dr Ahmed", "Dr Berg", "Dr Chen", "Dr Diaz", "Dr Evans", "Dr Fox", "Dr Gupta", "Dr Hill"],
]
MODALITIES = [
    ["CT", "MRI", "US"],
    ["unaided", "aided"],
    ["FFDM", "DBT"],
    ["without AI", "with AI"],
    ["standard", "low dose"],
    ["pre", "post"],
    ["full dose", "half dose"],
]
HEADERS = {
    "reader": ["reader", "Reader ID", "Radiologist", "observer", "Rater"],
    "modality": ["modality", "Modality", "treatment", "Technique"],
    "case": ["case", "Case ID", "Patient", "patient_id", "Subject", "ID", "Image"],
    "truth": ["truth", "Truth", "Ground truth", "Reference standard", "Diagnosis", "Disease"],
    "rating": ["rating", "Rating", "Score", "score", "Confidence"],
}
TRUTHS = [(0, 1), (0, 1), ("No", "Yes"), ("benign", "malignant"), ("negative", "positive")]
SCALES = {
    "1 to 5": lambda x: np.digitize(x, [-0.4, 0.4, 1, 1.8]) + 1,
    "0 to 6": lambda x: np.digitize(x, [-1, -0.3, 0.4, 1, 1.7, 2.4]),
    "1 to 10": lambda x: np.digitize(x, np.linspace(-1, 2.5, 9)) + 1,
    "-2 to 2": lambda x: np.digitize(x, [-0.4, 0.4, 1, 1.8]) - 2,
    "risks": lambda x: np.array([0, 2, 10, 50, 95])[np.digitize(x, [-0.4, 0.4, 1, 1.8])],
    "0 to 100": lambda x: np.round(100 / (1 + np.exp(1.2 - 1.6 * x))),
    "probability": lambda x: np.round(1 / (1 + np.exp(1.2 - 1.6 * x)), 3),
    "continuous": lambda x: np.round(x, 2),
    "calls": lambda x: (x > 0.7).astype(int),
}


def about_cases(rng, truth):
    """Make the columns that describe a case. Some go with the truth, as real ones do."""
    K = len(truth)

    def flag(chance, more=0.0):
        return (rng.random(K) < chance + more * truth).astype(int)

    def amount(usual, more):
        return np.round(usual * np.exp(more * truth + 0.5 * rng.normal(size=K)), 1)

    return {
        "Age": rng.integers(35, 85, K),
        "Age at scan": rng.integers(35, 85, K),
        "Sex": rng.choice(["F", "M"], K),
        "Family history": flag(0.2, 0.15),
        "Smoker": flag(0.3, 0.2),
        "Prior surgery": np.where(flag(0.2), "yes", "no"),
        "Hypertension": flag(0.4),
        "Pathologist": rng.choice(["Khan", "Lund"], K),
        "Reference method": np.where(flag(0.3, 0.3), "biopsy", "follow-up"),
        "PSA": amount(5, 0.6),
        "CRP": amount(20, 0.5),
        "Creatinine": np.round(amount(80, 0)),
        "Lesion size (mm)": np.round(amount(12, 0.4)),
        "Breast density": rng.integers(1, 5, K),
        "Image quality": rng.integers(1, 6, K),
        "Scanner": rng.integers(1, 4, K),
        "Site": rng.choice(["North", "South", "East"], K),
        "Accession": rng.permutation(K) * 17 + 400_000,
        "Exam date": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 300, K), "D"),
        "Comments": rng.choice(["", "", "motion", "see prior, 2019"], K),
    }


def about_readings(rng, count):
    """Make the columns that describe a reading."""
    return {
        "Quality rating": rng.integers(1, 6, count),
        "Reading time (s)": np.round(rng.lognormal(3.5, 0.5, count)),
        "Reading order": rng.permutation(count) + 1,
        "Session": rng.integers(1, 3, count),
        "Confidence level": rng.integers(1, 4, count),
        "Findings": rng.choice(["", "mass", "calcification"], count),
    }


class File(NamedTuple):
    form: str
    content: bytes
    study: mrmc.Study


def ordinary_file(seed):
    """Make a file, and the study that it holds."""
    rng = np.random.default_rng(seed)

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def some(columns, most):
        names = rng.permutation(list(columns))[: rng.integers(most + 1)]
        return {str(name): columns[name] for name in names}

    modalities = pick(MODALITIES)[: pick([1, 2, 2, 3])]
    readers = pick(READERS)[: rng.integers(2, 9)]
    I, J, K = len(modalities), len(readers), pick([20, 30, 50, 80, 120, 200])
    truth = rng.permutation(np.arange(K) < K * rng.uniform(0.2, 0.55)).astype(int)
    skill = rng.uniform(0.8, 2.2) + 0.25 * rng.normal(size=(I, J, 1))
    shared = rng.uniform(0.2, 0.7)
    noise = shared**0.5 * rng.normal(size=K) + (1 - shared) ** 0.5 * rng.normal(size=(I, J, K))
    ratings = pick(list(SCALES.values()))(skill * truth + noise + 0.25 * rng.normal(size=(J, 1)))
    ratings = np.where(rng.random((I, J, K)) < pick([0, 0, 0, 0.03]), np.nan, ratings)
    cases = list(map(pick(["{}", "P{:03}", "case_{}"]).format, range(1, K + 1)))
    names = {role: pick(choices) for role, choices in HEADERS.items()}
    of_cases = {names["case"]: cases, names["truth"]: np.array(pick(TRUTHS))[truth]}
    extras = some(about_cases(rng, truth), 4)

    if form_is_long := rng.random() < 0.5:
        i, j, k = np.indices((I, J, K)).reshape(3, -1)
        table = pd.DataFrame(of_cases | extras).iloc[k].reset_index(drop=True)
        table.insert(0, names["reader"], np.array(readers)[j])
        if I > 1:
            table.insert(1, names["modality"], np.array(modalities)[i])
        table[names["rating"]] = ratings.ravel()
        table = table.assign(**some(about_readings(rng, len(table)), 2))
        table = table.sample(frac=1, random_state=seed) if rng.random() < 0.3 else table
    else:
        pattern = (
            pick(["{0}_{1}", "{1}_{0}", "{0} {1}", "{0} ({1})", "{1} - {0}"]) if I > 1 else "{0}"
        )
        columns = {
            pattern.format(r, m): ratings[i, j]
            for i, m in enumerate(modalities)
            for j, r in enumerate(readers)
        }
        if rng.random() < 0.1:
            word = pick(["_time", " seconds", " (s)"])
            columns |= {name + word: np.round(rng.lognormal(3.5, 0.5, K)) for name in columns}
        table = pd.DataFrame(
            of_cases | (extras | columns if rng.random() < 0.5 else columns | extras)
        )

    study = mrmc.Study(
        ratings, truth, modalities=modalities if I > 1 else None, readers=readers, cases=cases
    )
    return File("long" if form_is_long else "wide", saved(table, rng), study)


def saved(table, rng):
    """Save a table in one of the usual ways."""
    way = rng.integers(10)
    if way == 0 and table.size < 3000:
        cells = table.astype(object).where(table.notna(), "")
        return xlsx(Sheet1=[list(table), *cells.to_numpy().tolist()])
    separator, decimal = {1: ";,", 2: ";,", 3: "\t."}.get(way, ",.")
    content = table.to_csv(index=False, sep=separator, decimal=decimal, float_format="%g")
    title = "Reader study, final data\n\n" if rng.random() < 0.1 else ""
    return (title + content).encode("utf-8-sig" if way % 2 else "utf-8")


def is_same(study, meant):
    """Tell whether two studies are the same, but for the order of their labels."""
    axes = ("modalities", "readers", "cases")
    if any(set(getattr(study, axis)) != set(getattr(meant, axis)) for axis in axes):
        return False
    return study.select(meant.modalities, meant.readers, cases=meant.cases) == meant


def outcome(file):
    """Read a file with no arguments, and say what came of it."""
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            study = mrmc.read(io.BytesIO(file.content))
    except mrmc.StudyError:
        return "stopped"
    if not is_same(study, file.study):
        return "misread"
    return "warned" if study.cautions else "read"


if __name__ == "__main__":
    made = map(ordinary_file, range(int(sys.argv[1])))
    print(pd.Series(Counter((file.form, outcome(file)) for file in made)).unstack(fill_value=0))
