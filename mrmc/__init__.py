"""Multi-reader, multi-case ROC analysis.

Examples
--------
>>> import mrmc
>>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
>>> list(result.differences.index)
['aided - unaided']
"""

from importlib.metadata import version

from mrmc import batch, covariance, datasets, metrics, plots, power, report, simulate
from mrmc.errors import StudyError
from mrmc.free_response import FreeResponseStudy
from mrmc.io import read
from mrmc.methods.binormal import binormal_ml, gpq
from mrmc.methods.dbm import dbm
from mrmc.methods.fixed_readers import average_roc, combine_readers, delong
from mrmc.methods.marginal_model import marginal_model
from mrmc.methods.obuchowski_rockette import obuchowski_rockette
from mrmc.methods.u_statistic import u_statistic
from mrmc.methods.versus_readers import versus_readers
from mrmc.result import Result
from mrmc.study import Study

__version__ = version("mrmc")
__all__ = [
    "FreeResponseStudy",
    "Result",
    "Study",
    "StudyError",
    "average_roc",
    "batch",
    "binormal_ml",
    "combine_readers",
    "covariance",
    "datasets",
    "dbm",
    "delong",
    "gpq",
    "marginal_model",
    "metrics",
    "obuchowski_rockette",
    "plots",
    "power",
    "read",
    "report",
    "simulate",
    "u_statistic",
    "versus_readers",
]
