"""Turn a formula into rows of the design matrix, for any pairs of cases."""

import ast
import re
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from mrmc._base.checks import is_blank
from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import NUMBER, as_label, natural_order
from mrmc._base.types import Bools, Floats, Ints
from mrmc.study import Study

_QUOTED = re.compile("`([^`]*)`")  # a name with spaces in it
_COMPANIONS = 5  # enough to show how the terms differ between readers, or between cases
_ONE_AT_A_TIME = threading.RLock()  # the warning filters are shared by all threads


class Design:
    """A formula, applied to a study's modalities, readers and cases.

    Attributes
    ----------
    terms : list of str
        The names of the design matrix's columns.
    variables : list of str
        What the formula uses.
    uses_cases : bool
        Whether a variable belongs to the cases, so that the pairs of a reader differ.
    """

    def __init__(self, formula: str, study: Study) -> None:
        import formulaic  # slow to import, and only this method needs it

        self.formula = formula
        with self._explained():
            parsed = formulaic.Formula(formula) if isinstance(formula, str) else None
        if not isinstance(parsed, formulaic.SimpleFormula) or not parsed:
            raise StudyError(
                f"formula must be a string of terms with no '~'; got {formula!r}.",
                advice="Write it as in '0 + modality'. The outcome is always a pair's score.",
            )
        covariates = _covariates(study)
        known = {str(name) for table in covariates for name in table}
        with self._explained():
            wanted, functions = _names(parsed, known)
        if clash := wanted & functions & known:
            raise StudyError(
                f"The formula uses {quoted(clash)} both as a covariate and as a function. "
                "Rename the covariate."
            )
        self._tables = _variables(study, covariates, wanted)
        self.variables = [str(name) for table in self._tables for name in table]
        self.uses_cases = any(len(table.columns) for table in self._tables[1:])

        with self._explained():
            # center(), bs() and their like must learn from each reader or case once.
            learnt: dict[str, Any] = {}
            for factor in {factor for term in parsed for factor in term.factors}:
                alone = formulaic.SimpleFormula([formulaic.parser.types.Term([factor])])
                for table in self._tables:
                    if set() < _names(alone, known)[0] <= set(table):
                        learnt |= alone.get_model_matrix(table).model_spec.transform_state
            spec = formulaic.ModelSpec(parsed, transform_state=dict(learnt), na_action="ignore")
            every = np.arange(max(map(len, self._tables)))
            sample = self._frame(*(every % len(table) for table in self._tables))
            self._spec = spec.get_model_matrix(sample, output="numpy").model_spec
        if mixed := set(self._spec.transform_state) - set(learnt):
            raise StudyError(
                f"In the formula, {quoted(mixed)} would have to learn from all the pairs at once. "
                "Transform each covariate by itself, and then combine them."
            )
        self.terms = list(self._spec.column_names)
        if not self.terms:
            raise StudyError(f"formula={formula!r} has no terms. Try '0 + modality'.")

    @property
    def categorical(self) -> dict[str, pd.CategoricalDtype]:
        """The variables that are categories, and not numbers."""
        kinds = {name: table[name].dtype for table in self._tables for name in table}
        return {str(n): kind for n, kind in kinds.items() if isinstance(kind, pd.CategoricalDtype)}

    def rows(self, columns: Ints, diseased: Ints, nondiseased: Ints) -> Floats:
        """Make a row for each position in these arrays, which count from zero in their class."""
        return self._matrix(self._frame(columns, diseased, nondiseased))

    def alike(self) -> tuple[Ints, Ints]:
        """Find the modalities and readers that the formula can tell apart.

        Returns the position of one column of each kind, and the kind of every column.
        """
        table = self._tables[0]
        codes = [np.zeros(len(table)), *(pd.factorize(table[name])[0] for name in table)]
        _, examples, kinds = np.unique(codes, axis=1, return_index=True, return_inverse=True)
        return examples, kinds.ravel()

    def reader_rank(self, present: Bools) -> int:
        """Count the ways in which the formula lets these readers differ, a constant included."""
        rows = self._profiles(0)
        rows = rows.reshape(-1, len(present), *rows.shape[1:]).swapaxes(0, 1)[present]
        # A term such as I(years ** size_diseased) differs at every size, but is still one term.
        terms = (rows != rows[0]).any(axis=(0, 1, 2)).sum()
        return 1 + int(min(_directions(rows).shape[1], terms))

    def leverages(self, truth: Bools) -> Floats:
        """Give each case's say in its own fitted value, within its class. It is at least 1/n."""
        leverage = np.where(truth, 1 / truth.sum(), 1 / (~truth).sum())
        if self.uses_cases:
            for table, members in ((1, truth), (2, ~truth)):
                leverage[members] += np.square(_directions(self._profiles(table))).sum(axis=1)
        return np.asarray(leverage)

    def _profiles(self, table: int) -> Floats:
        """Make [row of that table, companion, term], with a few companions from the others."""
        n, count = _COMPANIONS if self.uses_cases else 1, len(self._tables[table])
        positions = [np.tile(np.arange(n) * len(other) // n, count) for other in self._tables]
        positions[table] = np.arange(count).repeat(n)
        return self.rows(*positions).reshape(count, n, -1)

    def grid(self, values: Mapping[str, Any]) -> tuple[pd.MultiIndex, Floats]:
        """Make a row for each combination of the values, with the last variable running fastest."""
        known = {name: table[name] for table in self._tables for name in table}
        if set(values) - {"modality"} != set(known) - {"modality"}:
            raise StudyError(
                f"The formula uses {quoted(known) or 'no variable'}, but values were given for "
                f"{quoted(values)}. Give one or more values for each, and for nothing else."
            )
        levels = [_chosen(name, given, known.get(name)) for name, given in values.items()]
        index = pd.MultiIndex.from_product(levels, names=list(values))
        frame = index.to_frame(index=False)
        return index, self._matrix(frame.astype(self.categorical))

    def _frame(self, *positions: Ints) -> pd.DataFrame:
        chosen = zip(self._tables, positions, strict=True)
        data = {name: table[name].array.take(rows) for table, rows in chosen for name in table}
        return pd.DataFrame(data, pd.RangeIndex(len(positions[0])), copy=False)

    def _matrix(self, frame: pd.DataFrame) -> Floats:
        with self._explained():
            matrix = np.asarray(self._spec.get_model_matrix(frame), dtype=float)
        if not np.isfinite(matrix).all():
            row, column = np.argwhere(~np.isfinite(matrix))[0]
            at = ", ".join(f"{name} = {value}" for name, value in frame.iloc[row].items())
            raise StudyError(
                f"The term {self.terms[column]!r} is {matrix[row, column]} where {at}. "
                "Use a transformation that is finite for every value."
            )
        return matrix

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from formulaic.errors import DataMismatchWarning, FormulaicError

        try:
            with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("error", DataMismatchWarning)  # it would code them as zero
                yield
        except (FormulaicError, DataMismatchWarning, SyntaxError, ValueError) as error:
            reason = str(error).splitlines()[0].rstrip(".")
            raise StudyError(
                f"formula={self.formula!r} cannot be used: {reason}.",
                advice="Write terms as in '0 + modality + years + modality:size_diseased'. Put "
                "`backticks` round a name with spaces, and rename a covariate that is a word of "
                "Python's, like class.",
            ) from error


def _directions(rows: Floats) -> Floats:
    """Return orthonormal columns that span the ways in which these rows differ."""
    gaps = (rows - rows[0]).reshape(len(rows), -1)
    gaps = gaps / np.where(gaps.any(axis=0), abs(gaps).max(axis=0), 1)  # units must not matter
    return np.asarray(linalg.orth(gaps - gaps.mean(axis=0), rcond=1e-7))


def _names(formula: Any, known: set[str]) -> tuple[set[str], set[str]]:
    """Find a formula's variables, and the functions that it uses.

    formulaic's own list misses variables inside center() and such, and those that are named
    like one of its functions.
    """
    from formulaic.transforms import TRANSFORMS

    names: set[str] = set()
    functions: set[str] = set()
    for factor in (factor for term in formula for factor in term.factors):
        if factor.eval_method.value == "lookup":
            names.add(factor.expr)
        elif factor.eval_method.value == "python":
            names |= set(_QUOTED.findall(factor.expr))
            nodes = list(ast.walk(ast.parse(_QUOTED.sub("(0)", factor.expr))))
            called = {node.func for node in nodes if isinstance(node, ast.Call)}
            dotted = {node.value for node in nodes if isinstance(node, ast.Attribute)}
            for node in nodes:
                if isinstance(node, ast.Name):
                    module = node in dotted and node.id in ("np", "contr")
                    # A coding, as in C(site, Sum), is the only function that is passed by name.
                    theirs = isinstance(TRANSFORMS.get(node.id), type) and node.id not in known
                    (functions if node in called or module or theirs else names).add(node.id)
    return names, functions


def _covariates(study: Study) -> list[pd.DataFrame]:
    """Tabulate what is known of the columns, of the diseased cases and of the non-diseased."""
    I, J, _ = study.ratings.shape
    i, j = np.divmod(np.arange(I * J), J)
    columns = study.reader_covariates.iloc[j].assign(
        modality=pd.Categorical.from_codes(i, pd.Index(study.modalities)),
        reader=pd.Categorical.from_codes(j, pd.Index(study.readers)),
    )
    cases = study.case_covariates
    return [
        columns,
        cases[study.truth].add_suffix("_diseased"),
        cases[~study.truth].add_suffix("_nondiseased"),
    ]


def _variables(study: Study, tables: list[pd.DataFrame], wanted: set[str]) -> list[pd.DataFrame]:
    """Keep the wanted columns of those tables, as numbers or categories."""
    known = [name for table in tables for name in table]
    if twice := [name for name in wanted if known.count(name) > 1]:
        raise StudyError(f"{quoted(twice)} names a reader and a case covariate. Rename one.")
    if unknown := sorted(wanted - set(known)):
        way_out = (
            f"A pair has two cases, so write {unknown[0]}_diseased or {unknown[0]}_nondiseased."
            if unknown[0] in study.case_covariates
            else f"It has {quoted(known)}. Declare any other when you load the study, with "
            "reader_covariates= or case_covariates=."
        )
        raise StudyError(
            f"The formula uses {quoted(unknown)}, which the study lacks.", advice=way_out
        )
    return [
        pd.DataFrame(
            {name: _coded(table[name]) for name in table if name in wanted}, table.index
        ).reset_index(drop=True)
        for table in tables
    ]


def _coded(column: "pd.Series[Any]") -> Any:
    """Make a covariate numbers or categories, and refuse one with a gap."""
    if (blank := column.astype(object).map(is_blank)).any():
        where = quoted(column.index[blank].unique())
        raise StudyError(
            f"{column.name} is missing for {column.index.name} {where}. "
            "Fill it in, or leave it out of the formula."
        )
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories().cat.rename_categories(as_label).array
    if pd.api.types.is_numeric_dtype(column.infer_objects()):
        return column.to_numpy(float)
    labels = column.map(as_label)
    if numbers := [label for label in labels if NUMBER.fullmatch(label)]:
        odd = labels[~labels.isin(numbers)]
        if len(odd):
            raise StudyError(
                f"{column.name} mixes numbers with text, such as {odd.iloc[0]!r} for "
                f"{column.index.name} {odd.index[0]!r}. Correct it, or if these are categories, "
                "make the column a pandas Categorical."
            )
        return labels.to_numpy().astype(float)
    return pd.Categorical(labels, natural_order(set(labels)))


def _chosen(name: str, given: Any, column: "pd.Series[Any] | None") -> list[Any]:
    values = list(np.atleast_1d(given).tolist())
    if column is not None and not isinstance(column.dtype, pd.CategoricalDtype):
        if not values or not all(isinstance(value, int | float) for value in values):
            raise StudyError(f"{name} must be one or more numbers; got {given!r}.")
        return values
    labels = list(map(as_label, values))
    if column is not None and not set() < set(labels) <= set(column.cat.categories):
        raise StudyError(f"{name} must be among {quoted(column.cat.categories)}; got {given!r}.")
    return labels
