"""The model of Roe and Metz (1997), in which a rating is a sum of independent normal terms."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import special

from mrmc._types import Floats, Seed
from mrmc.errors import StudyError
from mrmc.simulate.model import CrossedModel, case_terms


@dataclass(frozen=True, kw_only=True)
class RoeMetz(CrossedModel):
    """A fully crossed reader study whose true AUCs are known.

    A rating is the modality's separation if the case is diseased, plus six normal terms with
    mean zero. The two reader terms are drawn once for each class, so readers differ in accuracy.

    Parameters
    ----------
    separation : sequence of float
        The diseased mean minus the non-diseased mean, in each modality.
    n_readers, n_nondiseased, n_diseased : int
        The size of a study. Its non-diseased cases come first.
    var_reader : float
        Variance of a reader's term, which is the same in every modality.
    var_modality_reader : float
        Variance of a reader's term in one modality.
    var_case : float
        Variance of how a case looks to every reader in every modality.
    var_modality_case : float
        Variance of how it looks to every reader in one modality.
    var_reader_case : float
        Variance of how it looks to one reader in every modality.
    var_error : float
        Variance of the rest, which is new at each reading.
    cutpoints : sequence of float
        If given, ratings are binned into 1, 2 and so on at these increasing values.

    Examples
    --------
    >>> model = RoeMetz(separation=(1.5, 1.2), n_readers=4)
    >>> model.true_auc.round(3)
    array([0.854, 0.801])
    >>> model.study(rng=1).ratings.shape
    (2, 4, 100)
    """

    separation: Sequence[float] = (1.5, 1.5)
    var_reader: float = 0.0055
    var_modality_reader: float = 0.0055
    var_case: float = 0.3
    var_modality_case: float = 0.3
    var_reader_case: float = 0.2
    var_error: float = 0.2
    cutpoints: Sequence[float] = ()
    # Set by fix_readers: the seed from which every study draws the same readers.
    _panel: int | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._case_variance == 0:
            raise StudyError("All four case variances are zero. Make at least one positive.")
        self._store_numbers("separation", each="modality")
        self._store_numbers("cutpoints")
        if (np.diff(self.cutpoints) <= 0).any():
            raise StudyError(f"cutpoints={self.cutpoints} do not increase. Put them in order.")

    @property
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``. Only fixed readers differ in it."""
        I, J, _ = self.shape
        means = np.zeros((I, J, 2)) + np.outer(self.separation, [0, 1])[:, None]
        variance = self._case_variance
        if self._panel is None:
            variance += self.var_reader + self.var_modality_reader
        else:
            means += self._reader_terms(1, np.random.default_rng(self._panel))[0]
        if not self.cutpoints:
            return np.asarray(special.ndtr((means[..., 1] - means[..., 0]) / np.sqrt(2 * variance)))
        edges = np.array([-np.inf, *self.cutpoints, np.inf])
        below = special.ndtr((edges - means[..., None]) / np.sqrt(variance))
        return np.asarray(np.trapezoid(below[..., 0, :], below[..., 1, :], axis=-1))

    def fix_readers(self, *, rng: Seed = None) -> "RoeMetz":
        """Draw one panel of readers, who then read every simulated study.

        Parameters
        ----------
        rng : int or Generator, optional
            The source of randomness.

        Returns
        -------
        RoeMetz
            A model in which only the cases are drawn anew.

        Examples
        --------
        >>> panel = RoeMetz(n_readers=3).fix_readers(rng=1)
        >>> len(set(panel.true_reader_auc[0]))
        3
        """
        return replace(self, _panel=int(np.random.default_rng(rng).integers(2**63)))

    @property
    def _n_modalities(self) -> int:
        return len(self.separation)

    def _draw(self, n_studies: int, generator: np.random.Generator) -> Floats:
        variances = self.var_case, self.var_modality_case, self.var_reader_case, self.var_error
        ratings = case_terms((n_studies, *self.shape), variances, generator)
        if self._panel is None:
            means = self._reader_terms(n_studies, generator)
        else:
            means = self._reader_terms(1, np.random.default_rng(self._panel))
        means[..., 1] += np.array(self.separation)[:, None]
        ratings[..., : self.n_nondiseased] += means[..., :1]
        ratings[..., self.n_nondiseased :] += means[..., 1:]
        if self.cutpoints:
            return np.asarray(np.digitize(ratings, self.cutpoints) + 1, dtype=float)
        return ratings

    @property
    def _case_variance(self) -> float:
        return self.var_case + self.var_modality_case + self.var_reader_case + self.var_error

    def _reader_terms(self, n_studies: int, generator: np.random.Generator) -> Floats:
        """Draw the readers' shifts, as ``[study, modality, reader, class]``."""
        I, J, _ = self.shape
        overall = generator.normal(0, np.sqrt(self.var_reader), (n_studies, 1, J, 2))
        own = generator.normal(0, np.sqrt(self.var_modality_reader), (n_studies, I, J, 2))
        return overall + own
