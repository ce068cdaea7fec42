"""From a Roe-Metz model to its Obuchowski-Rockette components, and back."""

from collections.abc import Callable, Mapping
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special

from mrmc._base.errors import StudyError
from mrmc._base.notes import Note, caution
from mrmc._base.types import Floats
from mrmc.power import inputs
from mrmc.power.normal import auc_covariance, both_below
from mrmc.power.pilot import COVARIANCES, NAMES, Pilot, case_mix, pilot_components

TERMS = (
    "var_case",
    "var_modality_case",
    "var_reader_case",
    "var_error",
    "var_reader",
    "var_modality_reader",
)
# For each kind of covariance, whether its two estimates share the modality, and the reader.
_SHARED = {"Var": (1, 1), "Cov1": (0, 1), "Cov2": (1, 0), "Cov3": (0, 0)}
# The diseased class's share of the cases' variance. Their SDs stay within a factor of three.
_SPLITS = np.linspace(0.1, 0.9, 17)
_MOST_FROM_READERS = 0.9


class Shares(NamedTuple):
    """A model, scaled so that the gap between two cases' ratings has a variance of 1."""

    probits: Floats
    """Of each modality's AUC."""
    terms: Floats
    """The variances ``[term, class]``, in the order of `TERMS`."""
    n0: int
    n1: int

    def component(self, name: str) -> float:
        """Work out Var, Cov1, Cov2, Cov3, VarR or VarTR."""
        if name == "VarTR":
            return max(0.0, self._between_readers(1) - self._between_readers(0))
        if name == "VarR":
            return self._between_readers(0)
        modality, reader = _SHARED[name]
        by_case = tuple([1, modality, reader, modality * reader] @ self.terms[:4])
        by_reader = reader * self._reader_share(modality)
        return self._mean(
            lambda h, k: auc_covariance(h, k, self.n0, self.n1, by_case, by_reader), modality
        )

    def _reader_share(self, modality: int) -> float:
        return float(([1, modality] @ self.terms[4:]).sum())

    def _between_readers(self, modality: int) -> float:
        """Return the covariance of a reader's true AUCs in two modalities, or in the same one."""
        share = self._reader_share(modality)
        return self._mean(lambda h, k: both_below(h, k, share) - both_below(h, k, 0), modality)

    def _mean(self, of: Callable[[float, float], float], modality: int) -> float:
        z = self.probits.tolist()
        pairs = zip(z, z, strict=True) if modality else combinations(z, 2)
        return float(np.mean([of(h, k) for h, k in pairs]))


def matching_parameters(pilot: Pilot, effect: float | None) -> dict[str, Any]:
    """Return the arguments of the `RoeMetz` that comes nearest to a pilot."""
    components = pilot_components(pilot, "RoeMetz.like")
    probits = special.ndtri(_aucs(components, effect))
    if any(np.ndim(components.get(name, 0)) for name in (*NAMES, "VarR", "n_diseased")):
        raise StudyError("RoeMetz.like takes single numbers, not arrays. Make a model for each.")
    K = int(components["n_cases"])
    n1 = round(K * float(case_mix(components)))
    names = [name for name in (*COVARIANCES, "VarR", "VarTR") if name in components]
    wanted = {n: float(inputs.numbers(n, components[n], np.isfinite, "a number")) for n in names}
    shares = _solve(probits, K - n1, n1, wanted)

    scale = 1 / shares.terms[:4, 0].sum()  # so that a reader's non-diseased ratings have an SD of 1
    return {
        "n_readers": int(components.get("n_readers", 5)),
        "n_nondiseased": K - n1,
        "n_diseased": n1,
        "separation": probits * np.sqrt(scale),
        **dict(zip(TERMS, map(tuple, (scale * shares.terms).tolist()), strict=True)),
        "notes": _unmatched(shares, wanted),
    }


