"""Several results from one study, under their names."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import pandas as pd

from mrmc._base.errors import StudyError, quoted
from mrmc._base.labels import pair_labels
from mrmc._base.notes import Note, as_notes, of_kind
from mrmc.methods.obuchowski_rockette import ObuchowskiRocketteResult
from mrmc.result.display import Blocks, as_html, as_text
from mrmc.result.notes import in_order


def about(subject: str, error: StudyError) -> StudyError:
    """Return the same error, saying which of the analyses it is about."""
    return StudyError(
        f"{subject}: {error.statement}",
        advice=error.advice,
        answers=error.answers,
        arguments=error.arguments,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Family:
    """What `Subgroups` and `Endpoints` share."""

    _ROW: ClassVar[str]

    results: dict[str, ObuchowskiRocketteResult]
    metric: str
    _names: tuple[str, ...]  # those with a result, and those without
    _notes: tuple[Note, ...]
    _checksum: int

    @property
    def _first(self) -> ObuchowskiRocketteResult:
        return next(iter(self.results.values()))

    @property
    def method(self) -> str:
        """The method and its options, in words."""
        return self._first.method

    @property
    def alpha(self) -> float:
        """One minus the intervals' confidence level."""
        return self._first.alpha

    @property
    def notes(self) -> tuple[Note, ...]:
        """What the results apply to, then the `cautions`, then harmless remarks.

        A note that holds for only some of the results names them.
        """
        owners: dict[Note, list[str]] = {}
        for name, result in self.results.items():
            for note in filter(self._keeps, result.notes):
                owners.setdefault(note, []).append(name)
        of_results = [
            note
            if len(names) == len(self.results)
            else Note(f"For {quoted(names)}: {note.statement}", note.kind, note.advice)
            for note, names in owners.items()
        ]
        # Version 0.1.0 saved its own notes as plain strings.
        return in_order([*as_notes(self._notes, "caution"), *of_results])

    @property
    def cautions(self) -> tuple[Note, ...]:
        """The notes without which the numbers may mislead. A sound study has none."""
        return of_kind(self.notes, "caution")

    def _keeps(self, note: Note) -> bool:
        """Tell whether a result's note also holds for the results together."""
        return True

    @property
    def estimates(self) -> pd.DataFrame:
        """A row for each name and modality, with ``estimate se df lower upper``."""
        return self._stacked("estimates", self._first.modalities)

    @property
    def differences(self) -> pd.DataFrame:
        """A row for each name and pair "A - B", with ``estimate se df lower upper p``."""
        return self._stacked("differences", pair_labels(self._first.modalities))

    def _stacked(self, table: str, rows: Iterable[str]) -> pd.DataFrame:
        like = getattr(self._first, table)
        blank = like.iloc[:0].reindex(pd.Index(list(rows), name=like.index.name))
        parts: dict[str, pd.DataFrame] = {
            name: getattr(self.results[name], table) if name in self.results else blank
            for name in self._names
        }
        return pd.concat(parts, names=[self._ROW])

    def with_logit_intervals(self) -> Self:
        """Give each result the intervals of `mrmc.Result.with_logit_intervals`."""
        results = {name: result.with_logit_intervals() for name, result in self.results.items()}
        return replace(self, results=results)

    def with_score_intervals(self) -> Self:
        """Give each result the intervals of `mrmc.Result.with_score_intervals`.

        The p-values of the differences, and any margin tests, follow them. A test of interaction
        stays as it was.

        Returns
        -------
        Subgroups or Endpoints
            Of the same class, with the same estimates.

        Examples
        --------
        >>> import mrmc
        >>> study = mrmc.datasets.load("sim-nodules")
        >>> family = mrmc.endpoints(study, {"AUC": mrmc.metrics.auc})
        >>> print((family.with_score_intervals().estimates["upper"] <= 1).all())
        True
        """
        results = {}
        for name, result in self.results.items():
            try:
                results[name] = result.with_score_intervals()
            except StudyError as error:
                raise about(f"{self._ROW.capitalize()} {name!r}", error) from None
        return replace(self, results=results)

    def _blocks(self) -> Blocks:
        level = f"{100 * (1 - self.alpha):g}% confidence limits"
        blocks = {f"{self.metric} by {self._ROW} and modality, with {level}": self.estimates}
        if len(differences := self.differences):
            blocks[f"Differences between {self._first.compared}"] = differences
        return blocks

    def __repr__(self) -> str:
        return as_text(self.method, self._blocks(), self.notes)

    def _repr_html_(self) -> str:
        return as_html(self.method, self._blocks(), self.notes)
