"""What the marginal model cannot fit, and what to do instead."""

from itertools import compress

import numpy as np

from mrmc._base import limits
from mrmc._base.errors import StudyError, quoted
from mrmc._base.types import Bools, Floats
from mrmc.methods.marginal_model import equations
from mrmc.methods.marginal_model.formula import Design
from mrmc.methods.marginal_model.links import LINKS
from mrmc.methods.marginal_model.pairs import Pairs
from mrmc.study import Study

_MOST_PARAMETERS = 2000  # each step of the fit takes a time that grows as their cube


def check_size(study: Study, coefficients: int, *, by_case: bool, by_reader: bool) -> None:
    """Refuse a model before its largest array is made."""
    I, J, K = study.ratings.shape
    width = coefficients + I  # each modality's mean AUC is estimated too
    rows = max(I * (I - 1) // 2, I * J * (K if by_case else 1), J * width * by_reader)
    if width > _MOST_PARAMETERS or rows * width > limits.RATINGS_CELLS:
        raise StudyError(
            f"A marginal model with {width:,} or more coefficients and AUCs is too large for "
            f"{I:,} modalities, {J:,} readers and {K:,} cases.",
            advice="Use fewer terms, or analyse a part of the study with "
            "study.select(modalities=..., readers=...).",
        )


def check_pairs(study: Study, paired: Bools, ratings: Floats) -> None:
    """Refuse a modality with too few cases. ``paired[..., i, j]`` says who read a pair."""
    used = (~np.isnan(ratings) & paired[..., None]).max(axis=-2)
    fewest = np.minimum(used[..., study.truth].sum(axis=-1), used[..., ~study.truth].sum(axis=-1))
    for name, count in zip(study.modalities, np.moveaxis(fewest, -1, 0), strict=True):
        if count.min() < 2:
            raise StudyError(
                f"In modality {name!r} the pairs come from only one case of a class, or from none, "
                "so the variation between cases cannot be estimated.",
                advice="Add readings, or leave it out with study.select(modalities=...).",
            )


def readers_used(study: Study, design: Design, paired: Bools) -> int:
    """Count the degrees of freedom that the formula takes from the readers, if any are left."""
    present = paired.reshape(-1, len(study.readers)).max(axis=0)
    J, q = int(present.sum()), design.reader_rank(present)
    if q >= J:
        of_readers = [v for v in design.variables if v in {"reader", *study.reader_covariates}]
        way_out = f"Take {quoted(of_readers)} out of it, or use" if of_readers else "Use"
        raise StudyError(
            f"formula={design.formula!r} fits each of the {J} readers exactly, so nothing is "
            "left to show how readers vary.",
            advice=f"{way_out} readers='fixed'.",
            answers=[{"readers": "fixed"}],
        )
    return q


def check_each_can_be_left_out(study: Study, fit: equations.Fit) -> None:
    """Refuse random readers if some term rests on one reader alone."""
    if fit.random is not None and fit.random.needed.any():
        raise StudyError(
            f"Some term rests on reader {quoted(compress(study.readers, fit.random.needed))} "
            "alone, as when nobody else has a covariate's value or read a modality, so how it "
            "varies between readers is unknown.",
            advice="Merge that category with another, leave that modality out, or use "
            "readers='fixed'.",
            answers=[{"readers": "fixed"}],
        )


def not_converged(
    pairs: Pairs, solution: equations.Solution, terms: list[str], link: str, ties: str
) -> StudyError:
    """Return the error for a fit that did not converge, naming the coefficients that moved."""
    reach = max(abs(equations.predictor(u, solution.beta)).max() for u, _, _ in pairs.blocks())
    sizes = np.linalg.norm(np.linalg.inv(pairs.basis), axis=0)  # of the design's columns
    moves = (abs(solution.last_step @ pairs.basis.T) * sizes).ravel()
    moving = quoted(t for t, move in zip(terms, moves, strict=True) if move > moves.max() / 100)
    if LINKS[link].probability(-reach) > 1e-8:
        return StudyError(
            f"The fit did not converge in {equations.MOST_STEPS} steps: {moving} kept changing.",
            advice="Check the covariates for wild values, or use fewer terms.",
        )
    untied = ", or none is tied" if ties == "separate" else ""
    half = " use ties='half'," if ties == "separate" else ""
    return StudyError(
        f"The data are separated: in some group every pair is in the same order{untied}, so the "
        f"coefficient of {moving} runs off to infinity.",
        advice=f"Remove or merge the terms that single that group out,{half} or use "
        "obuchowski_rockette, which allows an AUC of 1.",
    )
