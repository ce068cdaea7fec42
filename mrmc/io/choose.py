"""Choose which sheets hold the ratings, and which holds the truth."""

from collections import Counter
from collections.abc import Sequence

from mrmc._base.errors import StudyError, quoted
from mrmc.io import wide
from mrmc.io.sheet import Sheet
from mrmc.io.table import Layout, Table
from mrmc.io.wide_table import free_columns
from mrmc.study.table import headers
from mrmc.study.table.answers import Offers, ask


def as_tables(sheets: Sequence[Sheet], layout: Layout) -> list[Table]:
    """Find each sheet's table. One may have a usual header where another has an odd one."""
    tables = [Table(sheet, layout.named, layout) for sheet in sheets]
    odd = [role for role, name in layout.named.items() if name is not None and role != "truth"]
    odd = [role for role in odd if any(table.has(role) for table in tables)]
    if not (layout.split_by or len(layout.sheets) > 1 or sheets[0].file):
        odd = [role for role in odd if role == "case"]
    for n, table in enumerate(tables):
        if lacking := [role for role in odd if not table.has(role)]:
            tables[n] = Table(table.sheet, {**layout.named, **dict.fromkeys(lacking)}, layout)
    return tables


def rated_tables(tables: Sequence[Table], layout: Layout) -> list[Table]:
    """Pick the tables of ratings."""
    if layout.sheets:
        return [table for name in layout.sheets for table in _called(name, tables)]
    if layout.cases_in_headers and layout.pattern:
        fits = wide.matcher(layout.pattern)
        return [table for table in tables if any(map(fits, table.names))] or [tables[0]]
    with_cases = [table for table in tables if table.has("case")]
    rated = [t for t in with_cases or tables if t.has("rating") or rating_columns(t)]
    if not rated and with_cases:
        rated = [t for t in tables if t not in with_cases and wide.form_pattern(t.names)][:1]
    # A list of patients may hold numbers such as PSA, which no one takes for ratings.
    rated = [
        table
        for table in rated
        if table.has("rating")
        or not all(wide.is_clinical(table.names[n]) for n in rating_columns(table))
    ] or rated
    lacking = [table for table in rated if not table.has("truth")]
    long = [table for table in rated if table.has("rating")]
    if layout.split_by or tables[0].sheet.file:
        # A list of truth may hold other numbers, but they are not headed as ratings are.
        uses = Counter(t.names[n] for t in rated for n in rating_columns(t))
        rated = [
            table
            for table in rated
            if table in long
            or not (long or table.has("truth"))
            or any(
                uses[table.names[n]] > 1 or wide.names_a_reader(table.names[n])
                for n in rating_columns(table)
            )
        ] or rated
    else:
        rated = long or (lacking if len(rated) - len(lacking) == 1 == len(lacking) else rated)
        if len(rated) > 1:
            names = [table.sheet.name for table in rated]
            singles = {"To read only one, pass": [{"sheet": name} for name in names[:6]]}
            statement = f"The sheets {quoted(names)} could each hold the ratings."
            raise ask(statement, {**spread_over(rated), **singles})
    return rated or [([t for t in with_cases if not t.has("truth")] or with_cases or tables)[0]]


def spread_over(tables: Sequence[Table]) -> Offers:
    """Offer the ways to read a study that is spread over these tables."""
    if all(table.has("reader") and table.has("modality") for table in tables):
        return {"To join them, pass": [{"sheet": [table.sheet.title for table in tables]}]}
    return {f"If each is a {x}'s, pass": [{"split_by": x}] for x in ("reader", "modality")}


def truth_table(tables: Sequence[Table], rated: Sequence[Table], apart: bool) -> Table | None:
    """Pick the table of truth, unless the ratings have their own and none was given `apart`."""
    others = [table for table in tables if table.has("case") and table not in rated]
    # A reader's "Diagnosis" beside the ratings must not win over a sheet that says "Truth".
    best = min(map(truth_rank, [*rated, *others]), default=0)
    if not apart and min(map(truth_rank, rated)) == best:
        return None
    lists = [other for other in others if truth_rank(other) == best] or list(tables[:1])
    lists = [other for other in lists if not other.has("rating")] or lists
    if len(lists) > 1:
        raise StudyError(
            f"The sheets {quoted(other.sheet.title for other in lists)} could each hold the truth. "
            "Give their truth columns different headers.",
            advice="Then name the right one with truth=.",
            arguments=["truth"],
        )
    return lists[0]


def truth_rank(table: Table) -> int:
    """Return 0 for the plainest header of a truth column, and most for no such column."""
    ranks = headers.HEADERS["truth"]
    if not table.has("truth"):
        return len(ranks)
    word = headers.key(table.names[table.positions("truth")[0]])
    return next((n for n, spellings in enumerate(ranks) if word in spellings), 0)


def rating_columns(table: Table) -> list[int]:
    """List the columns that may hold ratings in wide form."""
    layout = table.layout
    if layout.rating_columns is not None:
        return table.headed(layout.rating_columns)
    return [
        n
        for n in free_columns(table, table.role_columns)
        if table.names[n] not in (*layout.case_covariates, layout.cluster)
        and any(cell.lstrip("+-.")[:1].isdigit() for cell in table.samples[n])
    ]


def _called(name: str, tables: Sequence[Table]) -> list[Table]:
    wanted = name.casefold()
    named = [t for t in tables if wanted in (t.sheet.name.casefold(), t.sheet.title.casefold())]
    if named:
        return named
    titles = [table.sheet.title for table in tables if table.sheet.title]
    way_out = f"Choose from {quoted(titles)}" if titles else "A text file has no sheets"
    raise StudyError(
        f"The sheet {name!r} is not in the file, or is empty. {way_out}.",
        advice="Correct sheet=, or leave it out.",
        answers=[{"sheet": title} for title in titles[:6]],
        arguments=["sheet"],
    )
