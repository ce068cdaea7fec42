"""What was written against a release, or stored by it, must keep working."""

import json
import pickle

import numpy as np
import pytest

import mrmc
from tests.data.released.record import contents, find, parameters
from tests.support import ROOT

RELEASES = sorted((ROOT / "tests" / "data" / "released").glob("*.json"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)


def breaks(old, new):
    """List the ways in which a call that fitted the old parameters would not fit the new."""
    if not old or any(kind.startswith("VAR") for _, kind, _ in new[:1]):
        return []
    old, new = ([p for p in both if p[0] != "self"] for both in (old, new))
    now = {name: (kind, default) for name, kind, default in new}
    lost = [name for name, kind, default in old if now.get(name, [None])[0] != kind]
    # A default may become None, which stands for a value that is worked out.
    changed = [
        n
        for n, _, default in old
        if default and now.get(n, [0, default])[1] not in (default, "None")
    ]
    needed = [
        n
        for n, kind, default in new
        if not default and "VAR" not in kind and [n, kind, False] not in old
    ]
    before, after = ([n for n, kind, _ in p if kind.startswith("POSITIONAL")] for p in (old, new))
    return lost + changed + needed + ["order"] * (after[: len(before)] != before)


@each_release
def test_every_name_is_there_and_takes_its_arguments(release):
    faults = {}
    for place, old in json.loads(release.read_text())["names"].items():
        module, name = place.split(":")
        if found := breaks(old, parameters(find(module, name))):
            faults[place] = found
    assert faults == {}


@pytest.mark.parametrize(
    "new",
    [lambda a: 0, lambda b, a=1: 0, lambda a, b=2: 0, lambda a, c, b=1: 0, lambda a, *, b=1: 0],
)
def test_a_changed_signature_is_caught(new):
    old = parameters(lambda a, b=1: 0)
    assert breaks(old, parameters(new)) and not breaks(old, parameters(lambda a, b=1, *, c=0: 0))


@each_release
def test_its_pickles_open_whole(release):
    stored = pickle.loads(release.with_suffix(".pickle").read_bytes())
    for item, expected in zip(stored, json.loads(release.read_text())["contents"], strict=True):
        found = contents(item)
        for name, values in expected.items():
            np.testing.assert_allclose(found[name], values, rtol=1e-9, atol=1e-15, err_msg=name)
        assert repr(item) and item._repr_html_()
    study, marks, by_or, *_ = stored
    assert study == mrmc.datasets.load("sim-masses").select(readers=["A", "F", "L"])
    assert not study.ratings.flags.writeable and not marks.lesion_ratings.flags.writeable
    again = mrmc.obuchowski_rockette(study)
    np.testing.assert_allclose(by_or.differences, again.differences)
    np.testing.assert_allclose(*(r.with_logit_intervals().differences for r in (by_or, again)))
    assert "Each of 3 readers" in mrmc.report.paragraph(study, by_or)
    (fit,) = (item for item in stored if isinstance(item, mrmc.methods.MarginalModelResult))
    refit = mrmc.marginal_model(study, formula="modality + center(years)")
    np.testing.assert_allclose(fit.auc_at(years=5), refit.auc_at(years=5))


@each_release
def test_its_results_refuse_a_margin_given_in_points(release):
    stored = pickle.loads(release.with_suffix(".pickle").read_bytes())
    results = [item for item in stored if isinstance(item, mrmc.Result)]
    assert len(results) >= 11
    for result in results:
        assert result.noninferiority(margin=0.05)["p"].between(0, 1).all()
        with pytest.raises(mrmc.StudyError, match="A margin of 5 is more than"):
            result.noninferiority(margin=5)


@each_release
def test_the_notes_of_its_results_get_kinds_and_none_is_hidden(release):
    stored = pickle.loads(release.with_suffix(".pickle").read_bytes())
    for result in (item for item in stored if isinstance(item, mrmc.Result)):
        assert result.notes[0].kind == "scope" and tuple(result.cautions) == result.notes[1:]
