"""Large studies work or are refused, under a cap on memory, and small contracts hold."""

import copy
import pickle
import subprocess
import sys

import numpy as np
import pytest

import mrmc
from mrmc import StudyError, report
from tests.support import unavailable

CAPPED = """
import resource
import numpy as np, mrmc

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**9,) * 2)

def outcome(method, *shape, **options):
    ratings, truth = np.random.default_rng(0).random(shape), np.arange(shape[-1]) % 2
    found = set()
    for call in (
        lambda: getattr(mrmc, method)(mrmc.Study.from_arrays(ratings, truth), **options),
        lambda: getattr(mrmc.batch, method)(ratings, truth, **options),
    ):
        try:
            found.add("works" if np.isfinite(call().estimates.estimate).all() else "wrong")
        except mrmc.StudyError as error:
            found.add("refused" if "GB" in str(error) else str(error))
    return found

for method in "obuchowski_rockette dbm delong combine_readers average_roc u_statistic".split():
    assert outcome(method, 250, 2, 80) == {"works"}, method
    by_matrix = method not in ("dbm", "average_roc")
    assert outcome(method, 2, 10000, 20) == {"refused" if by_matrix else "works"}, method
assert outcome("combine_readers", 60, 2, 400, weights="optimal") == {"works"}
assert outcome("delong", 1, 600, 40) == {"works"}
assert outcome("obuchowski_rockette", 2, 5, 20, cov="bootstrap", resamples=10**9) == {"refused"}
"""


@pytest.mark.slow
def test_many_modalities_or_readers_under_a_cap():
    if sys.platform != "linux":
        unavailable("Capping a process's memory needs Linux.")
    done = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("again", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_a_copy_of_a_study_is_read_only(again):
    study = again(mrmc.simulate.free_response(rng=1))
    arrays = [value for value in vars(study).values() if isinstance(value, np.ndarray)]
    assert len(arrays) >= 4 and not any(array.flags.writeable for array in arrays)


def test_a_report_refuses_other_cases_and_other_formats(nodules, tmp_path):
    result = mrmc.obuchowski_rockette(nodules)
    with pytest.raises(StudyError, match="this study's cases and ratings"):
        report.paragraph(nodules.select(cases=nodules.cases[::2]), result)
    for name in "r.pdf", "r.DOCX", "r.csv":
        with pytest.raises(StudyError, match=r"r\.html"):
            report.save(nodules, result, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("metric", "margin"),
    [(mrmc.metrics.specificity(threshold=3), 10), (mrmc.metrics.partial_auc(), 0.5)],
)
@pytest.mark.parametrize("method", [mrmc.obuchowski_rockette, mrmc.dbm, mrmc.delong])
def test_a_margin_that_nothing_could_exceed_is_refused(nodules, method, metric, margin):
    with pytest.raises(StudyError, match=r"own scale, where five points is 0\.05"):
        method(nodules, metric=metric).noninferiority(margin=margin)


def test_a_free_response_study_needs_its_marks(nodules):
    with pytest.raises(StudyError, match="from_marks"):
        mrmc.FreeResponseStudy(nodules.ratings, nodules.truth)


def test_a_batch_with_no_pairs_is_undefined_without_a_warning(nodules):
    ratings = nodules.ratings.copy()
    ratings[0][:, nodules.truth] = np.nan
    found = mrmc.batch.u_statistic(ratings, nodules.truth)
    assert np.isnan(found.estimates.estimate).tolist() == [True, False]
