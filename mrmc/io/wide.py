"""What a wide table's headers say: which columns hold ratings, and whose they are."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from mrmc._base.errors import StudyError, quoted
from mrmc.study.table import headers
from mrmc.study.table.answers import Answer, ask

Labels = dict[str, list[str]]
"""For any of "reader", "modality" and "case", the label that each column's header gives."""

Pattern = str | Mapping[str, str]
"""How the headers are made: one pattern, or one for each modality."""

LONGEST_HEADER = 200  # beyond this it is a remark, and too slow to cut in every way
_READER = re.compile(
    r"(reader|radiologist|observer|rater|resident).+|(r|rd|rdr|rad|obs|dr)([\W_].+|\d+)"
    r"|(rad|rdr|obs)[a-h]|(junior|senior|fellow|expert|attending|trainee|consultant)[\W_]*\d+",
    re.I,
)
_MODALITY = re.compile(
    r"(modality|treatment).+|(m|t|mod|trt)[\W_]*\d+|\d+ ?%|.*dose|with(out)?\b.*|(un)?aided"
    r"|(un)?assisted|(no[\W_]?)?(ai|cad)|ct|mri?|us|pet|spect|cxr|x[\W_]?ray|ultrasound|dbt|ffdm"
    r"|sfm|film|digital|[23]d|old|new|pre|post|before|after|standard|baseline"
    r"|dwi|dce|flair|(mp|bp)mri|cta|mra|ldct|cbct|fbp|dlr|ces?m|ceus|mammo.*|tomo.*",
    re.I,
)
_ABOUT_A_CASE = re.compile(
    r"(case|patient|subject|lesion|reading|read|exam|study|scan)?"
    r"(age|sex|gender|size|diameter|volume|weight|height|bmi|density|site|centre|center|hospital"
    r"|year|date|time|order|session|batch|row|index|id|no|number|mrn|accession|notes?|comments?"
    r"|remarks?)(mm|cm|kg|years|id|no|number)?|mean|average|median|sum|total|consensus|unnamed\d+"
)
# These two only break a tie that a column's values leave.
_TIME = re.compile(r"(read(ing)?)?(times?|duration|dur|secs?|seconds|minutes|mins|msec)|elapsed")
_CLINICAL = re.compile(
    r"dimer|troponin|creatinine|glucose|hba1c|wbc|cea|afp|ecog|"
    r"psa|crp|bmi|suv(max)?|adc|egfr|ca125|marker|count|history|smok.*|pack|parity|prior"
    r"|previous|meno.*|implants?|symptom.*|palpable|diabet.*|stage|gleason|isup|tumou?r|lesions?"
    r"|nodules?|nodes?|biopsy|histolog.*|cancer|outcome|follow|quality|difficulty|artefacts?"
    r"|artifacts?|scanner|vendor|thickness|kvp?|side|view|clinic|group|arm|visit|type"
    r"|experience|years?|months|days"
)
MEASURE = re.compile(
    r"rating|score|confidence|grade|bi.?rads|probability|likelihood|suspicion|recall|value|result"
)
_RATING_WORD = re.compile(r"^(rating|score)[\W_]+(?=.)|(?<=.)[\W_]+(rating|score)$", re.I)
_SEPARATOR = re.compile(r"\s*+[_/|:,(\[.-][\s_-]*+|\s++|(?<=\d)(?=[A-Za-z])")


def is_about_a_case(name: str) -> bool:
    """Tell whether a header, such as "Age" or "Mean", is plainly not a reader's."""
    start = name.partition("(")[0].strip()
    initials = len(start) <= 3 and start.isupper() and start not in ("AGE", "SEX", "BMI", "ID")
    return not initials and bool(_ABOUT_A_CASE.fullmatch(headers.key(name)))


def parts(name: str) -> set[str]:
    """Return the words of a header, in lower case."""
    return {part.rstrip(")]?") for part in _SEPARATOR.split(name.casefold())} - {""}


def holds(name: str, label: str) -> bool:
    """Tell whether a header has this label among its parts."""
    return parts(label) <= parts(name)


def is_a_time(word: str) -> bool:
    """Tell whether a word of a header says that its column holds reading times."""
    return bool(_TIME.fullmatch(word))


