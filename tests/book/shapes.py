"""Studies that a student might bring, each unlike the chapters' own in several ways."""

import numpy as np
import pandas as pd

import mrmc


def simulated(modalities, readers, n_nondiseased, n_diseased, *, scale=None, **more):
    """Simulate a study whose diseased and non-diseased cases come in no order."""
    model = mrmc.simulate.RoeMetz(
        separation=np.linspace(1.0, 1.6, len(modalities)),
        n_readers=len(readers),
        n_nondiseased=n_nondiseased,
        n_diseased=n_diseased,
        var_reader=0.03,
        var_modality_reader=0.02,
    )
    order = np.random.default_rng(1).permutation(len(model.truth))
    ratings = model.draw(1, rng=1)[0][..., order]
    return mrmc.Study.from_arrays(
        scale(ratings) if scale else ratings,
        model.truth[order],
        modalities=modalities,
        readers=readers,
        **more,
    )


def two_readers():
    """Few cases too, with continuous ratings, some of them negative."""
    return simulated(["Film screen", "Full-field digital"], ["Dr. de la Cruz", "Dr. O'Neil"], 12, 9)


def twelve_readers():
    """Ratings from 0 to 100, with covariates whose names have spaces."""
    return simulated(
        ["Without the aid", "With the aid"],
        [f"Reader {number}" for number in range(1, 13)],
        31,
        44,
        scale=lambda ratings: np.clip(np.round(40 + 18 * ratings), 0, 100),
        reader_covariates=pd.DataFrame({"years in practice": np.arange(12) * 7 % 23}),
        case_covariates=pd.DataFrame({"breast density": np.resize(["dense", "fatty"], 75)}),
    )


def three_modalities():
    """Seven grades from zero, and two cases to a patient."""
    return simulated(
        ["CT", "MRI, 3 T", "PET / CT"],
        ["7", "10", "21"],
        50,
        26,
        scale=lambda ratings: np.digitize(ratings, np.linspace(-0.8, 2.2, 6)),
        clusters=np.arange(76) // 2,
    )


def with_gaps():
    study = mrmc.datasets.load("sim-nodules")
    ratings = study.ratings.copy()
    ratings[0, 0, ::7] = np.nan
    return mrmc.Study.from_arrays(ratings, study.truth)


SHAPES = {
    "two-readers": two_readers,
    "twelve-readers": twelve_readers,
    "three-modalities": three_modalities,
    "sim-masses": lambda: mrmc.datasets.load("sim-masses"),
    "sim-doses": lambda: mrmc.datasets.load("sim-doses"),
}
"""Every chapter from 2 to 9 must run on these."""

SCANT = {
    "one-modality": lambda: mrmc.datasets.load("sim-algorithms"),
    "one-reader": lambda: mrmc.datasets.load("sim-nodules").select(readers="C"),
    "with-gaps": with_gaps,
}
"""A chapter may refuse these, but only at once."""


def tied_gains():
    """Two readers with the same ratings, so all the noise in their gains is shared luck."""
    study = mrmc.datasets.load("sim-nodules")
    return mrmc.Study.from_arrays(study.ratings[:, [0, 0]], study.truth)


def tied_gains_without_shared_luck():
    """Each reader gains 1/8, on a diseased case of their own."""
    ratings = np.tile([1.0, 2, 2, 3, 2, 2, 4, 5], (2, 2, 1))
    ratings[0, 0, 4] = ratings[0, 1, 5] = 4
    return mrmc.Study.from_arrays(ratings, np.arange(8) >= 4)


def perfect_in(modalities):
    study = mrmc.datasets.load("sim-nodules")
    ratings = study.ratings.copy()
    ratings[modalities] += 5 * study.truth
    return mrmc.Study.from_arrays(ratings, study.truth)


DEGENERATE = {
    "tied-gains": tied_gains,
    "tied-gains-without-shared-luck": tied_gains_without_shared_luck,
    "one-perfect-modality": lambda: perfect_in([0]),
    "two-perfect-modalities": lambda: perfect_in([0, 1]),
}
"""In each of these, some variance is estimated as zero."""
