import numpy as np
import pytest
from hypothesis import settings
from matplotlib import pyplot

import mrmc
from tests.support import downloaded

# The same examples on every run, so that a failure can be repeated.
settings.register_profile("mrmc", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("mrmc")
pyplot.switch_backend("agg")


@pytest.fixture(scope="session")
def vandyke():
    return downloaded("vandyke")


@pytest.fixture(scope="session")
def nodules():
    return mrmc.datasets.load("sim-nodules")


@pytest.fixture(scope="session")
def doses():
    return mrmc.datasets.load("sim-doses")


@pytest.fixture
def perfect():
    truth = np.arange(10) >= 5
    return mrmc.Study.from_arrays(np.broadcast_to(truth * 4 + 1, (2, 3, 10)), truth)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")
