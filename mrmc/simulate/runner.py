"""Run a method on many simulated studies, a chunk at a time."""

import inspect
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from mrmc._base.errors import StudyError, check_alpha, check_count
from mrmc._base.labels import numbered, pair_labels
from mrmc._base.notes import Note, caution
from mrmc._base.types import Bools, Floats, Seed
from mrmc.methods.versus_readers import versus_readers_batch
from mrmc.metrics import auc
from mrmc.result.inference import Inference, joined
from mrmc.result.pairs import pair_differences
from mrmc.simulate.parallel import in_parallel
from mrmc.simulate.summary import performance, rate

# Numbers held for one chunk. It decides which seed draws which study, so changing it changes
# every simulated result.
_CHUNK = 2**19

BatchMethod = Callable[..., Inference]


class Model(Protocol):
    """What `replicate` needs from a generating model. `RoeMetz` is an example.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz(n_readers=3)
    >>> model.shape, model.truth.shape, model.true_reader_auc.shape, model.draw(10, rng=1).shape
    ((2, 3, 100), (100,), (2, 3), (10, 2, 3, 100))
    """

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of modalities, readers and cases."""

    @property
    def truth(self) -> Bools:
        """True for each diseased case."""

    @property
    def true_reader_auc(self) -> Floats:
        """The expected AUC, as ``[modality, reader]``."""

    def draw(self, n_studies: int, *, rng: Seed = None) -> Floats:
        """Simulate ``ratings[study, modality, reader, case]``."""


@dataclass(frozen=True, eq=False, repr=False)
class Replication:
    """How a method did on many simulated studies.

    In each table, a column that ends in ``_mcse`` is the Monte Carlo standard error of the
    column before it.

    Attributes
    ----------
    studies : Inference
        Every study's own estimates, intervals and test, with the study on the first axis.
    true : ndarray
        The true values, as ``[modality, reader]``. NaN marks a reader who is not in a modality.
    alpha : float
        The level of the tests.

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz()
    >>> run = mrmc.simulate.replicate(model, mrmc.batch.obuchowski_rockette, n_studies=50)
    >>> run.studies.differences.p.shape
    (50, 1)
    """

    studies: Inference
    true: Floats
    alpha: float

    @property
    def n_studies(self) -> int:
        """The number of simulated studies."""
        return len(self.studies.estimates.estimate)

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each modality, with ``true bias sd mean_se coverage``."""
        true = np.nanmean(self.true, axis=1)
        index = pd.Index(numbered(len(true)), name="modality")
        return pd.DataFrame(performance(self.studies.estimates, true), index)

    @property
    def differences(self) -> pd.DataFrame:
        """A row for each pair, with ``true bias sd mean_se coverage rejection``."""
        true = np.nanmean(self.true, axis=0 if self.studies.compared == "readers" else 1)
        rows = self.studies.differences
        columns = performance(rows, pair_differences(true))
        columns["rejection"], columns["rejection_mcse"] = rate(rows.p < self.alpha)
        return pd.DataFrame(columns, pd.Index(pair_labels(numbered(len(true))), name="difference"))

    @property
    def test(self) -> "pd.Series[float] | None":
        """The ``rejection`` rate of the test that all are equal. None if there is no test."""
        if self.studies.test is None:
            return None
        share, error = rate(self.studies.test.p < self.alpha)
        return pd.Series({"rejection": float(share), "rejection_mcse": float(error)}, name="test")

    @property
    def notes(self) -> tuple[Note, ...]:
        """An account of the studies in which the method gave no answer."""
        se = np.hstack([self.studies.estimates.se, self.studies.differences.se])
        count = int((~(se > 0)).any(axis=1).sum())
        if not count:
            return ()
        note = caution(
            f"In {count:,} of {self.n_studies:,} studies a variance was zero or negative. An "
            "undefined test counts as not rejecting, an undefined interval as not covering, and "
            "an undefined standard error is left out of mean_se."
        )
        return (note,)

    def __repr__(self) -> str:
        rows = pd.concat([self.estimates, self.differences]).T
        blocks = [f"{self.n_studies:,} simulated studies, alpha = {self.alpha:g}"]
        blocks.append(rows.to_string(float_format="{:.4f}".format, na_rep=""))
        if (test := self.test) is not None:
            blocks.append("Overall test: rejection {:.4f}, mcse {:.4f}".format(*test))
        return "\n".join([*blocks, *self.notes])


