"""Rerun Zhao and Li's simulation: ``python -m mrmc.teaching.zhao_li_grid``, or ``make grid``.

Each setting has its own seed, so any one can be rerun alone, and an interrupted run resumes.
"""

import argparse
import json
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

from mrmc import batch
from mrmc.datasets import DATA
from mrmc.result.estimates import Estimates
from mrmc.simulate import ZhaoLi
from mrmc.simulate.parallel import in_parallel
from mrmc.simulate.runner import BatchMethod

STORED = DATA / "zhao-li-grid.csv"
REPLICATES, DRAWS, SEED = 5000, 1000, 1
_CHUNK = 1000  # studies in memory at a time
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
    pivots = partial(batch.gpq, draws=draws, rng=generator, variant="original")
    methods: dict[str, BatchMethod] = {
        "delong": batch.delong,
        "ml": batch.binormal_ml,
        "gpq": pivots,
    }
    parts: dict[str, list[Estimates]] = {name: [] for name in methods}
    for start in range(0, replicates, _CHUNK):
        ratings = model.draw(min(_CHUNK, replicates - start), rng=generator)
        for name, method in methods.items():
            parts[name].append(method(ratings, model.truth, alpha=2 * LEVEL).differences)
    results = {name: Estimates(*np.concatenate(chunks, axis=1)) for name, chunks in parts.items()}
    true = model.auc[0] - model.auc[1]
    summary: dict[str, np.floating] = {}
    for name, rows in results.items():
        excess = (margin - abs(rows.estimate)) / rows.se - special.ndtri(1 - LEVEL)
        summary |= {
            f"{name}_power": np.mean(excess > 0),
            f"{name}_median_power": np.median(special.ndtr(excess)),
            f"{name}_bias": np.mean(rows.estimate - true),
            f"{name}_error": np.mean(abs(rows.estimate - true)),
            f"{name}_coverage": np.mean((rows.lower <= true) & (true <= rows.upper)),
        }
    rows = results["gpq"]
    summary["gpq_percentile_power"] = np.mean((-margin < rows.lower) & (rows.upper < margin))
    return {name: round(float(value), 5) for name, value in summary.items()}


def run(
    grid: pd.DataFrame, journal: Path, replicates: int, draws: int, seed: int, jobs: int
) -> pd.DataFrame:
    """Run the settings that `journal` does not yet hold, adding each to it, and give them all."""
    journal.parent.mkdir(parents=True, exist_ok=True)
    # The text after the last line break is empty, or is a line that an interruption cut short.
    lines = journal.read_text().split("\n")[:-1] if journal.exists() else []
    journal.write_text("".join(f"{line}\n" for line in lines))
    done = dict(map(json.loads, lines))
    waiting = [number for number in grid.index if number not in done]
    print(f"{len(waiting):,} of {len(grid):,} settings to run", file=sys.stderr)
    tasks = [(grid.loc[number], replicates, draws, seed) for number in waiting]
    for number, summary in zip(waiting, in_parallel(run_setting, tasks, n_jobs=jobs), strict=True):
        done[number] = summary
        with journal.open("a") as file:
            print(json.dumps([number, done[number]]), file=file)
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
    parser.add_argument("--jobs", type=int, default=-1, help="workers; default one a core")
    options = vars(parser.parse_args())
    output, jobs = options.pop("output"), options.pop("jobs")
    journal = Path("_build", "zhao-li-{replicates}-{draws}-{seed}.jsonl".format(**options))
    try:
        summary = run(ZhaoLi.grid(), journal, **options, jobs=jobs)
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
