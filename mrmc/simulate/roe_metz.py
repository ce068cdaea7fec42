"""The model of Roe and Metz (1997), in which a rating is a sum of independent normal terms."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from mrmc._base.types import Floats, Seed
from mrmc.power.pilot import Pilot
from mrmc.simulate.components import matching_parameters
from mrmc.simulate.model import CrossedModel, binned, case_terms, check_cutpoints, normal_auc

_READER_TERMS = ("var_reader", "var_modality_reader")


@dataclass(frozen=True, kw_only=True)
class RoeMetz(CrossedModel):
    """A fully crossed reader study whose true AUCs are known.

    A rating is the modality's separation if the case is diseased, plus six normal terms with
    mean zero. The two reader terms are drawn once for each class, so readers differ in accuracy.
    Any variance may be a pair of values, for the non-diseased and the diseased class.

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
    notes : tuple of Note
        What `like` could not match. It has no effect on the studies.

    Examples
    --------
    >>> from mrmc.simulate import RoeMetz
    >>> model = RoeMetz(separation=(1.5, 1.2), n_readers=4)
    >>> model.true_auc.round(3)
    array([0.854, 0.801])
    >>> model.study(rng=1).ratings.shape
    (2, 4, 100)
    """

    separation: Sequence[float] = (1.5, 1.5)
    var_reader: float | Sequence[float] = 0.0055
    var_modality_reader: float | Sequence[float] = 0.0055
    var_case: float | Sequence[float] = 0.3
    var_modality_case: float | Sequence[float] = 0.3
    var_reader_case: float | Sequence[float] = 0.2
    var_error: float | Sequence[float] = 0.2
    cutpoints: Sequence[float] = ()
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    # Set by fix_readers: the seed from which every study draws the same readers.
    _panel: int | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        self._case_variances(2, "class")
        self._variances(_READER_TERMS, 2, "class")
        self._store_numbers("separation", each="modality")
        self._store_numbers("cutpoints")
        check_cutpoints(self.cutpoints)

    @classmethod
    def like(cls, pilot: Pilot, *, effect: float | None = None) -> "RoeMetz":
        """Make a model whose studies have a pilot's size, AUCs and OR components.

        Give it another size with `dataclasses.replace`, or another design with `Incomplete`, and
        `replicate` will find the power of any method.

        Parameters
        ----------
        pilot : Study or mapping
            A fully crossed study, one of `mrmc.power.published`, or a `mrmc.power.conjecture` of
            an AUC. A published study gives two modalities: its worst, and then its best.
        effect : float, optional
            A true difference, first minus second, to put in place of the pilot's. The model then
            has two modalities, whose mean AUC is the pilot's.

        Returns
        -------
        RoeMetz

        Warns
        -----
        UserWarning
            If a component is more than 1% from the pilot's, which is usual: an estimate can be
            negative, and real ratings are not normal. The model's `notes` say the same. Where Var
            is out of reach, Cov1 moves with it, since power depends on the gap between them.

        Notes
        -----
        The idea is that of `OR_to_RMH` in MRMCaov, which also lets the two classes differ in
        spread. Here the match is the nearest that there is, where no exact one exists.

        Examples
        --------
        >>> import mrmc
        >>> model = mrmc.simulate.RoeMetz.like(mrmc.power.published()["Van Dyke"])
        >>> model.shape, model.true_auc.round(3), model.notes
        ((2, 5, 114), array([0.897, 0.941]), ())
        """
        model = cls(**matching_parameters(pilot, effect))
        if model.notes:
            warnings.warn(" ".join(model.notes), stacklevel=2)
        return model

    @property
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``. Only fixed readers differ in it."""
        I, J, _ = self.shape
        means = np.zeros((I, J, 2)) + np.outer(self.separation, [0, 1])[:, None]
        variance = self._case_variances(2, "class").sum(axis=0)
        if self._panel is None:
            variance += self._variances(_READER_TERMS, 2, "class").sum(axis=0)
        else:
            means += self._reader_terms(1, np.random.default_rng(self._panel))[0]
        return normal_auc(means, variance, self.cutpoints)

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
        >>> from mrmc.simulate import RoeMetz
        >>> panel = RoeMetz(n_readers=3).fix_readers(rng=1)
        >>> len(set(panel.true_reader_auc[0]))
        3
        """
        return replace(self, _panel=int(np.random.default_rng(rng).integers(2**63)))

    @property
    def _n_modalities(self) -> int:
        return len(self.separation)

    def _draw(self, n_studies: int, generator: np.random.Generator) -> Floats:
        variances = list(self._case_variances(2, "class")[:, self.truth.astype(int)])
        ratings = case_terms((n_studies, *self.shape), variances, generator)
        if self._panel is None:
            means = self._reader_terms(n_studies, generator)
        else:
            means = self._reader_terms(1, np.random.default_rng(self._panel))
        means[..., 1] += np.array(self.separation)[:, None]
        ratings[..., : self.n_nondiseased] += means[..., :1]
        ratings[..., self.n_nondiseased :] += means[..., 1:]
        return binned(ratings, self.cutpoints)

    def _reader_terms(self, n_studies: int, generator: np.random.Generator) -> Floats:
        """Draw the readers' shifts, as ``[study, modality, reader, class]``."""
        I, J, _ = self.shape
        overall = generator.normal(0, np.sqrt(self.var_reader), (n_studies, 1, J, 2))
        by_modality = generator.normal(0, np.sqrt(self.var_modality_reader), (n_studies, I, J, 2))
        return overall + by_modality
