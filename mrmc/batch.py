"""The methods on bare arrays, ``ratings[..., modality, reader, case]``, for simulations.

Each runs the same arithmetic as the method of the same name, on all the studies at once.
"""

from mrmc.methods.dbm.analysis import dbm_batch as dbm
from mrmc.methods.marginal_model.analysis import marginal_model_batch as marginal_model
from mrmc.methods.obuchowski_rockette.analysis import (
    obuchowski_rockette_batch as obuchowski_rockette,
)

__all__ = ["dbm", "marginal_model", "obuchowski_rockette"]
