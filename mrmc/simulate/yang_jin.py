"""The model of Yang and Jin (2005), whose fixed readers use the rating scale differently."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats
from mrmc.simulate.model import CrossedModel, binned, case_terms, check_cutpoints, normal_auc


@dataclass(frozen=True, kw_only=True)
class YangJin(CrossedModel):
    """A study with fixed readers, each of whom adds an offset to every rating in a modality.

    Ratings are in units of one standard deviation. The defaults are those of the paper's section
    4, where two ratings of a case have a correlation of 0.5 if they share the reader, 0.4 if they
    share the modality, and otherwise 0.2.

    Parameters
    ----------
    separation : sequence of float
        The diseased mean minus the non-diseased mean, in each modality.
    offsets : array_like
        What each reader adds, as ``[modality, reader]``. One row serves all the modalities.
    n_readers, n_nondiseased, n_diseased : int
        The size of a study.
    var_case, var_modality_case, var_reader_case, var_error : float or sequence of float
        As for `RoeMetz`, but a sequence has a value for each reader.
    cutpoints : sequence of float
        If given, ratings are binned into 1, 2 and so on at these increasing values.

    Examples
    --------
    >>> from mrmc.simulate import YangJin
    >>> YangJin(offsets=[[-0.5, 0, 0.5], [0, 0, 0]]).true_auc.round(3)
    array([0.8, 0.8])
    """

    n_readers: int = 3
    n_nondiseased: int = 100
    n_diseased: int = 100
    separation: Sequence[float] = (1.19, 1.19)
    offsets: float | Sequence[float] | Sequence[Sequence[float]] = 0.0
    var_case: float | Sequence[float] = 0.2
    var_modality_case: float | Sequence[float] = 0.2
    var_reader_case: float | Sequence[float] = 0.3
    var_error: float | Sequence[float] = 0.3
    cutpoints: Sequence[float] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._store_numbers("separation", each="modality")
        self._store_numbers("cutpoints")
        check_cutpoints(self.cutpoints)
        self._case_variances(self.n_readers, "reader")
        I, J, _ = self.shape
        if np.shape(self.offsets) not in ((), (J,), (I, J)) or not np.isfinite(self.offsets).all():
            raise StudyError(
                f"offsets must be a number for each of {J} readers, or such a row for each of {I} "
                f"modalities; got offsets={self.offsets!r}."
            )

    @property
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``. Offsets matter only with cutpoints."""
        variances = self._case_variances(self.n_readers, "reader").sum(axis=0)
        return normal_auc(self._means, np.column_stack([variances, variances]), self.cutpoints)

    @property
    def _n_modalities(self) -> int:
        return len(self.separation)

    @property
    def _means(self) -> Floats:
        """The mean rating, as ``[modality, reader, class]``."""
        offsets = np.broadcast_to(self.offsets, self.shape[:2])
        return np.asarray(offsets[..., None] + np.outer(self.separation, [0, 1])[:, None])

    def _draw(self, n_studies: int, generator: np.random.Generator) -> Floats:
        variances = list(self._case_variances(self.n_readers, "reader")[..., None])
        ratings = case_terms((n_studies, *self.shape), variances, generator)
        ratings += self._means[..., self.truth.astype(int)]
        return binned(ratings, self.cutpoints)
