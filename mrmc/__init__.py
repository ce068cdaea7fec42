"""Multi-reader, multi-case ROC analysis.

Examples
--------
>>> import mrmc
>>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
>>> list(result.differences.index)
['aided - unaided']
"""

import sys
from importlib.metadata import version

from mrmc import batch, covariance, datasets, metrics, plots, power, report, simulate
from mrmc._base import errors, limits
from mrmc._base.errors import StudyError
from mrmc._base.notes import Note
from mrmc.io import read
from mrmc.methods.agreement import agreement, limits_of_agreement
from mrmc.methods.binormal import binormal_ml, gpq
from mrmc.methods.dbm import dbm
from mrmc.methods.fixed_readers import average_roc, combine_readers, delong
from mrmc.methods.marginal_model import marginal_model
from mrmc.methods.obuchowski_rockette import obuchowski_rockette
from mrmc.methods.trial import endpoints, subgroups
from mrmc.methods.u_statistic import u_statistic
from mrmc.methods.versus_readers import versus_readers
from mrmc.result import Result, inference
from mrmc.study import Study, free_response
from mrmc.study.free_response import FreeResponseStudy

# Programs and pickles also know these modules by a shorter name, such as mrmc.limits.
for _module in errors, free_response, inference, limits:
    sys.modules[f"mrmc.{_module.__name__.rpartition('.')[2]}"] = _module

__version__ = version("mrmc")
__all__ = [
    "FreeResponseStudy",
    "Note",
    "Result",
    "Study",
    "StudyError",
    "agreement",
    "average_roc",
    "batch",
    "binormal_ml",
    "combine_readers",
    "covariance",
    "datasets",
    "dbm",
    "delong",
    "endpoints",
    "gpq",
    "limits_of_agreement",
    "marginal_model",
    "metrics",
    "obuchowski_rockette",
    "plots",
    "power",
    "read",
    "report",
    "simulate",
    "subgroups",
    "u_statistic",
    "versus_readers",
]
