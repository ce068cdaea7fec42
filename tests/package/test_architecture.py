"""The code on the architecture page runs, and does what the page says."""

import re

import numpy as np
import pytest
from scipy import stats

import mrmc
from tests.support import ROOT


@pytest.fixture(scope="module")
def page():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", text, flags=re.DOTALL):
        exec(block, names)
    return names


def test_its_method_is_the_paired_t_test_alone_and_in_a_batch(page):
    study = page["study"]
    p = stats.ttest_rel(*mrmc.metrics.auc(study.truth, study.ratings)).pvalue
    assert page["result"].differences["p"].item() == pytest.approx(p)
    batch = page["paired_t_batch"](np.stack([study.ratings] * 2), study.truth)
    np.testing.assert_allclose(batch.differences.p, [[p], [p]])


def test_its_caution_reaches_the_result_and_the_paragraph(page, monkeypatch):
    shared = page["common_notes"]

    def with_the_caution(study, *args, **options):
        return shared(study, *args, **options) + page["few_diseased"](study)

    monkeypatch.setitem(page, "common_notes", with_the_caution)
    truth = np.arange(40) < 8
    study = mrmc.Study.from_arrays(truth + np.random.default_rng(0).normal(size=(2, 5, 40)), truth)
    result = page["paired_t"](study)
    paragraph = mrmc.report.paragraph(study, result)
    assert "Caution: With 8 diseased cases" in repr(result)
    assert "With 8 diseased cases" in paragraph and "Add diseased cases" not in paragraph
