"""The links, in forms that stay accurate far into the tails."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from mrmc._base.types import Floats

Curve = Callable[[Floats], Floats]


class Link(NamedTuple):
    """A distribution function g, symmetric about zero, and what the fit needs from it."""

    probability: Curve  # g
    inverse: Curve
    rate: Curve  # the derivative of log g
    bend: Callable[[Floats, Floats], Floats]  # minus that of the rate, given eta and the rate

    def density(self, eta: Floats) -> Floats:
        """Return the derivative of g."""
        return self.rate(eta) * self.probability(eta)


def _logit_rate(eta: Floats) -> Floats:
    return special.expit(-eta)


def _logit_bend(eta: Floats, rate: Floats) -> Floats:
    return rate * (1 - rate)


def _probit_rate(eta: Floats) -> Floats:
    return np.asarray(np.sqrt(2 / np.pi) / special.erfcx(-eta / np.sqrt(2)))


def _probit_bend(eta: Floats, rate: Floats) -> Floats:
    return rate * (eta + rate)


LINKS = {
    "logit": Link(special.expit, special.logit, _logit_rate, _logit_bend),
    "probit": Link(special.ndtr, special.ndtri, _probit_rate, _probit_bend),
}
