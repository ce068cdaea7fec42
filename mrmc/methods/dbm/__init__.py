"""The Dorfman-Berbaum-Metz method. Its formulas are in `equations`."""

from mrmc.methods.dbm.analysis import dbm
from mrmc.methods.dbm.result import DBMResult

__all__ = ["DBMResult", "dbm"]
