"""Measure how often each method's 95% intervals cover: ``python benchmarks/calibration.py``.

Every method runs on a grid of ordinary simulated studies, and the answers go to
``data/calibration.csv``, which chapter 17 shows. Wherever one covers less than 92%, the script
also counts how many of its results carry a caution.

Name some methods to rerun only those. With ``--cautions``, only the cautions are counted again.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd
from scipy import optimize, special

import mrmc
from mrmc import metrics
from mrmc.batch import Inference
from mrmc.methods import inputs
from mrmc.methods.obuchowski_rockette import equations
from mrmc.methods.split import counted
from mrmc.metrics.empirical import AUC
from mrmc.result.inference import joined
from mrmc.simulate import Incomplete, Replication, RoeMetz, replicate

STORED = Path(__file__).parent.parent / "data" / "calibration.csv"
FLOOR = 0.92
STUDIES = 1000
DESIGNS = "crossed", "split plot", "ragged"
FIGURES = ["modality", "modality_most", "difference", "power", "interaction", "warned"]
TWO = (0.82, 1.0)  # each modality's signal, as a share of the best one's


class Cell(NamedTuple):
    """One kind of study. `auc` is the better modality's, and `cases` is the number a class."""

    readers: int
    cases: int
    auc: float
    scale: str
    design: str


def grid() -> Iterator[Cell]:
    """Cross the readers, cases, AUCs and scales. Each pair of those meets every design."""
    levels = (3, 6, 15), (25, 60, 200), (0.75, 0.87, 0.97), ("five-point", "continuous")
    for places in product(*(range(len(values)) for values in levels)):
        chosen = (values[n] for values, n in zip(levels, places, strict=True))
        yield Cell(*chosen, DESIGNS[sum(places) % 3])


def model_of(cell: Cell, signals: tuple[float, ...] = TWO) -> RoeMetz:
    """Give a crossed model whose last modality has the cell's AUC, on the cell's scale."""
    size = {"n_readers": cell.readers, "n_nondiseased": cell.cases, "n_diseased": cell.cases}

    def model(separation: float) -> RoeMetz:
        cuts = separation / 2 + np.array([-1.2, -0.4, 0.4, 1.2])
        return RoeMetz(
            separation=tuple(share * separation for share in signals),
            var_reader=0.03,
            var_modality_reader=0.01,
            cutpoints=tuple(cuts) if cell.scale == "five-point" else (),
            **size,
        )

    return model(optimize.brentq(lambda s: model(s).true_auc[-1] - cell.auc, 0.1, 6))


@dataclass(frozen=True)
class Lesions:
    """Studies that break Roe and Metz's assumptions.

    A fifth of the lesions are hardly visible, the cases have heavy tails, a few readers are weak,
    and each reader has thresholds of their own. There are twice as many non-diseased cases.
    """

    signals: tuple[float, ...]
    n_readers: int
    n_diseased: int
    graded: bool
    per_patient: int = 1  # a patient's cases are of one class, and look much alike
    algorithm: bool = False  # if so, the first modality's readers are copies of one fixed rule

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of modalities, readers and cases."""
        return len(self.signals), self.n_readers, 3 * self.n_diseased

    @property
    def truth(self) -> Any:
        """True for each diseased case."""
        return np.arange(3 * self.n_diseased) >= 2 * self.n_diseased

    @property
    def clusters(self) -> Any:
        """Each case's patient."""
        return np.arange(3 * self.n_diseased) // self.per_patient

    @property
    def true_reader_auc(self) -> Any:
        """The chance that a new reader orders a new pair of cases rightly."""
        pair = replace(self, n_readers=1, n_diseased=1, per_patient=1)
        return np.repeat(simulated_auc(pair, 2_000_000)[:, None], self.n_readers, axis=1)

    def draw(self, n_studies: int, *, rng: Any = None) -> Any:
        """Simulate ``ratings[study, modality, reader, case]``."""
        rng, (I, J, K) = np.random.default_rng(rng), self.shape
        patients, owner = self.clusters[-1] + 1, self.clusters
        skill = 1.15 - rng.gamma(2, 0.075, (n_studies, 1, J, 1))
        skill = skill + rng.normal(0, 0.05, (n_studies, I, J, 1))
        bias = np.repeat(rng.normal(0, 0.3, (n_studies, 1, J, 1)), I, axis=1)
        if self.algorithm:
            skill[:, 0], bias[:, 0] = 1, 0
        visible = np.where(rng.random((n_studies, 1, 1, K)) < 0.2, 0.35, 1.15)
        ratings = 0.65 * rng.normal(size=(n_studies, I, J, K)) + bias
        ratings += 0.5 * rng.standard_t(6, (n_studies, 1, 1, patients))[..., owner]
        ratings += 0.35 * rng.normal(size=(n_studies, I, 1, patients))[..., owner]
        ratings += np.reshape(self.signals, (I, 1, 1)) * skill * visible * self.truth
        return np.digitize(ratings, [0, 0.7, 1.4, 2.2]) + 1.0 if self.graded else ratings


