"""Turn a pilot, whether a study or a list of components, into the noise of a planned study."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrmc._base.errors import StudyError, listed, quoted
from mrmc._base.labels import as_label
from mrmc._base.types import Floats, Ints
from mrmc.covariance.estimators import checked
from mrmc.methods.inputs import naming_the_reader
from mrmc.methods.obuchowski_rockette import equations
from mrmc.metrics import auc
from mrmc.metrics.evaluate import Metric, as_metric
from mrmc.power import inputs
from mrmc.study.core import Study, require_crossed

COVARIANCES = ("Var", "Cov1", "Cov2", "Cov3")
NAMES = (*COVARIANCES, "VarTR", "n_cases")
ACCURACIES = ("auc", "sensitivity", "specificity")  # the keys under which a mapping may give one
Pilot = Study | Mapping[str, Any] | pd.Series
_ADVICE = (
    "Give a Study, one of power.published(), a power.conjecture(...), or a mapping with the keys "
    f"{', '.join(NAMES)}."
)
# The endpoints that look at one class. True is the diseased one.
_RATES: dict[tuple[bool, ...], str] = {(True,): "sensitivity", (False,): "specificity"}


class Noise(NamedTuple):
    """The three variances that a difference depends on. The last two are for a single case."""

    interaction: Floats
    private: Floats
    shared: Floats


def pilot_components(
    pilot: Pilot, user: str, metric: Metric = auc, algorithm: str | None = None
) -> dict[str, Any]:
    """Check a pilot, and return its components with whatever else is known of it.

    Beside `NAMES` there are always the metric's ``classes``, ``depends_on_mix`` and ``bound``, and
    ``accuracy``: the modalities' mean as a share of the metric's ceiling, or NaN if it is unknown.
    """
    if isinstance(pilot, Study):
        components = _from_study(pilot._without_unread(), user, metric, algorithm)
    elif isinstance(pilot, Mapping | pd.Series):
        components = _from_mapping(
            {str(key): value for key, value in pilot.items()}, metric, algorithm
        )
    else:
        raise StudyError(f"The pilot is a {type(pilot).__name__}. {_ADVICE}")
    components["bound"] = as_metric(metric).limits[1]
    components |= {
        name: inputs.numbers(name, components[name], np.isfinite, "a number") for name in NAMES
    }
    inputs.check_shapes(**{name: components[name] for name in NAMES})
    inputs.counts("n_cases", components["n_cases"], 4)
    too_large = [(abs(components[name]) > components["Var"]).any() for name in COVARIANCES]
    if (_luck(*(components[name] for name in COVARIANCES))[0] <= 0).any() or any(too_large):
        raise StudyError(
            "These components are impossible, or come from a pilot with no variation: Var - Cov1 "
            "must be more than Cov2 - Cov3, and more than zero, and no covariance may exceed Var. "
            "Check them, or use a larger pilot."
        )
    return components


def noise(
    components: Mapping[str, Any], diseased_share: ArrayLike | None, sd_gain: ArrayLike | None
) -> Noise:
    """Return the noise of a study like the pilot, but for its case mix and readers' differences."""
    terms = [components[name] for name in COVARIANCES]
    if diseased_share is not None:
        if components["depends_on_mix"]:
            raise StudyError(
                f"The {components['metric']} itself changes with the mix of cases, so leave out "
                "diseased_share. Or size the study for its sensitivity and its specificity."
            )
        new, old = inputs.share("diseased_share", diseased_share), case_mix(components)
        inputs.check_shapes(diseased_share=new, pilot=np.asarray(sum(terms) + old))
        # If ratings spread equally in both classes, each brings luck as one over its size.
        part = float(components["classes"][0]) if components["classes"] in _RATES else 1 - old
        diseased = components.get("from_diseased", [part * term for term in terms])
        terms = [
            from_diseased * old / new + (term - from_diseased) * (1 - old) / (1 - new)
            for term, from_diseased in zip(terms, diseased, strict=True)
        ]
    var_tr = components["VarTR"]
    if sd_gain is not None:
        var_tr = inputs.spread("sd_gain", sd_gain, components["bound"]) ** 2 / 2
    private, shared = _luck(*terms)
    return Noise(
        np.maximum(var_tr, 0), components["n_cases"] * private, components["n_cases"] * shared
    )


def case_mix(components: Mapping[str, Any]) -> Floats:
    """Return the share of a pilot's cases that are diseased."""
    if "n_diseased" not in components:
        raise StudyError(
            "The pilot's components do not say how many of its cases were diseased. Add the key "
            "n_diseased, as in dict(components, n_diseased=50)."
        )
    least0, least1 = (2 if diseased in components["classes"] else 0 for diseased in (False, True))
    n1 = inputs.counts("n_diseased", components["n_diseased"], least1)
    inputs.check_shapes(n_diseased=n1, n_cases=components["n_cases"])
    inputs.counts("n_cases - n_diseased", components["n_cases"] - n1, least0)
    return np.asarray(n1 / components["n_cases"])


def _luck(var: Floats, cov1: Floats, cov2: Floats, cov3: Floats) -> tuple[Floats, Floats]:
    """Return the private and the shared luck."""
    shared = np.maximum(cov2 - cov3, 0)
    return var - cov1 - shared, shared


