"""The Obuchowski-Rockette method. Its formulas are in `equations`."""

from mrmc.methods.obuchowski_rockette.analysis import obuchowski_rockette
from mrmc.methods.obuchowski_rockette.result import ObuchowskiRocketteResult

__all__ = ["ObuchowskiRocketteResult", "obuchowski_rockette"]
