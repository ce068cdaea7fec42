"""Write ``wisconsin.csv``: ``python data/extract_wisconsin.py``. It needs scikit-learn.

The data are from Breast Cancer Wisconsin (Diagnostic), by William H. Wolberg, W. Nick Street and
Olvi L. Mangasarian, UCI Machine Learning Repository, https://doi.org/10.24432/C5DW2B, under the
licence CC BY 4.0. We keep two of the 30 measurements, with their values unchanged. We number the
cases in their original order, and code a malignant mass as 1, where scikit-learn has 0.
"""

import csv
from pathlib import Path

from sklearn.datasets import load_breast_cancer

KEPT = {"smoothness": "worst smoothness", "texture": "mean texture"}

if __name__ == "__main__":
    source = load_breast_cancer()
    malignant = source.target_names[source.target] == "malignant"
    with Path(__file__).with_name("wisconsin.csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["modality", "case", "truth", "rating"])
        for label, name in KEPT.items():
            values = source.data[:, list(source.feature_names).index(name)]
            for case, (truth, value) in enumerate(zip(malignant, values, strict=True), 1):
                table.writerow([label, case, int(truth), value])
