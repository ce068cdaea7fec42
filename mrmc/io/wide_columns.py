"""Tell a wide table's columns of ratings from the other numbers that a clinic keeps beside them.

The values decide. A header counts only where they leave it open.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import numpy as np

from mrmc._base.errors import quoted
from mrmc._base.notes import caution
from mrmc._base.types import Floats
from mrmc.io import evidence, wide
from mrmc.io.evidence import FAIR, STRONG, Readers
from mrmc.study.table.answers import Answer, ask

Verdict = Literal["take", "take with a caution", "leave", "ask"]
Numbers = Mapping[str, Floats]
"""Each column's numbers, under its header, in the order of the table."""

_ALGORITHM = re.compile(r"ai|cade?|cnn|dl|model|algorithm|software")
_SUMMARY = re.compile(r"mean|average|avg|median|sum|total|max|min|maximum|minimum")
_MOST_JUDGED = 50
_UNITS_OF_TIME = ("s", "ms", "t", "rt", "min")
_INITIALS = re.compile(r"([^\W\d]\.? ?){1,3}")


def choose_ratings(numbers: Numbers, trust: bool, notes: list[str]) -> list[str]:
    """Return the headers of the columns that hold ratings, or ask if the values leave it open."""
    plain = {name: x for name, x in numbers.items() if not wide.is_clinical(name)}
    series = _series(list(numbers))
    if not any(map(wide.names_a_reader, series)):  # "Lab 1" and "Lab 2" may stand beside names
        others = _panel({name: x for name, x in plain.items() if name not in series})
        if others and not _panel({name: numbers[name] for name in series}):
            series = []
    verdicts = dict(judge_groups({name: numbers[name] for name in series}))
    core = [name for name in series if verdicts.get(name, "take") == "take"]
    core = core or _alike(plain or numbers)
    # Among very many columns on one scale, only those outside it are worth judging.
    accepted = {*series, *core} if len(core) > _MOST_JUDGED else set(series)
    for name in (name for name in numbers if name not in accepted):
        if others := [other for other in core[: _MOST_JUDGED + 1] if other != name]:
            verdicts[name] = _judge(name, numbers, others, bool(series))
    left = {x: plain[x] for x in plain if x not in series and verdicts.get(x) == "leave"}
    verdicts |= dict.fromkeys(_panel(left), "ask")
    taken = [name for name in numbers if verdicts.get(name) != "leave"] or list(numbers)
    _check_one_kind(taken)
    doubted = [name for name in taken if verdicts.get(name) == "ask"] or _strangers(taken, series)
    rest = [name for name in taken if name not in doubted]
    if doubted and rest and not trust:
        offers = {"If not, pass": [{"rating": rest}], "If it does, pass": [{"rating": taken}]}
        if len(doubted) > 1:
            offers["To read only those, pass"] = [{"rating": doubted}]
        raise ask(
            f"The column {quoted(doubted)} holds numbers, but is unlike {quoted(rest)}, so it may "
            "or may not hold ratings.",
            offers,
        )
    if odd := [x for x in taken if x in doubted or verdicts.get(x) == "take with a caution"]:
        notes.append(
            caution(
                f"The column {quoted(odd)} was taken for ratings, though it is unlike the others.",
                "If it holds something else, list the columns of ratings in rating=.",
            )
        )
    return taken


def _series(names: Sequence[str]) -> list[str]:
    """List the headers that plainly belong together, such as "R1", or "Ng CT" beside "Li CT"."""
    parts = {name: wide.parts(re.sub(r"\d+", " 0", name)) for name in names}
    uses = Counter(part for name in names for part in parts[name])
    readers = list(filter(wide.names_a_reader, names))
    shared = [x for x in names if len(parts[x]) > 1 and all(uses[part] > 1 for part in parts[x])]
    if readers:  # "Lab 1" and "Lab 2" are another series, and are judged against this one
        known = set().union(*map(wide.parts, readers))
        return [x for x in names if x in readers or (x in shared and wide.parts(x) & known)]
    plain = [name for name in names if not wide.is_clinical(name)]
    # "Ng" and "Li" belong with "Ng time" and "Li time".
    bases = [x for x in plain if any(parts[x] < parts[other] for other in shared[:100])]
    known = set().union(*(wide.parts(x) for x in shared if x in plain or len(shared) >= 4))
    if len(bases) > 1 or known:
        return [
            x for x in names if x in bases or (x in shared and (bases or wide.parts(x) & known))
        ]
    numbered = [name for name in names if name.isdigit() or (len(name) == 1 and name.isalpha())]
    longest = max(numbered, list(filter(wide.names_a_modality, plain)), key=len)
    return longest if len(longest) > 1 else []


def _alike(numbers: Numbers) -> list[str]:
    """List the largest set of columns that share a scale."""
    scales = {name: evidence.scale_of([column]) for name, column in numbers.items()}
    groups = [
        [x for x in numbers if x == first or evidence.same_scale(scales[x], scales[first])]
        for first in list(numbers)[:_MOST_JUDGED]
    ]
    return max(groups, key=len, default=[])


def _panel(numbers: Numbers) -> list[str]:
    """List the columns that share a scale and go together, as a panel of readers does."""
    group = _alike(numbers)
    if len(group) < 2:
        return []
    first, *rest = (numbers[name] for name in group)
    return group if Readers(rest).go_with(first) > FAIR else []


