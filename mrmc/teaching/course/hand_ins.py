"""The simulated study that a student is given for each hand-in."""

from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd
from numpy.random import Generator

from mrmc._base.types import Floats
from mrmc.simulate import RoeMetz, WithCovariates
from mrmc.study import Study

_PAIR = ("new", "standard")
_CUTS = (-0.4, 0.4, 1.1, 1.8)


def my_study(hand_in: int, *, seed: int) -> Study:
    """Simulate one student's study for one hand-in. The same seed gives the same study.

    Parameters
    ----------
    hand_in : int
        The hand-in's number, from 1 to 10.
    seed : int
        The student's own number.

    Returns
    -------
    Study

    Examples
    --------
    >>> my_study(2, seed=1234).modalities
    ('new', 'standard')
    """
    check_numbers(hand_in, seed)
    return _MAKERS[hand_in - 1](np.random.default_rng([hand_in, seed]))


def check_numbers(hand_in: int, seed: int) -> None:
    """Refuse a hand-in that does not exist, or a seed that is not a whole number."""
    if not isinstance(hand_in, Integral) or not 1 <= hand_in <= len(_MAKERS):
        raise ValueError(f"hand_in is {hand_in!r}. Give a number from 1 to {len(_MAKERS)}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"seed is {seed!r}. Give your own whole number, as in seed=1234.")


def _world(rng: Generator, n_readers: int, gain: tuple[float, float] = (0, 0.6)) -> RoeMetz:
    """Draw the truth too, so that a neighbour's conclusion is no guide."""
    standard = rng.uniform(1.1, 1.5)
    return RoeMetz(
        separation=(standard + rng.uniform(*gain), standard),
        n_readers=n_readers,
        n_nondiseased=60,
        n_diseased=40,
        var_modality_reader=0.015,
        var_case=0.45,
        var_modality_case=0.15,
    )


def _five_point(ratings: Floats) -> Floats:
    return np.asarray(1 + np.digitize(ratings, _CUTS), dtype=np.float64)


def _study(ratings: Floats, world: RoeMetz) -> Study:
    return Study.from_arrays(ratings, world.truth, modalities=_PAIR)


def _panel(world: RoeMetz, rng: Generator) -> Study:
    return replace(world, cutpoints=_CUTS).study(rng=rng, modalities=_PAIR)


def _experience(rng: Generator) -> Study:
    world = WithCovariates(n_readers=8, n_nondiseased=40, n_diseased=40, var_skill=0.1)
    return replace(world, years=rng.uniform(0, 0.02)).study(rng=rng, modalities=_PAIR)


def _habits(rng: Generator) -> Study:
    world = _world(rng, 4)
    offsets = rng.permutation([-15, -5, 5, 15])[:, None]
    return _study(np.round(45 + 10 * world.draw(1, rng=rng)[0] + offsets, 1), world)


def _cheaper(rng: Generator) -> Study:
    world = _world(rng, 8, gain=(-0.25, 0.05))
    return _panel(replace(world, n_nondiseased=120, n_diseased=120), rng)


def _algorithm(rng: Generator) -> Study:
    world = replace(_world(rng, 7, gain=(-0.1, 0.4)), n_nondiseased=100, n_diseased=100)
    scores = world.draw(1, rng=rng)[0]
    cautious = _five_point(scores[1, 1:] - 1.2)  # their points crowd the left of the ROC plot
    ratings = np.vstack([scores[0, 0].round(3), cautious])
    return Study.from_arrays(ratings[None], world.truth, readers=["network", *"ABCDEF"])


def _lesions(rng: Generator) -> Study:
    world = _world(rng, 6)
    patient = np.repeat(np.arange(len(world.truth)), 3)
    dense = rng.permutation(np.arange(len(world.truth)) % 2)
    shared = world.draw(1, rng=rng)[0][..., patient]
    return Study.from_arrays(
        _five_point(shared + rng.normal(0, 0.3, shared.shape)),
        world.truth[patient],
        modalities=_PAIR,
        clusters=patient + 1,
        case_covariates=pd.DataFrame({"density": np.array(["fatty", "dense"])[dense[patient]]}),
    )


def _untidy(rng: Generator) -> Study:
    world = _world(rng, 6)
    ratings = _five_point(world.draw(1, rng=rng)[0])
    first, second = rng.permutation(world.n_readers)[:2]
    i = rng.integers(2)
    ratings[i, first] = 6 - ratings[i, first]
    ratings[1 - i, second, rng.permutation(len(world.truth))[:12]] = np.nan
    return _study(ratings, world)


def _aided(rng: Generator) -> Study:
    """Readers move part of the way to an aid's score, so they agree more even if it is poor."""
    world = _world(rng, 6)
    alone = world.draw(1, rng=rng)[0, 1]
    aid = rng.normal(rng.uniform(0.2, 2) * world.truth)
    trust = rng.uniform(0.2, 0.6, (world.n_readers, 1))
    ratings = _five_point(np.stack([(1 - trust) * alone + trust * aid, alone]))
    log_seconds = (
        np.log([rng.uniform(45, 65), 60])[:, None, None]
        + rng.normal(0, 0.25, (world.n_readers, 1))
        + rng.normal(0, 0.08, (2, world.n_readers, 1))
        + rng.normal(0, 0.3, len(world.truth))
        + rng.normal(0, 0.3, ratings.shape)
    )
    seconds = np.exp(log_seconds).round(1)
    return Study.from_arrays(ratings, world.truth, modalities=_PAIR, measures={"seconds": seconds})


_MAKERS = (
    lambda rng: _panel(_world(rng, 1), rng),
    lambda rng: _panel(_world(rng, 5), rng),
    _experience,
    _habits,
    _cheaper,
    lambda rng: _panel(_world(rng, 5), rng),
    _algorithm,
    _lesions,
    _untidy,
    _aided,
)
