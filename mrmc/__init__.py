"""Multi-reader, multi-case ROC analysis.

Examples
--------
>>> import mrmc
>>> result = mrmc.obuchowski_rockette(mrmc.datasets.load("sim-nodules"))
>>> list(result.differences.index)
['aided - unaided']
"""

from importlib.metadata import version

from mrmc import batch, covariance, datasets, metrics, plots, simulate
from mrmc.errors import StudyError
from mrmc.io import read
from mrmc.methods.dbm import dbm
from mrmc.methods.marginal_model import marginal_model
from mrmc.methods.obuchowski_rockette import obuchowski_rockette
from mrmc.result import Result
from mrmc.study import Study

__version__ = version("mrmc")
__all__ = [
    "Result",
    "Study",
    "StudyError",
    "batch",
    "covariance",
    "datasets",
    "dbm",
    "marginal_model",
    "metrics",
    "obuchowski_rockette",
    "plots",
    "read",
    "simulate",
]