@lru_cache
def simulated_auc(pair: Lesions, n: int) -> Any:
    """Average each modality's AUC over n studies of one reader and one diseased case."""
    ratings = pair.draw(n, rng=0)
    return (np.sign(ratings[..., 2:] - ratings[..., :2]).mean(axis=(0, 2, 3)) + 1) / 2


def lesions_of(cell: Cell, signals: tuple[float, ...], **options: Any) -> Lesions:
    """Give such a model, whose last modality has about the cell's AUC."""
    graded = cell.scale == "five-point"

    def excess(signal: float) -> float:
        return float(simulated_auc(Lesions((signal,), 1, 1, graded), 100_000)[0] - cell.auc)

    best = round(optimize.brentq(excess, 0.1, 10, xtol=1e-3), 2)
    strengths = tuple(share * best for share in signals)
    return Lesions(strengths, cell.readers, cell.cases, graded, **options)


def true_value(model: RoeMetz, metric: Callable[..., Any]) -> list[float]:
    """Average a metric of binned ratings over all readers by quadrature, on even-spread cases."""
    nodes, weights = special.roots_hermitenorm(7)
    shifts = nodes * np.sqrt(model.var_reader + model.var_modality_reader)
    cases = special.ndtri((np.arange(4000) + 0.5) / 4000)  # the case terms' variances add to 1
    truth, found = np.repeat([0, 1], len(cases)), []
    for separation in model.separation:
        hidden = [np.r_[cases + a, cases + b + separation] for a, b in product(shifts, repeat=2)]
        values = metric(truth, np.digitize(hidden, model.cutpoints) + 1)
        found.append(np.average(values, weights=np.outer(weights, weights).ravel()))
    return found


def with_design(model: RoeMetz | Lesions, design: str) -> Incomplete:
    """Leave out the readings that a design lacks. A ragged one loses a quarter by chance."""
    i, j, k = np.indices(model.shape)
    read = {"split plot": j % 3 == k % 3, "nested": j % 2 == i}.get(design, True)
    if isinstance(model, Lesions) and model.algorithm:  # which rates every case
        if design == "ragged":
            read = np.random.default_rng(0).random(model.shape) >= 0.25
        return Incomplete(model, read=read | (i == 0))
    return Incomplete(model, read=read, missing=0.25 * (design == "ragged"))


def subgroup_of_each(n_cases: int) -> Any:
    """Deal the cases into four subgroups, of which the last has a tenth of them."""
    return np.resize([0, 0, 0, 0, 1, 1, 1, 2, 2, 3], n_cases)


def beside_the_readers(ratings: Any) -> Any:
    """Enter the algorithm, which is the first modality, as the first reader of the second."""
    return np.concatenate([ratings[..., :1, :1, :], ratings[..., 1:, :, :]], axis=-2)


@dataclass(frozen=True)
class Method:
    """A method with its options, and the studies that it is meant for."""

    function: str = "obuchowski_rockette"
    options: dict[str, Any] = field(default_factory=dict)
    fixed: bool = False  # its conclusion is about one panel, so every study has that panel
    applies: Callable[[Cell], bool] = lambda _: True
    design: str | None = None  # in place of the cell's
    signals: tuple[float, ...] = TWO
    lesions: bool = False  # whether its studies come from Lesions, and not from RoeMetz
    per_patient: int = 1
    intervals: str = "plain"
    plain: str | None = None  # the method whose studies and analyses it shares

    def studies(self, cell: Cell, seed: int) -> Incomplete:
        """Give the model of its studies in one cell."""
        if self.lesions:
            algorithm = self.function == "versus_readers"
            model = lesions_of(
                cell, self.signals, per_patient=self.per_patient, algorithm=algorithm
            )
        else:
            model = model_of(cell, self.signals)
        model = model.fix_readers(rng=seed) if self.fixed else model
        return with_design(model, self.design or cell.design)

    def clusters(self, truth: Any) -> Any:
        """Give each case's patient, if patients have several."""
        return np.arange(len(truth)) // self.per_patient if self.per_patient > 1 else None

    def one(self, ratings: Any, truth: Any) -> Any:
        """Analyse one study, as a user would."""
        options = dict(self.options)
        if self.function == "versus_readers":
            ratings, options["algorithm"] = beside_the_readers(ratings), "1"
        if self.function == "subgroups":
            options["by"] = subgroup_of_each(len(truth))
        study = mrmc.Study(ratings, truth, clusters=self.clusters(truth))
        return getattr(mrmc, self.function)(study, **options)

    def batch(self, ratings: Any, truth: Any, alpha: float, rng: Any) -> Inference:
        """Analyse many studies. For subgroups, give the smallest and the test of interaction."""
        if self.function == "subgroups":  # which has no batch form
            trials = [self.one(study, truth) for study in ratings]
            parts = [trial.results["3"]._inference._replace(test=trial._test) for trial in trials]
            return joined([as_batch(part) for part in parts])
        if (clusters := self.clusters(truth)) is not None:  # which a batch form does not take
            moments = inputs.moments(ratings, truth, AUC, "jackknife", clusters=clusters)
            inference = equations.infer(*moments, "random", "random", alpha, AUC.limits)[0]
            return counted(inference, ratings, truth, AUC, clusters)
        if self.function == "versus_readers":
            ratings = beside_the_readers(ratings)
        seed = {"rng": rng} if "resamples" in self.options else {}
        analyse = getattr(mrmc.batch, self.function)
        return analyse(ratings, truth, alpha=alpha, **self.options, **seed)

    def with_intervals(self, plain: Any) -> Any:
        """Give an inference or a result this method's kind of interval."""
        if self.intervals == "plain":
            return plain
        return getattr(plain, f"with_{self.intervals}_intervals")()

    def warns(self, ratings: Any, truth: Any) -> bool:
        """Tell whether a study's result carries a caution, or the study is refused."""
        try:
            return bool(self.with_intervals(self.one(ratings, truth)).cautions)
        except mrmc.StudyError:
            return True


