"""The methods on bare arrays, ``ratings[..., modality, reader, case]``, for simulations.

Each runs the same arithmetic as the method of the same name, on all the studies at once.
"""

from mrmc.methods.agreement import agreement_batch as agreement
from mrmc.methods.binormal import binormal_ml_batch as binormal_ml
from mrmc.methods.binormal import gpq_batch as gpq
from mrmc.methods.dbm.analysis import dbm_batch as dbm
from mrmc.methods.fixed_readers import average_roc_batch as average_roc
from mrmc.methods.fixed_readers import combine_readers_batch as combine_readers
from mrmc.methods.fixed_readers import delong_batch as delong
from mrmc.methods.marginal_model.analysis import marginal_model_batch as marginal_model
from mrmc.methods.obuchowski_rockette.analysis import (
    obuchowski_rockette_batch as obuchowski_rockette,
)
from mrmc.methods.u_statistic import u_statistic_batch as u_statistic
from mrmc.methods.versus_readers import versus_readers_batch as versus_readers
from mrmc.result.estimates import Estimates, FTest
from mrmc.result.inference import Inference

__all__ = [
    "Estimates",
    "FTest",
    "Inference",
    "agreement",
    "average_roc",
    "binormal_ml",
    "combine_readers",
    "dbm",
    "delong",
    "gpq",
    "marginal_model",
    "obuchowski_rockette",
    "u_statistic",
    "versus_readers",
]
