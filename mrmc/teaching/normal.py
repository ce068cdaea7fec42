"""The bivariate normal distribution, and the exact components that follow from it."""

import numpy as np

from mrmc.power.normal import both_below
from mrmc.simulate import RoeMetz
from mrmc.simulate.components import TERMS, Shares

__all__ = ["both_below", "true_components"]


def true_components(model: RoeMetz) -> dict[str, float]:
    """Work out the Obuchowski-Rockette components of a model, with no simulation.

    Parameters
    ----------
    model : RoeMetz
        Two modalities, continuous ratings and random readers.

    Returns
    -------
    dict
        ``Var Cov1 Cov2 Cov3 VarTR n_cases``, as `mrmc.power.hillis` takes them.

    Examples
    --------
    >>> round(true_components(RoeMetz(var_modality_reader=0))["VarTR"], 12)
    0.0
    """
    if len(model.separation) != 2 or model.cutpoints:
        raise ValueError("true_components needs two modalities and no cutpoints.")
    terms = np.array([np.broadcast_to(getattr(model, name), 2) for name in TERMS])
    probits = np.array(model.separation) / np.sqrt(terms.sum())
    shares = Shares(probits, terms / terms.sum(), model.n_nondiseased, model.n_diseased)
    components = {name: shares.component(name) for name in ("Var", "Cov1", "Cov2", "Cov3", "VarTR")}
    return components | {"n_cases": model.n_nondiseased + model.n_diseased}
