"""A simulated trial of an AI aid for mammography, in which a patient may have several lesions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import optimize, special

from mrmc._base.errors import StudyError, check_count
from mrmc._base.types import Bools, Floats, Ints, Seed
from mrmc.methods import inputs
from mrmc.methods.obuchowski_rockette import equations
from mrmc.metrics import auc
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.result.estimates import Estimates
from mrmc.simulate.model import binned, case_terms, normal_auc
from mrmc.study import Study

GRADES = ("2", "3", "4a", "4b", "4c", "5")
_CUTPOINTS = (-0.3, 0.5, 1.1, 1.7, 2.4)
_CASE_VARIANCES = (0.55, 0.1, 0.15, 0.2)  # case, modality by case, reader by case, and the rest
_VAR_READER, _VAR_MODALITY_READER = 0.02, 0.002
_VARIANCE = sum(_CASE_VARIANCES) + _VAR_READER + _VAR_MODALITY_READER
_READERS = tuple("ABCDEFGH")
# The trial enrols these patients over and over: one letter a lesion, benign or malignant.
_PATIENTS = ("b", "m", "bb", "bbb", "mm", "b", "mmmb", "bb", "m", "bbbb", "mmb", "mm", "bb")


@dataclass(frozen=True, kw_only=True)
class Trial:
    """Eight readers grade every lesion, aided and unaided, by the model of Roe and Metz.

    Every trial has the same numbers of patients of each kind, and every other patient has dense
    breasts. The aid makes cancers look more suspicious, and leaves benign lesions as they were.

    Parameters
    ----------
    n_patients : int
        The number of patients.
    multiple : int
        A patient has 1 to 4 lesions, times this.
    unaided, gain : pair of float
        The true unaided AUC of the grades, and the aid's true gain, in dense and in fatty breasts.
    likeness : float
        The correlation between the luck of two lesions of one class in one patient. At 0 they are
        independent, and at 1 they are copies. It does not change any true value.

    Examples
    --------
    >>> trial = Trial(n_patients=26)
    >>> trial.draw(3, rng=1).shape
    (3, 2, 8, 56)
    """

    n_patients: int = 130
    multiple: int = 1
    unaided: Sequence[float] = (0.79, 0.84)
    gain: Sequence[float] = (0.04, 0.04)
    likeness: float = 0.6

    def __post_init__(self) -> None:
        check_count("n_patients", self.n_patients, 5)
        check_count("multiple", self.multiple, 1)
        if not 0 <= self.likeness <= 1:
            raise StudyError(f"The likeness is {self.likeness:g}. Give a correlation from 0 to 1.")
        if not ((self._aucs >= 0.5) & (self._aucs <= 0.99)).all():
            raise StudyError("Keep every true AUC, aided and unaided, between 0.5 and 0.99.")

    @cached_property
    def _lesions(self) -> list[str]:
        return [_PATIENTS[n % len(_PATIENTS)] * self.multiple for n in range(self.n_patients)]

    @cached_property
    def patient(self) -> Ints:
        """Each lesion's patient, from 0."""
        return np.repeat(np.arange(self.n_patients), list(map(len, self._lesions)))

    @cached_property
    def truth(self) -> Bools:
        """True for each malignant lesion."""
        return np.array([letter == "m" for letter in "".join(self._lesions)])

    @property
    def dense(self) -> Bools:
        """True for each lesion in a dense breast."""
        return np.asarray(self.patient % 2 == 0)

    @property
    def _aucs(self) -> Floats:
        return np.array([np.add(self.unaided, self.gain), self.unaided])

    @cached_property
    def _means(self) -> Floats:
        """How suspicious each lesion looks on average, as ``[modality, lesion]``."""

        def excess(separation: float, target: float) -> float:
            means, variances = np.array([0, separation]), np.full(2, _VARIANCE)
            return float(normal_auc(means, variances, _CUTPOINTS)) - target

        apart = np.array([[optimize.brentq(excess, -1, 9, (a,)) for a in r] for r in self._aucs])
        return np.asarray(apart[:, 1 - self.dense] * self.truth)

    @property
    def true_gains(self) -> dict[str, float]:
        """Aided minus unaided over all lesions: the AUC, and the two rates from grade 4a."""
        cut = _CUTPOINTS[GRADES.index("4a") - 1]
        sensitivity = special.ndtr((self._means[:, self.truth] - cut) / np.sqrt(_VARIANCE)).mean(
            axis=1
        )
        gain = np.where(self.dense, *self.gain)[self.truth].mean()
        return {"AUC": float(gain), "Se": float(sensitivity[0] - sensitivity[1]), "Sp": 0.0}

    def draw(self, n_trials: int, *, rng: Seed = None) -> Floats:
        """Give ``ratings[trial, modality, reader, lesion]``, with the grades numbered from 1."""
        generator, J = np.random.default_rng(rng), len(_READERS)
        classes = self.truth.astype(int)
        units, unit = np.unique(2 * self.patient + classes, return_inverse=True)
        ratings = case_terms((n_trials, 2, J, len(classes)), _CASE_VARIANCES, generator)
        ratings *= np.sqrt(1 - self.likeness)
        common = case_terms((n_trials, 2, J, len(units)), _CASE_VARIANCES, generator)
        ratings += (np.sqrt(self.likeness) * common)[..., unit]
        readers = generator.normal(0, np.sqrt(_VAR_MODALITY_READER), (n_trials, 2, J, 2))
        readers += generator.normal(0, np.sqrt(_VAR_READER), (n_trials, 1, J, 2))
        ratings += readers[..., classes] + self._means[:, None]
        return binned(ratings, _CUTPOINTS)

    def sheet(self, *, rng: Seed = None) -> pd.DataFrame:
        """Simulate one trial, as a spreadsheet with a row for each lesion."""
        grades = np.array(GRADES)[self.draw(1, rng=rng)[0].astype(int) - 1]
        columns = {
            "lesion": np.arange(len(self.truth)) + 1,
            "patient": [f"P{n + 1:03}" for n in self.patient],
            "density": np.where(self.dense, "dense", "fatty"),
            "biopsy": np.where(self.truth, "malignant", "benign"),
        }
        for modality, rows in zip(("aided", "unaided"), grades, strict=True):
            columns |= {f"{modality}_{r}": row for r, row in zip(_READERS, rows, strict=True)}
        return pd.DataFrame(columns)

    def gains(
        self,
        ratings: Floats,
        metric: Metric = auc,
        *,
        among: Bools | None = None,
        minus: Bools | None = None,
        clustered: bool = True,
    ) -> Estimates:
        """Estimate aided minus unaided by Obuchowski-Rockette, in many trials at once.

        Parameters
        ----------
        ratings : ndarray
            From `draw`.
        metric : callable
            The endpoint. A threshold may be a grade.
        among : ndarray of bool, optional
            The lesions to use. The default is all.
        minus : ndarray of bool, optional
            Other patients' lesions, whose gain is subtracted. That is the test of interaction.
        clustered : bool
            False makes the mistake of treating each lesion as a patient.

        Returns
        -------
        Estimates
            With one value for each trial.
        """
        ready = as_metric(metric, Study(ratings[0], self.truth, grades=GRADES))

        def moments(kept: Bools) -> tuple[Floats, Floats]:
            patient = np.unique(self.patient[kept], return_inverse=True)[1] if clustered else None
            part = ratings[..., kept]
            return inputs.moments(part, self.truth[kept], ready, "jackknife", clusters=patient)

        theta, sigma = moments(np.ones_like(self.truth) if among is None else among)
        if minus is not None:  # different patients have independent luck
            other_theta, other_sigma = moments(minus)
            theta, sigma = theta - other_theta, sigma + other_sigma
        summary = equations.summarise(theta, sigma)
        gaps = equations.compare_modalities(summary, "random", "random", 0.05)[0]
        return Estimates(*(column[:, 0] for column in gaps))
