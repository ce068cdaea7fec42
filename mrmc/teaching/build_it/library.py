"""The study that ends the track, and what `mrmc` makes of it."""

from typing import Any

import mrmc

_EXACT = 1e-5
_ROUNDED_QUANTILE = 1e-4  # (8.5) has 1.96
_DRAWN = 0.003  # five standard errors of the gap between two runs of the pivot


def stored() -> dict[str, Any]:
    """Give the ratings, the truth, and for each label of `analyse` a value and its tolerance."""
    whole = mrmc.datasets.load("sim-masses")
    study = whole.select(readers=whole.readers[:5])
    first = study.select(readers=study.readers[:1])
    result: Any = mrmc.obuchowski_rockette(study)
    one_reader: Any = mrmc.obuchowski_rockette(first)
    dbm: Any = mrmc.dbm(study)
    new, standard = result.estimates["estimate"]
    gain = result.differences.iloc[0]
    beta = mrmc.marginal_model(study).coefficients.iloc[0]
    combined = mrmc.combine_readers(study, weights="optimal").differences.iloc[0]
    power = mrmc.power.kim(
        n_readers=len(study.readers),
        n_nondiseased=200,
        n_diseased=200,
        auc=(new + standard) / 2,
        effect=0.05,
        correlations=mrmc.power.kim_correlations(study),
    )
    pivot = mrmc.gpq(first, variant="original", alpha=0.1, draws=200_000, rng=1).differences.iloc[0]
    values = {
        "AUC, new": (new, _EXACT),
        "AUC, standard": (standard, _EXACT),
        "OR, first reader: p": (one_reader.test["p"], _EXACT),
        "OR: F": (result.test["statistic"], _EXACT),
        "OR: p": (result.test["p"], _EXACT),
        "OR: half-width": (gain["upper"] - gain["estimate"], _EXACT),
        "DBM: F": (dbm.test["statistic"], _EXACT),
        "Marginal model: beta, new": (beta["estimate"], _EXACT),
        "Marginal model: its SE": (beta["se"], _EXACT),
        "Best weights: gain": (combined["estimate"], _EXACT),
        "Best weights: its SE": (combined["se"], _EXACT),
        "Kim: power": (power, _ROUNDED_QUANTILE),
        "Pivot: lower limit": (pivot["lower"], _DRAWN),
        "Pivot: upper limit": (pivot["upper"], _DRAWN),
    }
    return {
        "ratings": study.ratings.tolist(),
        "truth": study.truth.tolist(),
        "values": {label: (float(value), slack) for label, (value, slack) in values.items()},
    }
