"""Tell from their headers which columns hold the reader, modality, case, truth and rating."""

import re
from collections.abc import Hashable, Mapping, Sequence

from mrmc._base.errors import StudyError, quoted
from mrmc.study.table.answers import Answer, ask

Named = Mapping[str, Hashable | None]
"""The header that the user gave for each role, or None."""

_LABEL_ENDS = ("", "id", "no", "nr", "num", "number", "name", "code", "label", "initials")


def _spellings(stems: str, ends: Sequence[str] = ("",)) -> frozenset[str]:
    return frozenset(stem + end for stem in stems.split() for end in ends)


# Each role's headers, best first: beside a column "case", a column "patient" is no rival.
# The rating has no such ranks, because a table may well hold two kinds of rating.
HEADERS = {
    "modality": (
        _spellings("modality treatment", ("", "id")),
        _spellings("modality treatment trt technique", _LABEL_ENDS)
        | _spellings("readingmode readingcondition imagingmodality"),
    ),
    "reader": (
        _spellings("reader", ("", "id")),
        _spellings("reader rdr observer rater radiologist", _LABEL_ENDS),
    ),
    "case": (
        _spellings("case", ("", "id")),
        _spellings("case", _LABEL_ENDS),
        _spellings("patient subject image exam", _LABEL_ENDS),
        _spellings("id"),
    ),
    "truth": (
        _spellings("truth"),
        _spellings("groundtruth truthstate truestatus goldstandard referencestandard"),
        _spellings("disease diseased diseasestatus reference diagnosis pathology"),
    ),
    "rating": (
        _spellings("rating score confidence", ("", "s", "score", "rating", "level"))
        | _spellings("readerrating readerscore"),
    ),
}
# These name the case only beside a reader or a modality. Without those, each row is a case.
RECORDS = _spellings("record mrn accession study participant scan slide specimen", _LABEL_ENDS)
_ROLES = {key: role for role, ranks in HEADERS.items() for keys in ranks for key in keys}


def key(header: object) -> str:
    """Reduce a header to lower case, without spaces, punctuation or a remark in brackets."""
    return re.sub(r"(?<=.)[(\[].*[)\]]\s*$|[\W_]", "", str(header)[:200].casefold())


def count_roles(cells: Sequence[str], named: Named) -> int:
    """Count the roles that a row's cells name, which shows how likely it is to be the header."""
    given = {key(name): role for role, name in named.items() if name is not None}
    return len(
        {given.get(word) or _ROLES.get(word) for word in map(key, set(cells)) if word} - {None}
    )


def matches(headers: Sequence[Hashable], name: Hashable) -> list[int]:
    """Find the columns with this header, or failing that, with the same in other letter case."""
    exact = [n for n, header in enumerate(headers) if header == name]
    loose = str(name).strip().casefold()
    return exact or [n for n, header in enumerate(headers) if str(header).casefold() == loose]


def position(headers: Sequence[Hashable], name: Hashable, argument: str) -> int:
    """Find the one column that an argument names."""
    places = matches(headers, name)
    if not places:
        raise StudyError(
            f"The column {name!r} is not in the table. Choose from {_choices(headers)}.",
            advice=f"It was named in {argument}=.",
            arguments=[argument],
        )
    if len(places) > 1:
        raise StudyError(f"{len(places)} columns are headed {name!r}. Rename all but one of them.")
    return places[0]


def candidates(headers: Sequence[Hashable], role: str, named: Named | None = None) -> list[int]:
    """Find the columns whose headers fit a role best, given those that the user `named`."""
    keys = [key(header) for header in headers]
    for spellings in HEADERS[role]:
        if fits := [n for n, word in enumerate(keys) if word in spellings]:
            if role == "rating":  # "rating" has a rival in "rating 2"
                return [n for n, word in enumerate(keys) if word.rstrip("0123456789") in spellings]
            return fits
    given = [other for other, name in (named or {}).items() if name is not None]
    has_readings = {"reader", "modality"} & {*given, *map(_ROLES.get, keys)}
    if role == "case" and (has_readings or "redcaprepeatinstance" in keys):
        return [n for n, word in enumerate(keys) if word in RECORDS]
    return []


def find(headers: Sequence[Hashable], named: Named) -> dict[str, int]:
    """Return the position of the column for each role in `named` that has one."""
    columns: dict[str, int] = {}
    for role, name in named.items():
        if name is None:
            continue
        place = position(headers, name, role)
        if place in columns.values():
            raise StudyError(
                f"The column {name!r} is the {role}, and has another role too. "
                "Give each role its own column.",
                arguments=[role],
            )
        columns[role] = place
    free = ["" if n in columns.values() else header for n, header in enumerate(headers)]
    for role in named:
        if role in columns or not (fits := candidates(free, role, named)):
            continue
        names = list(dict.fromkeys(headers[n] for n in fits))
        if len(names) > 1:
            raise ask(
                f"The columns {quoted(names)} could each be the {role}.",
                {"Say which, with": [{role: name} for name in names[:8]]},
            )
        columns[role] = position(headers, names[0], role)
    return columns


def not_found(
    role: str,
    headers: Sequence[Hashable],
    advice: str = "",
    answers: Sequence[Answer] = (),
    also: Sequence[str] = (),
) -> StudyError:
    """Return the error for a role that no column has, with any further advice."""
    return StudyError(
        f"No {role} column was found among {_choices(headers)}. The table needs a header above "
        "its columns.",
        advice=f"Name the column with {role}=. {advice}".strip(),
        answers=answers,
        arguments=[role, *also],
    )


def _choices(headers: Sequence[Hashable]) -> str:
    return quoted(str(header)[:60] for header in headers if header != "")
