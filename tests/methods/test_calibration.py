"""The stored table of coverage is current, and no poor cell goes without a warning."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import calibration
from benchmarks.calibration import Cell

STORED = pd.read_csv(calibration.STORED)


def test_every_method_has_all_its_cells():
    expected = {
        name: sum(map(method.applies, calibration.grid()))
        for name, method in calibration.METHODS.items()
    }
    assert STORED["method"].value_counts().to_dict() == expected


def test_where_coverage_is_clearly_low_most_results_say_so():
    least = STORED[["modality", "difference"]].min(axis=1)
    error = np.sqrt(calibration.FLOOR * (1 - calibration.FLOOR) / STORED["studies"])
    low = STORED[least < calibration.FLOOR - error]
    assert len(low) and low[low["warned"] < 0.5].to_dict("records") == []


def margin(rate):
    """Three Monte Carlo standard errors, since there are many cells."""
    return 3 * np.sqrt(rate * (1 - rate) / calibration.STUDIES)


@pytest.mark.parametrize("name", ["OR, score intervals", "OR, faint lesions, score intervals"])
def test_score_intervals_cover_from_93_to_98_percent(name):
    rows = STORED.query("method == @name")
    assert rows[["modality", "difference"]].min(axis=None) >= 0.93
    # A small study at the highest AUC has next to no errors, and may be covered more often.
    most = rows.query("auc < 0.97 or cases > 25")[["modality_most", "difference"]]
    assert most.max(axis=None) < 0.98 + margin(0.98)


def test_the_test_of_interaction_holds_its_level_with_a_small_subgroup():
    assert STORED["interaction"].max() < 0.05 + margin(0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "OR, jackknife",
        "OR, logit intervals",
        "OR, score intervals",
        "U-statistic",
        "Algorithm against readers",
    ],
)
def test_the_stored_cells_are_those_of_a_rerun(name):
    rows = STORED.query("method == @name and readers == 6 and cases == 25 and auc > 0.8")
    for _, row in rows.iloc[::2].iterrows():
        again = calibration.run(name, Cell(*row[list(Cell._fields)]))
        figures = ["modality", "difference", "warned"]
        np.testing.assert_allclose(
            [again[n] for n in figures],
            row[figures].astype(float),
            atol=0.003,
            err_msg="make calibration",
        )


def test_the_true_auc_of_faint_lesions_is_the_mean_of_many_studies():
    model = calibration.Lesions((1.5, 2.0), 4, 20, graded=True, per_patient=5)
    aucs = calibration.metrics.auc(model.truth, model.draw(2000, rng=1))
    np.testing.assert_allclose(aucs.mean(axis=0), model.true_reader_auc, atol=0.006)


def test_a_metrics_true_value_is_found_as_the_models_own_auc_is():
    model = calibration.model_of(Cell(6, 60, 0.87, "five-point", "crossed"))
    found = calibration.true_value(model, calibration.metrics.auc)
    np.testing.assert_allclose(found, model.true_auc, atol=2e-4)