def is_clinical(name: str) -> bool:
    """Tell whether a header has a word for something other than a rating, such as "PSA"."""
    words = parts(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    words = {word for word in words if len(word) > 2}  # "NO" and "MM" may be initials
    return any(is_a_time(x) or _CLINICAL.fullmatch(x) or _ABOUT_A_CASE.fullmatch(x) for x in words)


def alike(names: Sequence[str], others: Sequence[str]) -> list[bool]:
    """Tell which headers are a reader's, or are made of the same parts as the others."""

    def pieces(header: str) -> set[str]:
        return set(_SEPARATOR.split(re.sub(r"\d+", "0", header)))

    known = set().union(*map(pieces, others))
    return [pieces(name) <= known or names_a_reader(name) for name in names]


def form_pattern(names: Sequence[str]) -> str | None:
    """Find a pattern such as "Case {case}: how sure?", if many headers differ only in a number."""
    uses = Counter(
        f"{name[: number.start()]}{{case}}{name[number.end() :]}"
        for name in names
        if len(name) <= 5 * LONGEST_HEADER and not names_a_reader(name)
        for number in re.finditer(r"\d+", name)
    )
    return next((pattern for pattern, count in uses.most_common(1) if count >= 5), None)


def names_a_reader(name: str) -> bool:
    """Tell whether a header, such as "CT_R1" or "Dr Ng", is plainly a reader's."""
    name = name[:LONGEST_HEADER]
    if re.search(r"comment|note|remark|time|date", name, re.IGNORECASE):
        return False
    starts = [0, *(cut.end() for cut in _SEPARATOR.finditer(name))]
    ends = [*(cut.start() for cut in _SEPARATOR.finditer(name)), len(name)]
    spans = [*zip(starts, ends, strict=True), *((start, len(name)) for start in starts)]
    return any(_READER.fullmatch(name[start:end]) for start, end in spans)


def names_a_case(name: str) -> bool:
    """Tell whether a pattern, such as "Image {case}", plainly numbers cases."""
    return bool(re.search(r"(?i)(case|patient|image|slide|scan)[\W_]*\{case\}", name))


def names_a_modality(name: str) -> bool:
    """Tell whether a header, such as "MRI" or "Unaided", is plainly a modality's."""
    return bool(_MODALITY.fullmatch(name))


def matcher(pattern: Pattern, argument: str = "headers") -> Callable[[str], dict[str, str] | None]:
    """Turn a pattern such as "{reader}_{modality}" into what reads the labels from a header."""
    given: Mapping[Any, str] = pattern if isinstance(pattern, Mapping) else {None: pattern}
    choices = []
    for modality, text in sorted(given.items(), key=lambda item: -len(str(item[1]))):
        pieces = re.split(r"\{(reader|modality|case)\}", str(text))
        roles = pieces[1::2]
        if modality is not None:
            roles.append("modality")
        if len(pieces) == 1 or len(set(roles)) < len(roles):
            raise StudyError(
                f"The pattern {text!r} must have {{reader}}, {{modality}} or {{case}} in place of "
                "each label, and none of them twice.",
                advice=f"Write it as in {argument}='{{reader}}_{{modality}}'.",
                arguments=[argument],
            )
        groups = [f"(?P<{text}>.+?)" if n % 2 else re.escape(text) for n, text in enumerate(pieces)]
        # The first label ends at the first separator. Trying later ones would take quadratic time.
        groups[:-2] = [f"(?>{''.join(groups[:-2])})"]
        stated = {} if modality is None else {"modality": str(modality)}
        choices.append((re.compile("".join(groups), re.IGNORECASE | re.DOTALL), stated))

    def labels(name: str) -> dict[str, str] | None:
        for form, stated in choices:
            if match := form.fullmatch(name):
                return match.groupdict() | stated
        return None

    return labels


def by_pattern(names: Sequence[str], pattern: Pattern, argument: str = "headers") -> Labels:
    """Read the labels from the names of columns, sheets or files, as the user's pattern says."""
    labels: Labels = {}
    listing = "rating" if argument == "headers" else "sheet"
    for name, given in zip(names, map(matcher(pattern, argument), names), strict=True):
        if given is None:
            raise StudyError(
                f"The name {name!r} does not fit the pattern {pattern!r}. Correct one of them.",
                advice=f"Change {argument}=, or list those that hold ratings with {listing}=.",
                arguments=[argument, listing],
            )
        for role, label in given.items():
            labels.setdefault(role, []).append(label.strip())
    return labels


def affixed(names: Sequence[str]) -> str | None:
    """Find a pattern such as "{reader}_AI" that makes some of the names from others."""
    known, uses = {name for name in names if len(name) <= LONGEST_HEADER}, Counter[str]()
    for name in sorted(known):
        for cut in re.finditer(r"[\W_]++|(?<=\d)(?=[^\W\d])", name):
            if name[: cut.start()] in known:
                uses["{reader}" + name[cut.start() :]] += 1
            if name[cut.end() :] in known:
                uses[name[: cut.end()] + "{reader}"] += 1
    for pattern, count in uses.most_common(1):
        if count > 1 or names_a_modality(re.sub(r"\{reader\}|[\W_]", "", pattern)):
            return pattern
    return None


def by_inspection(names: Sequence[str], roles: Sequence[str], also: Answer) -> Labels:
    """Read from the headers the labels for those of "reader" and "modality" that have no column.

    If that takes a question, each of its answers gets the arguments in `also`.
    """
    if max(map(len, names)) > LONGEST_HEADER:
        return {roles[-1]: list(names)}
    bare = [_RATING_WORD.sub("", name) for name in names]
    if len(roles) == 1:
        return {roles[0]: bare}
    doubtful = None
    for first, second, between in _splits(bare):
        counts = len(set(first)), len(set(second))
        forward = _all(_READER, first) or _all(_MODALITY, second)
        backward = _all(_READER, second) or _all(_MODALITY, first)
        if not (forward or backward) and min(counts) > 1 and max(counts) < len(names):
            forward, backward = _mostly_modalities(second), _mostly_modalities(first)
        if forward != backward:
            readers, modalities = (first, second) if forward else (second, first)
            # "Dr Ann Lee" and "Dr Bob Ray" can be cut in two, but share no part.
            shared = min(counts) < len(names) or _all(_MODALITY, modalities)
            if shared and (len(set(modalities)) > 1 or _all(_MODALITY, modalities)):
                return {"reader": readers, "modality": modalities}
        elif min(counts) > 1 and max(counts) < len(names):
            doubtful = doubtful or (first[0], second[0], between)
    if doubtful and not _all(_READER, bare) and not affixed(bare):  # asked about later
        one, other, between = doubtful
        end = {"(": ")", "[": "]"}.get(between.strip(), "")
        # The word "rating" was taken off the headers, and belongs in the pattern.
        before, _, after = names[0].partition(bare[0])
        forms = [f"{{reader}}{between}{{modality}}{end}", f"{{modality}}{between}{{reader}}{end}"]
        answers = [{"headers": before + form + after, **also} for form in [*forms, "{reader}"]]
        raise ask(
            f"The headers {quoted(names)} each have two parts, but it is not clear whether "
            f"{one!r} or {other!r} is the reader.",
            {
                "Say which, with": answers[:2],
                "If each header is just a reader's name, use": answers[2:],
            },
        )
    return {"modality" if _all(_MODALITY, bare) else "reader": bare}


def _all(pattern: re.Pattern[str], labels: Sequence[str]) -> bool:
    return all(pattern.fullmatch(label) for label in labels)


def _mostly_modalities(labels: Sequence[str]) -> bool:
    """Tell whether half of the labels name a modality. Two letters may be someone's initials."""
    known = [x for x in labels if names_a_modality(x) and not (len(x) == 2 and x.isalpha())]
    return 2 * len(known) >= len(labels)


def _splits(names: Sequence[str]) -> Iterator[tuple[list[str], list[str], str]]:
    """Yield the ways to cut every header in two, those that leave the fewest labels first."""
    cuts = [
        [cut for cut in _SEPARATOR.finditer(name) if cut.start() and cut.end() < len(name)]
        for name in names
    ]
    fewest = min(map(len, cuts))
    # The nth separator from either end, or the first that is of a given kind.
    choices = [[row[n] for row in cuts] for n in range(-fewest, fewest)]
    for kind in dict.fromkeys(cut[0] for cut in cuts[0]):
        firsts = [next((cut for cut in row if cut[0] == kind), None) for row in cuts]
        if all(firsts):
            choices.append([cut for cut in firsts if cut])
    splits = []
    for chosen in choices:
        first = [cut.string[: cut.start()] for cut in chosen]
        second = [cut.string[cut.end() :] for cut in chosen]
        if chosen[0][0].strip() in ("(", "["):
            second = [re.sub(r"\s*[)\]]$", "", label) for label in second]
        splits.append((first, second, chosen[0][0]))

    def cost(split: tuple[list[str], list[str], str]) -> tuple[int, int, bool, int]:
        first, second, between = split
        counts = len(set(first)), len(set(second))
        whole = any(_all(p, part) for p in (_READER, _MODALITY) for part in (first, second))
        modalities = [len(set(part)) for part in (first, second) if _all(_MODALITY, part)]
        return sum(counts), -whole, between.isspace(), min(modalities, default=len(names))

    yield from sorted(splits, key=cost)