def _endpoint(metric: Metric) -> str:
    """Return the value that a mapping of components for this metric has under ``metric``."""
    ready = as_metric(metric)
    return _RATES.get(ready.classes, ready.name)


def _from_mapping(
    components: dict[str, Any], metric: Metric, algorithm: str | None
) -> dict[str, Any]:
    if missing := [name for name in NAMES if name not in components]:
        raise StudyError(f"The pilot's components lack {listed(missing)}. {_ADVICE}")
    if algorithm is not None:
        raise StudyError(
            "algorithm= names a reader in a pilot Study, and this pilot is a list of components. "
            "Leave it out, and make the components with power.conjecture_algorithm."
        )
    wanted = _endpoint(metric)
    if components.setdefault("metric", wanted) != wanted and metric is not auc:
        raise StudyError(
            f"These components describe the {components['metric']}, so they cannot size a study "
            f"for metric={as_metric(metric).name}. Give a pilot Study, or for a rate, "
            "power.conjecture(sensitivity=...) or power.conjecture(specificity=...)."
        )
    one_class = [classes for classes, name in _RATES.items() if name == components["metric"]]
    ready = as_metric(metric)
    return components | {
        "classes": one_class[0] if one_class else ready.classes,
        "depends_on_mix": not one_class and ready.depends_on_mix,
        "accuracy": _accuracy(components),
    }


def _accuracy(components: Mapping[str, Any]) -> Floats:
    """Return the modalities' mean accuracy, from whichever keys a mapping has for it."""
    keys = [key for key in (*ACCURACIES, "lowest_auc", "highest_auc") if key in components]
    if not keys:
        return np.asarray(np.nan)
    values = [inputs.numbers(key, components[key], np.isfinite, "a number") for key in keys]
    # Beside one Var, an array lists the modalities. Beside many, it lists conjectures.
    if np.ndim(components["Var"]):
        return values[0]
    return np.asarray(np.mean([value.mean() for value in values]))


def _from_study(study: Study, user: str, metric: Metric, algorithm: str | None) -> dict[str, Any]:
    if study.clusters is not None:  # to give a planner's way out, before require_crossed refuses it
        raise StudyError(
            f"{user} takes a pilot's cases as independent, and these lie in clusters. To plan a "
            "study with clusters like them, give power.hillis the components that allow for that: "
            "dict(mrmc.obuchowski_rockette(pilot).components, n_cases=len(pilot.cases))."
        )
    ready = as_metric(metric, study)
    require_crossed(study, user, "Give a power.conjecture(...) in its place.", ready.classes)
    columns, K = _columns(study, algorithm), len(study.cases)
    values, truth = checked(ready.values(study).reshape(-1, K), study.truth, ready)
    with naming_the_reader(study):
        theta, shifts = ready.left_out(values, truth)
    theta, shifts, endpoint = theta[columns], shifts[columns], _endpoint(metric)

    def jackknife(some: Floats) -> Floats:  # of all the cases, or the part of it from some of them
        return np.asarray(np.tensordot(some, some, (2, 2)) * (1 - 1 / shifts.shape[-1]))

    sigma = jackknife(shifts)
    terms = (
        *equations.average_covariances(sigma),
        *equations.reader_variances(equations.summarise(theta, sigma)),
    )
    components: dict[str, Any] = dict(zip((*COVARIANCES, "VarR", "VarTR"), terms, strict=True))
    if ready.is_empirical_auc:
        components["auc"] = theta.mean(axis=1)
    if ready.classes not in _RATES:
        components["from_diseased"] = equations.average_covariances(jackknife(shifts[..., truth]))
    return components | {
        "metric": endpoint,
        "classes": ready.classes,
        "depends_on_mix": ready.depends_on_mix,
        "accuracy": theta.mean() / ready.ceiling if np.isfinite(ready.ceiling) else np.nan,
        "n_readers": theta.shape[1],
        "n_diseased": study.n_diseased,
        "n_cases": K,
        "algorithm": algorithm is not None,
    }


def _columns(study: Study, algorithm: str | None) -> Ints:
    """Return the index of the column of ratings that stands at each ``[modality, reader]``."""
    I, J, _ = study.ratings.shape
    if algorithm is None:
        if min(I, J) < 2:
            raise StudyError(
                "A pilot needs two or more readers and modalities, to show how readers' gains "
                f"differ. If one of its readers is an algorithm, name it with algorithm=. {_ADVICE}"
            )
        return np.arange(I * J).reshape(I, J)
    if I > 1:
        raise StudyError(
            f"A pilot of an algorithm needs one modality, and this has {quoted(study.modalities)}. "
            "Choose one with pilot.select(modalities=...)."
        )
    if as_label(algorithm) not in study.readers or J < 3:
        raise StudyError(
            f"algorithm={algorithm!r} must be one of the pilot's readers, beside at least two "
            f"others, and the readers are {quoted(study.readers)}. Give its label."
        )
    # The test of versus_readers is that of OR, with a modality in which everyone is the algorithm.
    place = study.readers.index(as_label(algorithm))
    return np.array([np.full(J - 1, place), np.delete(np.arange(J), place)])
