"""What many tests share."""

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import mrmc

ROOT = Path(__file__).parent.parent


def unavailable(reason):
    """Skip a test for want of a browser or a download, except in CI, where nothing is skipped."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def published(name):
    """Find a real study's file that datasets.load does not download."""
    path = Path(os.environ.get("MRMC_DATA", ""), name)
    if not path.is_file():
        unavailable(f"{name} is not in the folder MRMC_DATA. data/README.md says where it is from.")
    return path


def downloaded(name, **options):
    try:
        return mrmc.datasets.load(name, **options)
    except mrmc.datasets.DownloadError as error:
        unavailable(str(error))


@st.composite
def studies(draw, modalities=(1, 3), readers=(1, 4), per_class=(2, 9), levels=(2, 5, 1000)):
    """Small crossed studies, with classes interleaved and with few, some or no ties."""
    I, J = draw(st.integers(*modalities)), draw(st.integers(*readers))
    n0, n1 = draw(st.integers(*per_class)), draw(st.integers(*per_class))
    top = draw(st.sampled_from(levels))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    truth = rng.permutation(np.arange(n0 + n1) >= n0)
    ratings = rng.integers(top, size=(I, J, n0 + n1)) + truth * rng.integers(top, size=n0 + n1) // 2
    return mrmc.Study.from_arrays(ratings, truth)


def columns(study):
    return study.ratings.reshape(-1, len(study.cases))


def assert_same_tables(first, second, tables=("estimates", "differences", "test"), **tolerance):
    for name in tables:
        ours, theirs = getattr(first, name), getattr(second, name)
        assert (ours is None) == (theirs is None)
        if ours is not None:
            np.testing.assert_allclose(ours, theirs, **({"rtol": 1e-7, "atol": 1e-9} | tolerance))
