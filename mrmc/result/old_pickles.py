"""Fill in what version 0.1.0 did not keep about a result's metric and intervals."""

from typing import Any

import numpy as np

from mrmc.result.traits import Traits


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of a result that version 0.1.0 pickled, as they are kept today."""
    state = {name: value for name, value in old.items() if name not in ("_ceiling", "_logit")}
    state["_traits"] = _traits(old)
    state["_inference"] = old["_inference"]._replace(
        alpha=old["alpha"],
        intervals="logit" if old.get("_logit") else "plain",
        bounds=(0.0, old.get("_ceiling") or 1.0),
    )
    return state


def _traits(old: dict[str, Any]) -> Traits:
    if old.get("_ceiling"):
        return Traits((0.0, 1.0), old["_ceiling"])
    if "_limits" in old:
        return Traits(old["_limits"], old["_limits"][1])
    # The first release kept no range for most methods. A metric whose estimates all lie between
    # 0 and 1 is then taken for a share, so that a margin given in points is still refused.
    estimates = old["_inference"].estimates.estimate
    if "_ceiling" not in old and np.all((estimates >= 0) & (estimates <= 1)):
        return Traits((0.0, 1.0), 1.0)
    return Traits()
