"""The covariates that chapter 6 takes from a student's study."""

import numpy as np
import pandas as pd
import pytest

import mrmc
from mrmc.teaching.covariates import pick_covariates


def study_with(readers=None, cases=None):
    return mrmc.Study.from_arrays(
        np.random.default_rng(1).normal(size=(2, 4, 6)),
        [0, 1, 0, 1, 0, 1],
        reader_covariates=pd.DataFrame(readers) if readers else None,
        case_covariates=pd.DataFrame(cases) if cases else None,
    )


def test_plain_numbers_pass_in_silence(capsys):
    study = mrmc.datasets.load("sim-masses")
    picked = pick_covariates(study, None, None)
    assert np.array_equal(picked.case_covariates["size"], study.case_covariates["size"])
    assert np.array_equal(picked.ratings, study.ratings) and capsys.readouterr().out == ""


def test_a_category_becomes_an_indicator_with_a_name_that_suits_a_formula(capsys):
    picked = pick_covariates(study_with(cases={"2D view": list("aabbbb")}), None, None)
    assert picked.case_covariates["_2D_view"].tolist() == [0, 0, 1, 1, 1, 1]
    said = capsys.readouterr().out
    assert "1 for 'b'" in said and "no reader covariate" in said


def test_covariates_that_cannot_serve_are_passed_over_aloud_or_refused_by_name(capsys):
    study = study_with(
        {"chief": [1, 0, 0, 0], "years": [1, 2, 3, 4]},
        {"size": [np.nan, 1, np.nan, 2, np.nan, 3], "stage": [0, 1, 0, 2, 0, 3]},
    )
    picked = pick_covariates(study, None, None)
    assert (list(picked.reader_covariates), list(picked.case_covariates)) == (["years"], [])
    assert capsys.readouterr().out.count("cannot use") == 3
    with pytest.raises(mrmc.StudyError, match="cannot use 'chief'"):
        pick_covariates(study, "chief", None)
    with pytest.raises(mrmc.StudyError, match="no case covariate 'age'"):
        pick_covariates(study, None, "age")
