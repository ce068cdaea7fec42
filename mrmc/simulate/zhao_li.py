"""The design of Zhao and Li's simulation, and its grid of settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from mrmc._base.errors import StudyError
from mrmc._base.types import Floats
from mrmc.simulate.model import CrossedModel

# The two tests' standard deviations: among the non-diseased, and then among the diseased.
_SD_CASES = {
    1: ((1, 1), (1, 1)),
    2: ((1, 1), (1, 10)),
    3: ((1, 1), (10, 1)),
    4: ((1, 1), (10, 10)),
    5: ((1, 10), (10, 10)),
    6: ((10, 1), (10, 10)),
    7: ((10, 10), (10, 10)),
}
_GRID = {
    "margin": (0.1, 0.2),
    "n_diseased": (50, 500),
    "n_nondiseased": (50, 500),
    "correlation_diseased": (0.1, 0.6),
    "correlation_nondiseased": (0.1, 0.6),
    "auc": (0.3, 0.8),
    "fraction": (0.2, 0.8),
    "sign": (-1, 1),
    "sd_case": tuple(_SD_CASES),
}


@dataclass(frozen=True, kw_only=True)
class ZhaoLi(CrossedModel):
    """One reader's continuous ratings, multivariate normal within each class.

    As in the paper, a test's non-diseased mean is ten of its standard deviations.

    Parameters
    ----------
    auc : sequence of float
        The true AUC of each modality, which the paper calls a test.
    n_nondiseased, n_diseased : int
        The size of a study.
    sd_nondiseased, sd_diseased : float or sequence of float
        The ratings' standard deviation in that class: one value, or one for each modality.
    correlation : float or (float, float)
        The correlation between a case's ratings in any two modalities. Two values are for the
        non-diseased and the diseased class.

    Examples
    --------
    >>> from mrmc.simulate import ZhaoLi
    >>> ZhaoLi(auc=(0.8, 0.76), sd_diseased=(1, 10)).study(rng=1).ratings.shape
    (2, 1, 100)
    """

    auc: Sequence[float] = (0.8, 0.72)
    n_readers: int = 1
    sd_nondiseased: float | Sequence[float] = 1.0
    sd_diseased: float | Sequence[float] = 1.0
    correlation: float | Sequence[float] = 0.6

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.n_readers != 1:
            raise StudyError(f"ZhaoLi has one reader, not {self.n_readers}. For more, use RoeMetz.")
        self._store_numbers("auc", each="modality")
        I = len(self.auc)
        # Equal correlations any lower than this belong to no distribution.
        least = -1 / max(I - 1, 1)
        for name, count, each, low, high in (
            ("auc", I, "modality", 0, 1),
            ("sd_nondiseased", I, "modality", 0, np.inf),
            ("sd_diseased", I, "modality", 0, np.inf),
            ("correlation", 2, "class", least, 1),
        ):
            values = np.asarray(getattr(self, name), dtype=float)
            if values.shape not in ((), (count,)) or not ((low < values) & (values < high)).all():
                span = f"above {low:g} and below {high:g}" if high < np.inf else f"above {low:g}"
                raise StudyError(
                    f"{name} must be a value for each {each}, {span}; got {name}={values.tolist()}."
                )

    @classmethod
    def grid(cls) -> pd.DataFrame:
        """List the paper's 1,792 settings.

        The paper lists three pairs of correlations and counts four, so this has all four pairs of
        0.1 and 0.6. It lists four pairs of AUCs and counts eight, so the second AUC lies on either
        side of the first.

        Returns
        -------
        DataFrame
            A row for each setting, with its `model`. The first AUC is `auc`, the second is
            ``auc + sign * fraction * margin``, and `sd_case` is the paper's case 1 to 7.

        Examples
        --------
        >>> from mrmc.simulate import ZhaoLi
        >>> ZhaoLi.grid().loc[0, "model"].true_auc
        array([0.3 , 0.28])
        """
        rows = [dict(zip(_GRID, values, strict=True)) for values in product(*_GRID.values())]
        models = [
            cls(
                auc=(row["auc"], row["auc"] + row["sign"] * row["fraction"] * row["margin"]),
                n_nondiseased=int(row["n_nondiseased"]),
                n_diseased=int(row["n_diseased"]),
                sd_nondiseased=_SD_CASES[int(row["sd_case"])][0],
                sd_diseased=_SD_CASES[int(row["sd_case"])][1],
                correlation=(row["correlation_nondiseased"], row["correlation_diseased"]),
            )
            for row in rows
        ]
        return pd.DataFrame(rows).assign(model=np.array(models)).rename_axis("setting")

    @property
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``."""
        return np.array(self.auc)[:, None]

    @property
    def _n_modalities(self) -> int:
        return len(self.auc)

    def _draw(self, n_studies: int, generator: np.random.Generator) -> Floats:
        I, _, K = self.shape
        sd_x, sd_y = (np.full(I, sd, float) for sd in (self.sd_nondiseased, self.sd_diseased))
        means = 10 * sd_x, 10 * sd_x + special.ndtri(self.auc) * np.hypot(sd_x, sd_y)
        ratings = generator.standard_normal((n_studies, I, K))
        classes = np.split(ratings, [self.n_nondiseased], axis=-1)  # views, filled in below
        correlations = np.broadcast_to(self.correlation, 2)
        for part, mean, sd, rho in zip(classes, means, (sd_x, sd_y), correlations, strict=True):
            root = sd[:, None] * np.linalg.cholesky(np.where(np.eye(I), 1, rho))
            part[:] = mean[:, None] + root @ part
        return ratings[:, :, None]
