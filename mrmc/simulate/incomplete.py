"""Any model, with some of its readings left out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError
from mrmc._base.types import Bools, Floats, Seed
from mrmc.simulate.runner import Model


@dataclass(frozen=True, eq=False)
class Incomplete:
    """A model whose studies lack readings, by design or by accident.

    Parameters
    ----------
    model : Model
        The fully crossed model.
    read : array_like of bool
        Which readings the design calls for. It is broadcast to ``[modality, reader, case]``.
    missing : float
        The chance that each of those is lost, whatever its value.

    Examples
    --------
    >>> import numpy as np
    >>> import mrmc
    >>> ratings = mrmc.simulate.Incomplete(mrmc.simulate.RoeMetz(), missing=0.2).draw(100, rng=1)
    >>> print(np.isnan(ratings).mean().round(2))
    0.2
    """

    model: Model
    read: ArrayLike = True
    missing: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.missing < 1:
            raise StudyError(f"missing must be from 0 to below 1; got missing={self.missing!r}.")
        try:
            np.broadcast_to(self.read, self.shape)
        except ValueError:
            raise StudyError(
                f"read has shape {np.shape(self.read)}, and the model's studies have shape "
                f"{self.shape}. Give read[modality, reader, case]."
            ) from None
        if not np.broadcast_to(self.read, self.shape).any(axis=(1, 2)).all():
            raise StudyError("read leaves a modality with no readings. Give each of them some.")

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of modalities, readers and cases."""
        return self.model.shape

    @property
    def truth(self) -> Bools:
        """True for each diseased case."""
        return self.model.truth

    @property
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``. It is NaN where a reader reads nothing."""
        reads = np.broadcast_to(self.read, self.shape).any(axis=2)
        return np.where(reads, self.model.true_reader_auc, np.nan)

    def draw(self, n_studies: int, *, rng: Seed = None) -> Floats:
        """Simulate ``ratings[study, modality, reader, case]``, with NaN where there is none."""
        generator = np.random.default_rng(rng)
        ratings = self.model.draw(n_studies, rng=generator)
        read = np.asarray(self.read, dtype=bool)
        if self.missing:
            read = read & (generator.random(ratings.shape) >= self.missing)
        return np.where(read, ratings, np.nan)
