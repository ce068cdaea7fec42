"""Unpack a long table, which has a row for each reading, into a study's arrays."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mrmc._base import limits
from mrmc._base.checks import CLASS_NAMES
from mrmc._base.errors import StudyError
from mrmc._base.labels import as_label
from mrmc._base.types import Ints
from mrmc.study.measures import check_measure
from mrmc.study.table import headers
from mrmc.study.table.coding import Coding, as_numbers, read_ratings
from mrmc.study.table.column import Column, as_typed
from mrmc.study.table.factors import Factor, as_factor, case_factors
from mrmc.study.table.truth import read_truth

OPTIONAL = ("modality", "reader")
NO_ROWS = "The table has a header but no rows. Add a row for each reading."


class Fact(NamedTuple):
    """Something that a reader or a case has once: whose it is on each row, and its value."""

    owners: Column
    values: Column


@dataclass
class Readings:
    """What every kind of input becomes on its way to a study."""

    columns: dict[str, Column]
    """The case and the rating of each reading, and its modality and reader if there are any."""
    truth: Fact
    reader_covariates: dict[str, Fact] = field(default_factory=dict)
    case_covariates: dict[str, Fact] = field(default_factory=dict)
    cluster: Fact | None = None
    measures: dict[str, Column] = field(default_factory=dict)


def as_names(names: Iterable[str]) -> list[str]:
    """Take one column's name, or several."""
    return [names] if isinstance(names, str) else list(names)


def frame_readings(
    frame: pd.DataFrame,
    named: headers.Named,
    reader_covariates: Iterable[str],
    case_covariates: Iterable[str],
    cluster: Hashable | None = None,
    measures: Iterable[str] = (),
) -> Readings:
    """Find the readings in a DataFrame."""
    if not isinstance(frame, pd.DataFrame):
        raise StudyError(
            f"from_frame needs a pandas DataFrame, not a {type(frame).__name__}. "
            "For a file use mrmc.read; for arrays use Study.from_arrays."
        )
    names = list(frame.columns)
    positions = headers.find(names, named)
    for role in named:
        if role not in positions and role not in OPTIONAL:
            raise headers.not_found(role, names)
    if frame.empty:
        raise StudyError(NO_ROWS)

    def origin(position: int) -> tuple[str, str]:
        return f"{frame.index.name or 'row'} {frame.index[position]}", ""

    def column(role: str) -> Column:
        cells = frame.iloc[:, positions[role]]
        if role == "rating" and isinstance(cells.dtype, np.dtype) and cells.dtype.kind in "biuf":
            return Column(np.arange(len(cells)), as_typed(cells.to_numpy()).astype(float), origin)
        ordered = isinstance(cells.dtype, pd.CategoricalDtype) and cells.cat.ordered
        order = list(cells.cat.categories) if ordered else None
        return replace(Column.of(cells, origin), order=order)

    columns = {role: column(role) for role in positions}

    def facts(wanted: Iterable[str], role: str) -> dict[str, Fact]:
        result = {}
        for name in as_names(wanted):
            cells = frame.iloc[:, headers.position(names, name, f"{role}_covariates")]
            # The values stay a pandas array, so that the covariate keeps its type.
            codes, values = pd.factorize(cells.array, use_na_sentinel=False)
            owners = columns.get(role) or only_one(len(frame))
            result[name] = Fact(owners, Column(codes, values, origin))
        return result

    truth = Fact(columns["case"], columns.pop("truth"))
    readings = Readings(
        columns, truth, facts(reader_covariates, "reader"), facts(case_covariates, "case")
    )
    for name in as_names(measures):
        cells = frame.iloc[:, headers.position(names, name, "measures")]
        readings.measures[name] = Column.of(cells, origin)
    if cluster is None and has_own_clusters(names) and "cluster" not in readings.case_covariates:
        cluster = "cluster"
    if cluster is not None:
        cells = frame.iloc[:, headers.position(names, cluster, "cluster")]
        readings.cluster = Fact(truth.owners, Column.of(cells, origin))
    return readings


def has_own_clusters(names: Sequence[Hashable]) -> bool:
    """Tell whether these are the columns that `Study.to_frame` gives a study with clusters."""
    return list(names[:6]) == ["modality", "reader", "case", "truth", "rating", "cluster"]


def only_one(length: int, label: str = "1", where: str = "") -> Column:
    """Stand in for a reader or a modality column that the table lacks."""
    return Column(np.zeros(length, np.intp), np.array([label], object), lambda _: (where, ""))