def replicate(
    model: Model,
    method: BatchMethod,
    *,
    n_studies: int = 2000,
    alpha: float = 0.05,
    true: Sequence[float] | None = None,
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Replication:
    """Simulate many studies, analyse each, and set the answers against the truth.

    The studies are simulated in chunks, and each core holds one chunk at a time. Each chunk has
    its own spawned seed, so the result does not depend on the number of workers. The same model,
    `n_studies` and seed give every method the same studies.

    The workers are threads. To use processes or a Dask cluster, make the call inside
    ``with joblib.parallel_config(backend="loky")`` or ``backend="dask"``.

    Parameters
    ----------
    model : Model
        The generating model, such as `RoeMetz`.
    method : callable
        A function from `mrmc.batch`, or any ``method(ratings, truth, alpha=) -> Inference`` that
        takes ``ratings[study, modality, reader, case]``. If it has an `rng`, it is given one.
    n_studies : int
        The number of studies.
    alpha : float
        The level of the tests and intervals.
    true : sequence of float, optional
        Each modality's true value. The default is the model's AUC, so another metric needs this.
    rng : int or Generator, optional
        The source of randomness.
    n_jobs : int, optional
        The number of workers. The default is that of an enclosing ``joblib.parallel_config``, or
        else one for each core. Give 1 if `method` is not safe to run in several threads.
    progress : bool
        Whether a run of more than a few seconds shows a progress bar.
    **options
        Passed on to `method`.

    Returns
    -------
    Replication

    Examples
    --------
    >>> import mrmc
    >>> model = mrmc.simulate.RoeMetz(separation=(1.5, 1.5))
    >>> method = mrmc.batch.obuchowski_rockette
    >>> run = mrmc.simulate.replicate(model, method, n_studies=500, rng=1, cov="delong")
    >>> print(abs(run.test.rejection - 0.05) < 3 * run.test.rejection_mcse)
    True
    """
    check_count("n_studies", n_studies, 2)
    check_alpha(alpha)
    if not callable(method) or "study" in inspect.signature(method).parameters:
        raise StudyError(
            "replicate needs a method that takes arrays of ratings, not a Study. "
            "Use one from mrmc.batch, such as mrmc.batch.obuchowski_rockette."
        )
    if method is versus_readers_batch:
        raise StudyError(
            "replicate cannot score versus_readers, because a model does not say which reader is "
            "a fixed algorithm. Simulate the ratings, and call mrmc.batch.versus_readers on them."
        )
    target = _true_values(model, true, options)
    chunks = [
        (model, method, *chunk, {"alpha": alpha, **options})
        for chunk in _chunks(model, n_studies, rng)
    ]
    parts = list(in_parallel(_run_chunk, chunks, n_jobs=n_jobs, progress=progress))
    return Replication(joined(parts)._replace(alpha=alpha), target, alpha)


def _true_values(model: Model, true: Sequence[float] | None, options: dict[str, Any]) -> Floats:
    I, J, _ = model.shape
    if true is None:
        if options.get("metric", auc) is not auc:
            raise StudyError(
                "The model knows only its true AUCs, and metric= is something else. "
                "Give that metric's true value in each modality with true=."
            )
        return model.true_reader_auc
    if np.shape(true) != (I,):
        raise StudyError(f"true must have a value for each of {I} modalities; got true={true!r}.")
    return np.repeat(np.array(true, dtype=float)[:, None], J, axis=1)


def _chunks(
    model: Model, n_studies: int, rng: Seed
) -> Iterator[tuple[int, np.random.SeedSequence]]:
    I, J, K = model.shape
    size = max(1, _CHUNK // (I * J * max(K, I * J)))  # the ratings, or their covariance matrix
    root = np.random.SeedSequence(np.random.default_rng(rng).integers(2**32, size=4).tolist())
    for start in range(0, n_studies, size):
        yield min(size, n_studies - start), root.spawn(1)[0]


def _run_chunk(
    model: Model, method: BatchMethod, size: int, seed: np.random.SeedSequence, options: Any
) -> Inference:
    generator = np.random.default_rng(seed)
    ratings = model.draw(size, rng=generator)
    if "rng" in inspect.signature(method).parameters:
        options = {**options, "rng": generator}
    return method(ratings, model.truth, **options)
