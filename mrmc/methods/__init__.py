"""The methods of analysis, and the kinds of `Result` that they return."""

from mrmc.methods.agreement import AgreementResult
from mrmc.methods.binormal import BinormalMLResult, GPQResult
from mrmc.methods.dbm import DBMResult
from mrmc.methods.fixed_readers import CombinedResult, DeLongResult
from mrmc.methods.marginal_model import MarginalModelResult
from mrmc.methods.obuchowski_rockette import ObuchowskiRocketteResult
from mrmc.methods.trial import Endpoints, Subgroups
from mrmc.methods.u_statistic import UStatisticResult

__all__ = [
    "AgreementResult",
    "BinormalMLResult",
    "CombinedResult",
    "DBMResult",
    "DeLongResult",
    "Endpoints",
    "GPQResult",
    "MarginalModelResult",
    "ObuchowskiRocketteResult",
    "Subgroups",
    "UStatisticResult",
]
