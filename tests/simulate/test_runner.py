import threading

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster, get_task_stream

import mrmc
from mrmc import StudyError
from mrmc.result.estimates import t_estimates
from mrmc.result.inference import Inference
from mrmc.result.pairs import pair_differences
from mrmc.simulate import RoeMetz, replicate, runner

OR = mrmc.batch.obuchowski_rockette


def test_the_summary_of_a_method_whose_behaviour_is_known():
    model = RoeMetz(separation=(1, 1), n_readers=1, var_reader=0, var_modality_reader=0)

    def biased_mean(ratings, truth, *, alpha):  # unit normal ratings: mean 1.1 and SD 1/sqrt(50)
        means = ratings[..., 0, truth].mean(axis=-1) + 0.1
        return Inference(
            t_estimates(means, 1 / 50, np.inf, alpha=alpha),
            t_estimates(pair_differences(means), 1 / 50, np.inf, alpha=alpha),
        )

    run = replicate(model, biased_mean, n_studies=10_000, true=[1, 1], alpha=0.1, rng=1)
    row, sd = run.estimates.iloc[0], 50**-0.5
    for name, expected in {"bias": 0.1, "sd": sd, "coverage": 0.8165}.items():
        assert abs(row[name] - expected) < 3 * row[f"{name}_mcse"]
    assert [row.mean_se, row.bias_mcse, row.sd_mcse] == pytest.approx(
        [sd, sd / 100, sd / 100 / 2**0.5], rel=0.05
    )
    gap = run.differences.iloc[0]  # the ratings' correlation of 1/2 makes its variance right
    assert abs(gap.rejection - 0.1) < 3 * gap.rejection_mcse == pytest.approx(0.009, rel=0.1)


def test_results_depend_on_the_seed_alone():
    first, again, other = (replicate(RoeMetz(), OR, n_studies=30, rng=s) for s in (1, 1, 2))
    assert repr(first) == repr(again) != repr(other)


def test_chunks_are_bounded_and_can_run_in_any_order():
    model = RoeMetz()
    chunks = list(runner._chunks(model, 1200, 1))
    assert len(chunks) > 2 and sum(size for size, _ in chunks) == 1200
    assert all(size * np.prod(model.shape) <= runner._CHUNK for size, _ in chunks)
    backwards = [runner._run_chunk(model, OR, *chunk, {}).test.p for chunk in chunks[::-1]]
    together = replicate(model, OR, n_studies=1200, rng=1).studies.test.p
    assert np.array_equal(np.concatenate(backwards[::-1]), together)
    assert len({chunk[0] for chunk in backwards}) == len(chunks)  # each has its own seed


def test_undefined_studies_are_counted():
    model = RoeMetz(separation=(4, 4), n_readers=1, n_nondiseased=5, n_diseased=5)
    run = replicate(model, OR, n_studies=100, rng=1)
    assert "variance was zero" in run.notes[0] and run.differences.notna().all(axis=None)


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        (mrmc.obuchowski_rockette, {}, "mrmc.batch"),
        (OR, {"metric": lambda t, r: r.mean()}, "true="),
        (OR, {"true": [0.5]}, "each of 2 modalities"),
        (OR, {"n_studies": 1}, "2 or more"),
    ],
)
def test_bad_requests_are_refused(method, options, message):
    with pytest.raises(StudyError, match=message):
        replicate(RoeMetz(), method, **options)


def run_bootstrap(**options):
    model = mrmc.simulate.RoeMetz(n_readers=2, n_nondiseased=2000, n_diseased=2000)
    method = mrmc.batch.obuchowski_rockette  # three chunks, and a method that is itself random
    run = mrmc.simulate.replicate(
        model, method, n_studies=70, rng=1, cov="bootstrap", resamples=2, **options
    )
    return np.array(run.studies.differences)


def test_the_number_of_workers_changes_nothing():
    np.testing.assert_array_equal(run_bootstrap(n_jobs=1), run_bootstrap(n_jobs=3))


def test_an_enclosing_configuration_sets_the_number_of_workers():
    def threads_used(configured, **options):
        seen = set()

        def method(ratings, truth, *, alpha):
            seen.add(threading.get_ident())
            return OR(ratings, truth, alpha=alpha)

        with joblib.parallel_config(n_jobs=configured):
            replicate(RoeMetz(), method, n_studies=600, **options)
        return seen

    here = threading.get_ident()
    assert threads_used(1) == threads_used(2, n_jobs=1) == {here}
    assert here not in threads_used(2) | threads_used(1, n_jobs=2)


@pytest.mark.slow
def test_the_same_call_runs_on_a_dask_cluster():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster),
        get_task_stream() as stream,
        joblib.parallel_config(backend="dask"),
    ):
        spread = run_bootstrap()
    assert stream.data
    np.testing.assert_array_equal(spread, run_bootstrap(n_jobs=1))


def test_logit_intervals_are_scored_as_they_are():
    def logit(ratings, truth, *, alpha):
        return OR(ratings, truth, alpha=alpha).with_logit_intervals()

    model = RoeMetz(separation=(2.5, 2.0))
    plain, mended = (replicate(model, method, n_studies=1200, rng=1) for method in (OR, logit))
    whole = plain.studies.with_logit_intervals()
    np.testing.assert_allclose(mended.studies.differences, whole.differences)
    np.testing.assert_allclose(mended.studies.test, whole.test)
    assert mended.estimates.coverage.iloc[0] > plain.estimates.coverage.iloc[0]


NESTED = (np.arange(8) // 4 == np.arange(2)[:, None])[..., None]


def test_readers_nested_in_modalities():
    model = mrmc.simulate.Incomplete(RoeMetz(n_readers=8), NESTED)
    run = replicate(model, OR, n_studies=1000, rng=1)
    assert run.differences.coverage.item() == pytest.approx(0.95, abs=0.025) and not run.notes


def test_a_kept_reader_counts_only_towards_the_modality_that_they_read():
    panel = RoeMetz(n_readers=8, var_reader=0.1).fix_readers(rng=1)
    model = mrmc.simulate.Incomplete(panel, NESTED)
    rows = replicate(model, OR, n_studies=300, rng=1, readers="fixed").estimates
    assert (abs(rows.bias) < 3 * rows.bias_mcse).all()
    assert abs(rows.true - panel.true_auc).max() > 0.01