def unpack(readings: Readings, coding: Coding, notes: list[str]) -> dict[str, Any]:
    """Check the readings and return the arguments of `Study`. Add to `notes` what was assumed."""
    columns, count = readings.columns, len(readings.columns["case"])
    modality, reader = (
        as_factor(role, columns.get(role) or only_one(count), coding, notes) for role in OPTIONAL
    )
    owners = readings.truth.owners
    if owners is columns["case"]:
        case = of_truth = as_factor("case", owners, coding, notes)
    else:
        case, of_truth = case_factors(columns["case"], owners, coding, notes)
    factors = modality, reader, case
    shape = len(modality.labels), len(reader.labels), len(case.labels)
    limits.check_shape(*shape)

    def reading(position: int) -> str:
        return ", ".join(f"{f.role} {f.labels[f.codes[position]]!r}" for f in factors)

    def place_in(column: Column, position: int) -> str:
        return f"{column.place(position)} ({reading(position)})"

    def truth_place(position: int) -> str:
        label = case.labels[of_truth.codes[position]]
        return f"{readings.truth.values.place(position)} (case {label!r})"

    values = read_ratings(columns["rating"], coding, partial(place_in, columns["rating"]), notes)
    diseased = read_truth(readings.truth.values, coding, truth_place, notes)
    cells = (modality.codes * shape[1] + reader.codes) * shape[2] + case.codes
    filled = np.zeros(np.prod(shape), dtype=bool)
    filled[cells] = True
    if np.count_nonzero(filled) < count:
        again = int(pd.Index(cells).duplicated().argmax())
        first = int(np.argmax(cells == cells[again]))
        absent = [role for role in OPTIONAL if role not in columns]
        raise StudyError(
            f"A reading is given twice: {reading(again)} is at {columns['rating'].row(first)} "
            f"and at {columns['rating'].row(again)}. Remove one row, or correct its labels.",
            advice=" ".join(
                f"If there is a {role} column, name it with {role}=." for role in absent
            ),
            arguments=absent,
        )
    ratings = np.full(filled.size, np.nan)
    ratings[cells] = values
    measures = {}
    for name, column in readings.measures.items():
        numbers = as_numbers(column)
        check_measure(name, numbers, ~np.isnan(values), partial(place_in, column))
        measures[name] = np.full(shape, np.nan)
        measures[name].flat[cells] = numbers

    swapped = limits.SWAPPED if shape[1] > shape[2] else ""
    truth = _one_each(readings.truth.values, diseased, of_truth, "truths", swapped)

    if len(set(diseased[truth])) == 1:
        lacking = CLASS_NAMES[not diseased[0]]
        notes.append(f"There is no {lacking} case, so the study has no AUC. Check the truth.")
    clusters = None
    if readings.cluster is not None:
        whose, column = readings.cluster
        cluster = as_factor("cluster", column, coding, notes)
        rows = _one_each(column, cluster.codes, of_truth if whose is owners else case, "clusters")
        clusters = [cluster.labels[n] for n in cluster.codes[rows]]

    def covariates(facts: dict[str, Fact], factor: Factor) -> pd.DataFrame:
        table = pd.DataFrame(index=range(len(factor.labels)))
        for name, (whose, column) in facts.items():
            holders = of_truth if whose is owners else factor
            rows = _one_each(column, column.codes, holders, f"values of {name!r}")
            table[name] = column.values[column.codes[rows]]
        return table

    return {
        "ratings": ratings.reshape(shape),
        "truth": diseased[truth],
        "modalities": modality.labels,
        "readers": reader.labels,
        "cases": case.labels,
        "clusters": clusters,
        "measures": measures,
        "grades": coding.scale or (),
        "reader_covariates": covariates(readings.reader_covariates, reader),
        "case_covariates": covariates(readings.case_covariates, case),
    }


def _one_each(column: Column, meanings: Any, factor: Factor, what: str, hint: str = "") -> Ints:
    """Check that each reader, or each case, has one value on all its rows. Give a row for each."""
    first_rows = np.full(len(factor.labels), -1)
    first_rows[factor.codes[::-1]] = np.arange(len(factor.codes))[::-1]
    if (first_rows < 0).any():
        raise StudyError(
            f"There are no {what} for {factor.role} {factor.labels[first_rows.argmin()]!r}, which "
            f"has no row in the table that starts at {column.row(0)}. Add one."
        )
    clashes = meanings != meanings[first_rows][factor.codes]
    if clashes.any():
        second = int(clashes.argmax())
        first = int(first_rows[factor.codes[second]])
        raise StudyError(
            f"{factor.role.capitalize()} {factor.labels[factor.codes[second]]!r} has two {what}: "
            f"{as_label(column[first])} at {column.place(first)} and {as_label(column[second])} "
            f"at {column.place(second)}. Correct one, or if these are different {factor.role}s, "
            f"give them different labels.",
            advice=hint,
            arguments=["case", "reader"] if hint else [],
        )
    return first_rows