def _aucs(components: Mapping[str, Any], effect: float | None) -> Floats:
    if components["metric"] != "AUC" or components.get("algorithm"):
        raise StudyError(
            "RoeMetz.like matches the AUCs of readers in two or more modalities, and this pilot is "
            "for a rate or an algorithm. Give power.conjecture(auc=...), or use power.hillis."
        )
    if "auc" not in components and not {"lowest_auc", "highest_auc"} <= components.keys():
        raise StudyError(
            "The pilot's components do not include its AUCs. Add them, as in "
            "dict(components, auc=[0.85, 0.8])."
        )
    given = (
        components["auc"]
        if "auc" in components
        else [components["lowest_auc"], components["highest_auc"]]
    )
    aucs = inputs.share("auc", given).ravel()
    if effect is None:
        return aucs if len(aucs) > 1 else aucs.repeat(2)
    gap = inputs.difference("effect", effect)
    if gap.ndim or abs(aucs.mean() - 0.5) + abs(gap) / 2 >= 0.5:
        raise StudyError(
            "effect must be one number that keeps both AUCs between 0 and 1, when their mean is "
            f"{aucs.mean():.3f}; got effect={effect!r}."
        )
    return np.asarray(aucs.mean() + gap * np.array([0.5, -0.5]))


def _solve(probits: Floats, n0: int, n1: int, wanted: Mapping[str, float]) -> Shares:
    """Match the components in turn. Each depends on one unknown more than those before it."""
    # Shares of the gap's variance, for the two reader terms. Then shares of what those leave: for
    # the diseased class, and for the first three case terms. The error takes the rest.
    known = dict.fromkeys(
        ["reader", "interaction", "split", "case", "modality", "reader_case"], 0.0
    )

    def model(**trial: float) -> Shares:
        reader, interaction, split, *luck = (known | trial).values()
        by_class = (1 - reader - interaction) * np.array([1 - split, split])
        cases = np.outer([*luck, max(1 - sum(luck), 0)], by_class)
        readers = np.outer([reader, interaction], [0.5, 0.5])
        return Shares(probits, np.vstack([cases, readers]), n0, n1)

    def fit(unknown: str, name: str, target: float, low: float, high: float) -> None:
        def excess(value: float) -> float:
            return model(**{unknown: value}).component(name) - target

        ends = excess(low), excess(high)
        if ends[0] * ends[1] < 0:
            known[unknown] = optimize.brentq(excess, low, high, xtol=1e-9)
        else:
            known[unknown] = low if abs(ends[0]) <= abs(ends[1]) else high

    fit("reader", "VarR", wanted.get("VarR", 0), 0, _MOST_FROM_READERS)
    fit("interaction", "VarTR", wanted["VarTR"], 0, _MOST_FROM_READERS - known["reader"])

    # Var falls and then rises as the split grows. Take the root nearest to equal spreads, with the
    # diseased class the wider in a tie, or failing a root, the nearest miss.
    gaps = np.array([model(split=split).component("Var") for split in _SPLITS]) - wanted["Var"]
    if len(roots := np.flatnonzero(gaps[:-1] * gaps[1:] <= 0)):
        at = roots[abs(_SPLITS[roots] - 0.48).argmin()]
        fit("split", "Var", wanted["Var"], _SPLITS[at], _SPLITS[at + 1])
    else:
        known["split"] = _SPLITS[abs(gaps).argmin()]

    def keep_gap(unknown: str, name: str, other: str, room: float) -> None:
        """Keep a component's distance from one already fitted, since power depends on that."""
        fit(unknown, name, wanted[name] - wanted[other] + model().component(other), 0, room)

    fit("case", "Cov3", wanted["Cov3"], 0, 1)
    keep_gap("modality", "Cov2", "Cov3", 1 - known["case"])
    keep_gap("reader_case", "Cov1", "Var", max(1 - known["case"] - known["modality"], 0))
    return model()


def _unmatched(shares: Shares, wanted: Mapping[str, float]) -> tuple[Note, ...]:
    notes = []
    for name, target in wanted.items():
        got = shares.component(name)
        if abs(got - target) > 0.01 * abs(target) + 1e-4 * wanted["Var"]:
            why = " No true variance is negative." if target < 0 and name.startswith("Var") else ""
            values = f"it is {target:.3g} in the pilot and {got:.3g} in the model"
            notes.append(caution(f"{name} was not matched: {values}.{why}"))
    return tuple(notes)
