"""Tables 1 to 3 of Kim and colleagues (2014)."""

from itertools import product
from typing import Any

from mrmc import batch, power
from mrmc._types import Seed
from mrmc.simulate import Kim, replicate
from mrmc.teaching.printed import Printed
from mrmc.teaching.tables.cells import Cells

_CASES = ((50, 50), (67, 33), (75, 25), (100, 100), (133, 67), (150, 50))


def _sizes(
    cases: tuple[tuple[int, int], ...], readers: tuple[int, ...]
) -> dict[str, dict[str, Any]]:
    return {
        f"{n0} + {n1} cases, {J} readers": {"n_readers": J, "n_nondiseased": n0, "n_diseased": n1}
        for (n0, n1), J in product(cases, readers)
    }


SIZES = _sizes(_CASES, (4, 8, 12))


def correlations(table: str) -> dict[str, float]:
    """Give the eleven correlations printed under one name.

    Examples
    --------
    >>> correlations("dmist")["rho11"]
    0.528
    """
    printed = Printed("kim", table)
    return {name: printed[name] for name in printed.texts if name.startswith("rho")}


def table_1_theory() -> dict[str, float]:
    """Compute Table 1's theoretical powers.

    Examples
    --------
    >>> len(table_1_theory())
    18
    """
    rho = correlations("table-1-correlations")
    return {
        name: float(power.kim(**size, auc=0.825, effect=0.05, correlations=rho))
        for name, size in SIZES.items()
    }


def table_3(*, midway: bool = False) -> dict[str, float]:
    """Compute Table 3, with an AUC of 0.75 or, if `midway`, the mean of 0.75 and the lower AUC.

    Examples
    --------
    >>> len(table_3())
    80
    """
    sizes = _sizes(_CASES[:2] + _CASES[3:5], (4, 6, 8, 10, 12))
    rho = {case: correlations(f"case-{case}") for case in ("I", "II")}
    return {
        f"{name}: effect {effect}, case {case}": float(
            power.kim(**size, auc=0.75 - midway * effect / 2, effect=effect, correlations=rho[case])
        )
        for (name, size), effect, case in product(sizes.items(), (0.05, 0.06), rho)
    }


def simulated(*, separation: tuple[float, float], n_studies: int, rng: Seed) -> Cells:
    """Run Table 1, whose separations are (1.37, 1.12), or Table 2, whose are both 1.12.

    Examples
    --------
    >>> len(simulated(separation=(1.12, 1.12), n_studies=5, rng=1).values)
    72
    """
    cells = Cells(n_studies)
    for name, size in SIZES.items():
        model = Kim(separation=separation, **size)
        row = replicate(model, batch.delong, n_studies=n_studies, rng=rng).differences.iloc[0]
        cells.add(f"{name}: mean", row["true"] + row["bias"], row["bias_mcse"])
        for summary in ("mean SE", "SD", "rejection"):
            cells.add_summary(name + ":", row, summary)
    return cells
