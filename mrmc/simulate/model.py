"""What the generating models share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from mrmc._base.errors import StudyError, check_count
from mrmc._base.types import Bools, Floats, Seed
from mrmc.study.core import Labels, Study

_CASE_TERMS = ("var_case", "var_modality_case", "var_reader_case", "var_error")


@dataclass(frozen=True, kw_only=True)
class CrossedModel(ABC):
    """A fully crossed reader study whose true AUCs are known. Non-diseased cases come first."""

    n_readers: int = 5
    n_nondiseased: int = 50
    n_diseased: int = 50

    def __post_init__(self) -> None:
        for name in ("n_readers", "n_nondiseased", "n_diseased"):
            check_count(name, getattr(self, name), 1)
        for name, value in vars(self).items():
            if name.startswith("var_") and not all(0 <= v < np.inf for v in np.ravel(value)):
                raise StudyError(f"{name}={value!r} is not a variance. Give zero or more.")

    @property
    @abstractmethod
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``."""

    @abstractmethod
    def _draw(self, n_studies: int, generator: np.random.Generator) -> Floats: ...

    @property
    @abstractmethod
    def _n_modalities(self) -> int: ...

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of modalities, readers and cases."""
        return self._n_modalities, self.n_readers, self.n_nondiseased + self.n_diseased

    @property
    def truth(self) -> Bools:
        """True for each diseased case."""
        return np.arange(self.shape[2]) >= self.n_nondiseased

    @property
    def true_auc(self) -> Floats:
        """Each modality's AUC over all cases and all readers, or over the fixed readers."""
        return np.asarray(self.true_reader_auc.mean(axis=1))

    def draw(self, n_studies: int, *, rng: Seed = None) -> Floats:
        """Simulate the ratings of many studies.

        A seed gives the same standard normal draws whatever the means and variances, so two
        models of the same kind and size can be compared with little noise.

        Parameters
        ----------
        n_studies : int
            The number of studies.
        rng : int or Generator, optional
            The source of randomness.

        Returns
        -------
        ndarray
            ``ratings[study, modality, reader, case]``.

        Examples
        --------
        >>> import mrmc
        >>> mrmc.simulate.RoeMetz().draw(3, rng=1).shape
        (3, 2, 5, 100)
        """
        check_count("n_studies", n_studies, 1)
        return self._draw(n_studies, np.random.default_rng(rng))

    def study(
        self, *, rng: Seed = None, modalities: Labels = None, readers: Labels = None
    ) -> Study:
        """Simulate one study.

        Parameters
        ----------
        rng : int or Generator, optional
            The source of randomness.
        modalities, readers : sequence, optional
            Labels, as for `Study.from_arrays`.

        Returns
        -------
        Study

        Examples
        --------
        >>> import mrmc
        >>> mrmc.simulate.RoeMetz().study(rng=1, modalities=["CT", "MRI"]).modalities
        ('CT', 'MRI')
        """
        ratings = self.draw(1, rng=rng)[0]
        return Study.from_arrays(ratings, self.truth, modalities=modalities, readers=readers)

    def _store_numbers(self, name: str, *, each: str = "") -> None:
        """Check a field that lists numbers, and keep it as a tuple. It needs one for `each`."""
        values = np.atleast_1d(np.asarray(getattr(self, name), dtype=float))
        if values.ndim > 1 or not np.isfinite(values).all():
            raise StudyError(f"{name} must list finite numbers; got {name}={values.tolist()}.")
        if each and not values.size:
            raise StudyError(f"{name} is empty. Give one number for each {each}.")
        object.__setattr__(self, name, tuple(values.tolist()))

    def _variances(self, names: Sequence[str], count: int, each: str) -> Floats:
        """Return the named fields as ``[name, count]``. Each is one number, or one for `each`."""
        for name in names:
            if np.shape(value := getattr(self, name)) not in ((), (count,)):
                raise StudyError(
                    f"{name} must be one value, or one for each {each}; got {name}={value!r}."
                )
        return np.array([np.broadcast_to(getattr(self, name), count) for name in names], float)

    def _case_variances(self, count: int, each: str) -> Floats:
        variances = self._variances(_CASE_TERMS, count, each)
        if not variances.any(axis=0).all():
            raise StudyError("All four case variances are zero. Make at least one positive.")
        return variances


def normal_auc(means: Floats, variances: Floats, cutpoints: Sequence[float] = ()) -> Floats:
    """Return the AUC of normal ratings, binned at any cutpoints. The last axis is the class."""
    if not len(cutpoints):
        gap = means[..., 1] - means[..., 0]
        return np.asarray(special.ndtr(gap / np.sqrt(variances.sum(axis=-1))))
    edges = np.array([-np.inf, *cutpoints, np.inf])
    below = special.ndtr((edges - means[..., None]) / np.sqrt(variances)[..., None])
    return np.asarray(np.trapezoid(below[..., 0, :], below[..., 1, :], axis=-1))


def binned(ratings: Floats, cutpoints: Sequence[float]) -> Floats:
    """Turn ratings into 1, 2 and so on at the cutpoints, if there are any."""
    return np.digitize(ratings, cutpoints).astype(float) + 1 if len(cutpoints) else ratings


def check_cutpoints(cutpoints: Sequence[float]) -> None:
    """Refuse cutpoints that are out of order."""
    if not (np.diff(cutpoints) > 0).all():
        raise StudyError(f"cutpoints={cutpoints} do not increase. Put them in order.")


def case_terms(
    shape: Sequence[int], variances: Sequence[float | Floats], generator: np.random.Generator
) -> Floats:
    """Sum the terms for the case, modality by case, reader by case and error, given variances."""
    n, I, J, K = shape
    case, modality_case, reader_case, error = map(np.sqrt, variances)
    ratings = generator.standard_normal((n, I, J, K))
    ratings *= error
    ratings += reader_case * generator.standard_normal((n, 1, J, K))
    ratings += modality_case * generator.standard_normal((n, I, 1, K))
    ratings += case * generator.standard_normal((n, 1, 1, K))
    return ratings