def judge_groups(numbers: Numbers) -> Iterator[tuple[str, Verdict]]:
    """Judge each set of columns whose headers share a word, as "R1 time" and "R2 time" do."""
    parts = {name: wide.parts(name) for name in numbers}
    words = sorted(set().union(*parts.values()))
    words = [x for x in words if not (x.isdigit() or wide.names_a_reader(x))]

    def split(word: str) -> tuple[list[str], list[str], bool]:
        """Return the headers with a word, the rest, and whether it was added to some of those."""
        group = [name for name in parts if word in parts[name]]
        rest = [name for name in parts if word not in parts[name]]
        added = all(any(parts[other] < parts[name] for other in rest) for name in group)
        return group, rest, added

    if len(words) > 50:
        words = list(filter(wide.is_clinical, words))
    for word in sorted(words, key=lambda word: (not wide.is_clinical(word), not split(word)[2])):
        group, rest, added = split(word)
        if not group or not rest:
            continue
        readers, columns = Readers([numbers[x] for x in rest]), [numbers[x] for x in group]
        on_scale, weight = readers.share_scale(*columns), readers.go_with(*columns)
        verdict: Verdict = "take"
        clinical = wide.is_clinical(word) and not wide.names_a_modality(word)
        is_time = wide.is_a_time(word) or (added and word in _UNITS_OF_TIME)
        if is_time and all(parts[x] - {word} in [parts[other] for other in rest] for x in group):
            verdict = "leave"  # "R1 seconds" beside "R1", however long the hard cases took
        elif (is_time or (clinical and added)) and (weight < -FAIR or not on_scale):
            verdict = "leave"
        elif clinical and not on_scale:
            verdict = "leave" if weight < FAIR else "ask"
        elif added and not on_scale:
            verdict = (
                "leave" if weight < -FAIR else "ask" if weight < FAIR else "take with a caution"
            )
        elif weight < -STRONG and (added or not on_scale) and not wide.names_a_modality(word):
            verdict = "take" if wide.MEASURE.search(word) else "ask"
        if verdict != "take":
            for name in group:
                del parts[name]
                yield name, verdict


def _judge(name: str, numbers: Numbers, core: Sequence[str], is_series: bool) -> Verdict:
    """Judge one column against the `core` of those that hold ratings."""
    column, readers = numbers[name], Readers([numbers[other] for other in core[:30]])
    values, words = column[np.isfinite(column)], wide.parts(name)
    if len(values) > 5 and (np.diff(values) == 1).all():
        return "leave"  # it numbers the rows
    if evidence.summary_of(column, np.array([numbers[other] for other in core])):
        # Unless its header says so too, it is asked about with the readers who are none.
        return "leave" if any(map(_SUMMARY.fullmatch, words)) else "take"
    on_scale, weight = readers.share_scale(column), readers.go_with(column)
    is_algorithm = any(map(_ALGORITHM.fullmatch, words))
    if wide.is_clinical(name) and not all(map(wide.is_clinical, core)) and not is_algorithm:
        return "ask" if on_scale and weight > FAIR and not is_series else "leave"
    if len(core) > 1 and weight < FAIR and not is_algorithm:
        named = [bool(wide.MEASURE.search(x.casefold())) for x in (name, *core)]
        if named[0] and not any(named[1:]):
            return "leave"  # such as "Pain score"
    if len(values) < 10:
        return "take"
    stranger = is_series and not any(words & wide.parts(other) for other in core)
    initialled = np.mean([bool(_INITIALS.fullmatch(other)) for other in core]) > 0.5
    order = list(numbers)
    among = order.index(core[0]) < order.index(name) < order.index(core[-1])
    like_a_reader = among or (initialled and bool(_INITIALS.fullmatch(name)))
    if on_scale:
        if weight > -FAIR:
            return "take"
        if stranger:
            return "leave"
        if weight > -STRONG:
            return "take" if like_a_reader or not initialled else "ask"
        return "take with a caution" if like_a_reader else "ask"
    bottom, top, stepped = readers.scale
    low, high, _ = evidence.scale_of([column])
    narrow = high - low <= 3 * (top - bottom)
    if is_algorithm and weight > -FAIR:
        return "take" if narrow else "ask"
    if stranger or (weight < -FAIR and not (like_a_reader and narrow)):
        return "leave"
    if initialled and not like_a_reader and weight < FAIR:
        return "leave"
    if weight > FAIR and not stepped:
        return "take"
    if narrow and like_a_reader and weight > 0:
        return "take with a caution"
    return "ask"


def _check_one_kind(names: Sequence[str]) -> None:
    """Refuse columns that hold different kinds of rating, such as "R1 score" and "R1 recall"."""
    kinds: dict[tuple[str, ...], list[str]] = {}
    for name in names:
        kinds.setdefault(tuple(wide.MEASURE.findall(name.casefold())), []).append(name)
    if len(kinds) > 1 or wide.MEASURE.fullmatch(names[0].casefold()):
        groups = sorted(kinds.values(), key=len, reverse=True)[:4]
        answers: list[Answer] = [{"rating": x if len(x) > 1 else x[0]} for x in groups]
        statement = f"It is not clear which of the columns {quoted(names)} to take as the rating."
        raise ask(statement, {"Say which, with": answers})


def _strangers(names: Sequence[str], series: Sequence[str]) -> list[str]:
    """List the few headers, if any, that share no part with the many that belong together."""
    uses = Counter(part for name in names for part in wide.parts(name))
    alone = [
        name
        for name in names
        if not wide.names_a_reader(name) and all(uses[part] == 1 for part in wide.parts(name))
    ]
    if not series:  # "P. Roy" is no stranger to "J. Smith" and "A. Smith"
        lengths = {len(wide.parts(name)) for name in names if name not in alone}
        alone = [name for name in alone if len(wide.parts(name)) not in lengths]
    return alone if 2 * len(alone) <= len(names) else []
