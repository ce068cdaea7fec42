"""Rerun Zhao and Li's simulation: ``python -m mrmc.teaching.zhao_li_grid``, or ``make grid``.

Each setting has its own seed, so any one can be rerun alone, and an interrupted run resumes.
"""

import argparse
import json
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from mrmc import batch
from mrmc.datasets import DATA
from mrmc.simulate import ZhaoLi

STORED = DATA / "zhao-li-grid.csv"
REPLICATES, DRAWS, SEED = 1000, 1000, 1
LEVEL = 0.05  # of each one-sided test


def run_setting(
    setting: "pd.Series[float]", replicates: int = REPLICATES, draws: int = DRAWS, seed: int = SEED
) -> dict[str, float]:
    """Give the three methods the same simulated studies, from one row of `ZhaoLi.grid`.

    Returns
    -------
    dict
        For each of ``delong ml gpq``, five summaries of the difference in AUC, named like
        ``ml_power``. `power` is the share of studies that show equivalence by the paper's normal
        test. `median_power` is the median of the power that each study would forecast from its own
        estimate and standard error. `bias` is the mean error, `error` is the mean absolute error,
        and `coverage` is that of the method's own 90% interval. `gpq_percentile_power` is the
        share that show equivalence by the pivot's percentiles. The pivot is the paper's.

    Examples
    --------
    >>> run_setting(ZhaoLi.grid().loc[0], replicates=20, draws=100)["ml_coverage"] > 0.5
    True
    """
    model, margin = setting["model"], setting["margin"]
    assert isinstance(model, ZhaoLi) and isinstance(setting.name, int | np.integer)
    generator = np.random.default_rng([seed, int(setting.name)])
    studies = model.draw(replicates, rng=generator), model.truth
    results = {
        "delong": batch.delong(*studies, alpha=2 * LEVEL),
        "ml": batch.binormal_ml(*studies, alpha=2 * LEVEL),
        "gpq": batch.gpq(*studies, draws=draws, rng=generator, variant="original", alpha=2 * LEVEL),
    }
    true = model.auc[0] - model.auc[1]
    summary: dict[str, np.floating] = {}
    for name, result in results.items():
        rows = result.differences
        excess = (margin - abs(rows.estimate)) / rows.se - special.ndtri(1 - LEVEL)
        summary |= {
            f"{name}_power": np.mean(excess > 0),
            f"{name}_median_power": np.median(special.ndtr(excess)),
            f"{name}_bias": np.mean(rows.estimate - true),
            f"{name}_error": np.mean(abs(rows.estimate - true)),
            f"{name}_coverage": np.mean((rows.lower <= true) & (true <= rows.upper)),
        }
    rows = results["gpq"].differences
    summary["gpq_percentile_power"] = np.mean((-margin < rows.lower) & (rows.upper < margin))
    return {name: round(float(value), 5) for name, value in summary.items()}


def run(grid: pd.DataFrame, journal: Path, replicates: int, draws: int, seed: int) -> pd.DataFrame:
    """Run the settings that `journal` does not yet hold, adding each to it, and give them all."""
    journal.parent.mkdir(parents=True, exist_ok=True)
    # The text after the last line break is empty, or is a line that an interruption cut short.
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    journal.write_text("".join(f"{line}\n" for line in lines))
    done = dict(map(json.loads, lines))
    waiting, start = [number for number in grid.index if number not in done], time.monotonic()
    for count, number in enumerate(waiting, 1):
        done[number] = run_setting(grid.loc[number], replicates, draws, seed)
        with journal.open("a") as file:
            print(json.dumps([number, done[number]]), file=file)
        minutes = (time.monotonic() - start) / count * (len(waiting) - count) / 60
        progress = f"{len(done):,} of {len(grid):,} settings, about {minutes:.0f} min left "
        print(f"\r{progress}", end="", file=sys.stderr, flush=True)
    print(file=sys.stderr)
    return pd.DataFrame([done[number] for number in grid.index], grid.index)


def stored() -> pd.DataFrame:
    """Give `ZhaoLi.grid` with the stored summary of each setting beside it.

    Examples
    --------
    >>> len(stored())
    1792
    """
    return ZhaoLi.grid().join(pd.read_csv(STORED, comment="#", index_col="setting"), how="inner")


def main() -> None:
    """Run the whole grid, and store its summary."""
    parser = argparse.ArgumentParser(description="Rerun Zhao and Li's simulation.")
    for name, default in (("replicates", REPLICATES), ("draws", DRAWS), ("seed", SEED)):
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default {default}")
    parser.add_argument("--output", type=Path, default=STORED, help="where to write the summary")
    options = vars(parser.parse_args())
    output = options.pop("output")
    journal = Path("_build", "zhao-li-{replicates}-{draws}-{seed}.jsonl".format(**options))
    try:
        summary = run(ZhaoLi.grid(), journal, **options)
    except KeyboardInterrupt:
        sys.exit(f"\nStopped. The same command will resume from {journal}.")
    flags = " ".join(f"--{name} {value}" for name, value in options.items())
    header = (
        f"# Simulated by: python -m mrmc.teaching.zhao_li_grid {flags}\n"
        "# A setting is a row of mrmc.simulate.ZhaoLi.grid(). run_setting defines the columns.\n"
    )
    output.write_text(header + summary.to_csv(float_format="%g", lineterminator="\n"), newline="")
    journal.unlink()  # so that the next run starts afresh, with whatever the code is by then
    print(f"Wrote {output}")


if __name__ == "__main__":
    main()
