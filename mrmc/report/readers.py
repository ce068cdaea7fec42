"""The table of each reader's figure of merit."""

import numpy as np
import pandas as pd

from mrmc._base.types import Floats
from mrmc.methods import DBMResult, UStatisticResult
from mrmc.methods.inputs import in_one_row
from mrmc.methods.with_covariance import WithCovariance
from mrmc.report.inputs import Analysis, algorithm_of, analysed_study, with_intervals
from mrmc.result import Result
from mrmc.result.pairs import pair_differences
from mrmc.study import Study
from mrmc.study.accuracy import reader_aucs


def table(study: Study, result: Analysis, *, intervals: str | None = None) -> pd.DataFrame:
    """Tabulate each reader and the average, for each endpoint or subgroup.

    Parameters
    ----------
    study : Study
        The study that was analysed.
    result : Result, Subgroups or Endpoints
        What a method made of it.
    intervals : {None, "score", "logit"}
        Report these intervals, and not those that the result has.

    Returns
    -------
    DataFrame
        A row for each reader, and then ``average lower upper``: the method's estimate and its
        confidence limits. Under each endpoint or level there is a column for each modality and
        each difference. A reader's cell is NaN where the method has no such value.
        `save_table` writes it to a spreadsheet.

    Examples
    --------
    >>> import mrmc
    >>> study = mrmc.datasets.load("sim-nodules")
    >>> rows = mrmc.report.table(study, mrmc.obuchowski_rockette(study))
    >>> rows.loc["average", "AUC"].round(3).to_dict()
    {'aided': 0.872, 'unaided': 0.815, 'aided - unaided': 0.058}
    """
    study = analysed_study(study, result)
    result = with_intervals(result, intervals)
    results = {result.metric: result} if isinstance(result, Result) else result.results
    blocks = {name: _columns(study, part) for name, part in results.items()}
    index = pd.Index([*study.readers, "average", "lower", "upper"], name="reader")
    return pd.concat(blocks, axis=1).set_axis(index)


def _columns(study: Study, result: Result) -> pd.DataFrame:
    by_reader, overall = reader_values(study, result).T, result.estimates
    if result.compared != "readers" and len(result.differences):
        by_reader = np.hstack([by_reader, pair_differences(by_reader)])
        overall = pd.concat([overall, result.differences])
    values = np.vstack([by_reader, overall[["estimate", "lower", "upper"]].T])
    return pd.DataFrame(values, columns=overall.index.rename(None))


def reader_values(study: Study, result: Result) -> Floats:
    """Return ``theta[modality, reader]`` for the study's readers, with NaN where there is none."""
    is_empirical_auc = result._traits.is_area and result._traits.curve == "empirical"
    if algorithm_of(result) and is_empirical_auc:
        theta = reader_aucs(algorithm_and_readers(study, result), study.truth)
    elif isinstance(result, WithCovariance):
        theta = result._theta
    elif isinstance(result, DBMResult):
        theta = result.pseudovalues.mean(axis=-1)
    elif is_empirical_auc or isinstance(result, UStatisticResult):
        return reader_aucs(study.ratings, study.truth)
    else:
        theta = np.full((len(result.modalities), len(result.readers)), np.nan)
    return pd.DataFrame(theta, columns=result.readers).reindex(columns=study.readers).to_numpy()


def algorithm_and_readers(study: Study, result: Result) -> Floats:
    """Lay the algorithm out as a modality in which each reader gave its ratings to their cases."""
    algorithm = in_one_row(study.select(readers=algorithm_of(result)).ratings)
    panel = in_one_row(study.select(readers=result.readers).ratings)
    return np.concatenate([np.where(np.isnan(panel), np.nan, algorithm), panel])