def as_batch(one: Any) -> Any:
    """Give every array of one study's inference a leading axis."""
    if isinstance(one, Inference):
        fields = {name: as_batch(part) for name, part in one._asdict().items()}
        return one._replace(**fields, split=as_batch(one.split))
    if isinstance(one, tuple):
        return type(one)(*map(as_batch, one))
    return np.asarray(one)[None] if isinstance(one, np.ndarray | float) else one


def crossed(cell: Cell) -> bool:
    """Tell whether every reading was made."""
    return cell.design == "crossed"


def small(cell: Cell) -> bool:
    """Keep the slow methods to the smaller studies, which are the harder ones."""
    return cell.readers * cell.cases <= 400


def modest(cell: Cell) -> bool:
    """Leave out the largest studies, which take the longest and are the easiest."""
    return cell.readers * cell.cases < 3000


def graded(cell: Cell) -> bool:
    """Keep the other metrics to five-point scales, on which they are mostly used."""
    return cell.scale == "five-point" and modest(cell)


def by_metric(metric: Callable[..., Any], slow: bool = False) -> Method:
    """Give OR with a metric. One that is refitted for each case runs on the middle size alone."""

    def applies(cell: Cell) -> bool:
        return graded(cell) and (not slow or cell[:2] == (6, 60))

    return Method(options={"metric": metric}, applies=applies)


PLAIN = {
    "OR, jackknife": Method(),
    "OR, DeLong": Method(options={"cov": "delong"}),
    "OR, unbiased": Method(options={"cov": "unbiased"}, applies=crossed),
    "OR, bootstrap": Method(
        options={"cov": "bootstrap", "resamples": 200},
        # With eight cases a class, a reader's resample may lack one, and the bootstrap refuses.
        applies=lambda cell: small(cell) and (cell.cases, cell.design) != (25, "split plot"),
    ),
    "OR, nested readers": Method(design="nested", applies=lambda c: crossed(c) and c.readers > 3),
    "OR, fixed readers": Method(options={"readers": "fixed"}, fixed=True),
    "OR, equal modalities": Method(signals=(1.0, 1.0), applies=modest),
    "OR, three modalities": Method(signals=(0.6, 0.82, 1.0), applies=modest),
    "OR, faint lesions": Method(lesions=True, applies=modest),
    "OR, clusters": Method(
        lesions=True, per_patient=5, applies=lambda c: c.cases > 25 and modest(c)
    ),
    "OR, sensitivity": by_metric(metrics.sensitivity(threshold=3)),
    "OR, proportion correct": by_metric(metrics.percent_correct(threshold=3)),
    "OR, partial AUC": by_metric(metrics.partial_auc()),
    "OR, expected utility": by_metric(metrics.expected_utility(slope=1), slow=True),
    "OR, binormal AUC": by_metric(metrics.binormal_auc, slow=True),
    "OR, proper AUC": by_metric(metrics.proper_auc, slow=True),
    "DBM": Method("dbm", applies=crossed),
    "U-statistic": Method("u_statistic", applies=modest),
    "U-statistic, Gallas": Method("u_statistic", {"variant": "gallas"}, applies=small),
    "DeLong": Method("delong", fixed=True),
    "Combined, optimal weights": Method("combine_readers", {"weights": "optimal"}, fixed=True),
    "Marginal model": Method("marginal_model", fixed=True, applies=crossed),
    "Marginal model, random readers": Method(
        "marginal_model", {"readers": "random"}, applies=crossed
    ),
    "Algorithm against readers": Method("versus_readers", lesions=True, applies=modest),
    "Subgroups": Method("subgroups", applies=lambda c: crossed(c) and c.cases > 25 and modest(c)),
}
# The methods that are also run with other intervals, and what those rows' names begin with.
LOGIT = {"OR, jackknife": "OR", "OR, equal modalities": None, "DeLong": None}
SCORE = LOGIT | dict.fromkeys(
    [
        "OR, nested readers",
        "OR, fixed readers",
        "OR, three modalities",
        "OR, faint lesions",
        "OR, clusters",
        "OR, sensitivity",
        "OR, partial AUC",
        "U-statistic",
        "Algorithm against readers",
        "Subgroups",
    ]
)


