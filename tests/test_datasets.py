import hashlib
import subprocess
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from threading import Thread

import numpy as np
import pandas as pd
import pytest

from mrmc import StudyError, datasets, metrics
from mrmc.teaching.trial import GRADES, Trial
from tests.support import ROOT, downloaded

CONTENT = b"case,truth,rating\n1,0,1\n2,1,5\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A local server that offers the catalogue's only study, and an empty cache."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.requests, server.status, server.content = 0, 200, CONTENT
    server.cache = tmp_path / "cache"
    Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    entry = {
        "file": "tiny.csv",
        "url": f"http://127.0.0.1:{server.server_port}/tiny.csv",
        "sha256": hashlib.sha256(CONTENT).hexdigest(),
    }
    monkeypatch.setattr(datasets, "_catalogue", lambda: {"tiny": entry})
    monkeypatch.setenv("MRMC_CACHE", str(server.cache))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("MRMC_DATA", raising=False)
    yield server
    server.shutdown()
    server.server_close()


def test_downloads_once_and_then_uses_the_cache(server):
    assert datasets.load("tiny").ratings.tolist() == [[[1, 5]]]
    assert datasets.load("tiny").ratings.tolist() == [[[1, 5]]]
    assert server.requests == 1


def test_a_damaged_cache_is_replaced(server):
    datasets.load("tiny")
    (server.cache / "tiny.csv").write_bytes(CONTENT.replace(b"5", b"4"))
    assert datasets.load("tiny").ratings.tolist() == [[[1, 5]]] and server.requests == 2


def test_a_wrong_checksum_is_refused_and_not_kept(server):
    server.content = CONTENT.replace(b"5", b"4")
    with pytest.raises(StudyError, match="checksum") as caught:
        datasets.load("tiny")
    assert not isinstance(caught.value, datasets.DownloadError)  # which would make a test skip
    assert not list(server.cache.iterdir())


def test_no_connection_names_the_way_out(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(datasets.DownloadError, match=r"tiny\.csv failed.*MRMC_DATA"):
        datasets.load("tiny")


def test_a_file_that_has_gone(server):
    server.status = 404
    with pytest.raises(datasets.DownloadError, match="HTTPError"):
        datasets.load("tiny")


def test_the_local_folder_comes_first_and_is_checked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("MRMC_DATA", str(tmp_path))
    (tmp_path / "tiny.csv").write_bytes(CONTENT)
    assert datasets.load("tiny").n_diseased == 1
    (tmp_path / "tiny.csv").write_bytes(CONTENT + b"3,1,2\n")
    with pytest.raises(StudyError, match="not the published file"):
        datasets.load("tiny")
    assert server.requests == 0


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(StudyError, match="'vandyke'"):
        datasets.load("van dyke")


@pytest.mark.slow
def test_the_script_makes_the_embedded_studies(tmp_path):
    subprocess.run([sys.executable, ROOT / "data" / "simulate_studies.py", tmp_path], check=True)
    made = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert made == {path.name: path.read_text() for path in datasets.DATA.glob("sim-*.csv")}
    assert set(made) == {f"{name}.csv" for name in datasets.names() if name.startswith("sim-")}


def test_path_gives_the_file_that_load_reads(server):
    assert datasets.path("tiny").read_bytes() == CONTENT
    with pytest.raises(StudyError, match="'tiny'"):
        datasets.path("small")


def test_the_simulated_trial_keeps_its_patients_grades_and_density():
    study, trial = datasets.load("sim-trial"), Trial()
    assert np.array_equal(study.ratings, trial.draw(1, rng=1)[0])
    assert np.array_equal(study.truth, trial.truth) and study.grades == GRADES
    assert np.array_equal(pd.factorize(pd.Series(study.clusters))[0], trial.patient)
    assert np.array_equal(study.case_covariates["density"] == "dense", trial.dense)


def test_tabata_is_the_study_that_its_abstract_describes():
    study = downloaded("tabata")
    assert study.ratings.shape == (5, 5, 155) and study.n_diseased == 74 and not study.n_missing
    assert len(set(study.clusters)) == 38 and study.case_covariates["slide"].nunique() == 4
    accuracy = metrics.auc(study.truth, study.ratings)
    # The abstract's range is 0.001 higher at both ends. The book's page says more.
    assert [accuracy.min(), accuracy.max()] == pytest.approx([0.632, 0.843], abs=0.0015)


def test_ruffle_gives_its_authors_figures():
    study = downloaded("ruffle").select(["unaided", "aided"])
    assert study.ratings.shape == (2, 11, 564) and study.n_diseased == 447 and not study.notes
    read, truth = ~np.isnan(study.ratings), study.truth
    assert (read.sum(axis=-1) == 100).all() and (read[..., truth].sum(axis=-1) == 50).all()
    # Their score: a yes is confidence / 10, and a no is one minus that.
    # In floating point 1 - 0.7 is not 0.3, which breaks some ties and moves an AUC's last digit.
    score = np.where(study.ratings > 0, study.ratings / 10, 1 + study.ratings / 10)

    def mean(values, among):
        return values.mean(axis=(1, 2), where=among)

    aucs = [
        [metrics.auc(truth[k], x[k]) for x, k in zip(*one, strict=True)]
        for one in zip(score, read, strict=True)
    ]
    for ours, theirs in [
        (mean((study.ratings > 0) == truth, read), [0.698, 0.743]),
        (mean(score >= 0.5, read & truth), [0.798, 0.893]),
        (mean(score < 0.5, read & ~truth), [0.515, 0.567]),
        (np.mean(aucs, axis=1), [0.729, 0.839]),
    ]:
        assert ours == pytest.approx(theirs, abs=0.0005)
    assert mean(study.measures["seconds"], read) == pytest.approx([45.6, 30.6], abs=0.05)
    model_right = study.case_covariates["model_call"].to_numpy() == truth
    assert np.average(model_right, weights=read[0].sum(axis=0)) == pytest.approx(0.824, abs=0.0005)


def test_kiani_gives_its_authors_figures():
    study = downloaded("kiani").select(["unaided", "aided"])
    assert study.ratings.shape == (2, 11, 80) and study.n_diseased == 40 and not study.n_missing
    right, model_wrong = study.ratings == study.truth, study.measures["model_wrong"] == 1
    assert right.mean(axis=(1, 2)) == pytest.approx([0.898, 0.914], abs=0.0005)
    assert 1 - model_wrong.mean() == pytest.approx(0.842, abs=0.0005)
    assert np.array_equal(model_wrong, (study.measures["model_probability"] > 0.5) != study.truth)
    assert (study.reader_covariates["experience"] != "unclassified").sum() == 9
