"""The methods on bare arrays, ``ratings[..., modality, reader, case]``, for simulations.

Each runs the same arithmetic as the method of the same name, on all the studies at once.
"""

from mrmc.methods.obuchowski_rockette.analysis import (
    obuchowski_rockette_batch as obuchowski_rockette,
)

__all__ = ["obuchowski_rockette"]