def all_methods() -> Iterator[tuple[str, Method]]:
    """List each method, followed by its other kinds of interval."""
    for name, method in PLAIN.items():
        yield name, method
        for intervals, wanted in ("logit", LOGIT), ("score", SCORE):
            if name in wanted:
                other = replace(method, intervals=intervals, plain=name)
                yield f"{wanted[name] or name}, {intervals} intervals", other


METHODS = dict(all_methods())


def seed_of(cell: Cell) -> int:
    """Give a cell's place in the grid."""
    return [other[:4] for other in grid()].index(cell[:4])


@lru_cache(maxsize=64)  # so that a method's other intervals cost no second simulation
def simulate(name: str, cell: Cell) -> Replication:
    """Run a method, with its plain intervals, on the studies of one cell."""
    method, seed = PLAIN[name], seed_of(cell)
    studies, metric = method.studies(cell, seed), method.options.get("metric")
    true = None if metric is None else true_value(studies.model, metric)
    return replicate(studies, method.batch, n_studies=STUDIES, true=true, rng=seed, progress=False)


def warned(name: str, cell: Cell, least_coverage: float) -> float:
    """Give the share of 40 studies whose result carries a caution, if the coverage is low."""
    if least_coverage >= FLOOR:
        return np.nan
    method, seed = METHODS[name], seed_of(cell)
    studies = method.studies(cell, seed)
    return np.mean([method.warns(one, studies.truth) for one in studies.draw(40, rng=seed)])


def run(name: str, cell: Cell) -> dict[str, Any]:
    """Give one method's row for one cell."""
    method = METHODS[name]
    plain = simulate(method.plain or name, cell)
    outcome = replace(plain, studies=method.with_intervals(plain.studies))
    modality, difference = outcome.estimates.coverage, outcome.differences.coverage
    return {
        "method": name,
        **cell._replace(design=method.design or cell.design)._asdict(),
        "studies": STUDIES,
        "modality": modality.min(),
        "modality_most": modality.max(),
        "difference": difference.min(),
        "power": outcome.differences.rejection.iloc[-1],
        "interaction": plain.test.rejection if method.function == "subgroups" else np.nan,
        "warned": warned(name, cell, min(modality.min(), difference.min())),
    }


def recount(rows: pd.DataFrame) -> pd.DataFrame:
    """Count the cautions again, and keep the stored coverage."""
    least = rows[["modality", "difference"]].min(axis=1)
    cells = map(Cell._make, rows[list(Cell._fields)].itertuples(index=False))
    return rows.assign(warned=list(map(warned, rows["method"], cells, least)))


def main() -> None:
    """Rerun the methods that are named, or all, and store each as it finishes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", metavar="method", help="; ".join(METHODS))
    parser.add_argument("--cautions", action="store_true", help="only count the cautions again")
    parser.add_argument("--jobs", type=int, default=-1, help="workers; one a core by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.methods) - set(METHODS):
        parser.error(f"no method is called {unknown.pop()!r}; --help lists them")
    parts = dict(list(pd.read_csv(STORED).groupby("method"))) if STORED.exists() else {}
    for name in arguments.methods or METHODS:
        if arguments.cautions:
            parts[name] = recount(parts[name])
        else:
            with joblib.parallel_config(n_jobs=arguments.jobs):
                parts[name] = pd.DataFrame(run(name, c) for c in grid() if METHODS[name].applies(c))
        table = pd.concat(parts[n] for n in METHODS if n in parts)
        table = table.reindex(columns=["method", *Cell._fields, "studies", *FIGURES])
        table.round(4).to_csv(STORED, index=False)
        low = parts[name]["warned"].count()
        print(f"{name}: {low} of {len(parts[name])} cells are under {FLOOR:.0%}", flush=True)


if __name__ == "__main__":
    main()
