"""Find the column for each role. Where several headers fit one role, the values choose."""

from collections.abc import Mapping, Sequence

import numpy as np

from mrmc.io import evidence
from mrmc.io.evidence import decides
from mrmc.io.rows import has_repeats, label_codes
from mrmc.io.sheet import Columns
from mrmc.io.table import Table
from mrmc.study.table import headers
from mrmc.study.table.coding import as_numbers, as_words
from mrmc.study.table.truth import TRUTHS

_LABELS = ("case", "reader", "modality")


def find_roles(table: Table, roles: Sequence[str]) -> dict[str, int]:
    """Return the position of the column for each of these roles that has one."""
    named = [name for role in roles if (name := table.named.get(role)) is not None]
    taken = table.headed([*named, *table.layout.case_parts])
    free = ["" if n in taken else name for n, name in enumerate(table.names)]
    fits = {
        role: table.positions(role)
        if table.named.get(role)
        else headers.candidates(free, role, table.named)
        for role in roles
    }
    # A column that another argument asks for is no rival, as "patient" is none to "image".
    asked = table.headed(name for _, name in table.layout.extras)
    losers, tied = set(), []
    for role in (role for role in roles if table.named.get(role) is None):
        if rest := [n for n in fits[role] if n not in asked]:
            losers |= set(fits[role]) - set(rest)
            fits[role] = rest
        if len({table.names[n] for n in fits[role]}) == len(fits[role]) > 1:
            tied.append(role)
    if tied:
        columns = table.columns({n for positions in fits.values() for n in positions})
        for role in tied:
            if role == "truth":
                best = _plainest_truth(columns, fits[role])
            elif role == "rating":
                best = _only_rating(columns, fits)
            else:
                best = _label_column(columns, fits, role)
            if best is not None:
                losers |= set(fits[role]) - {best}
    return table.find(*roles, without=losers)


def _label_column(columns: Columns, fits: Mapping[str, list[int]], role: str) -> int | None:
    """Choose among columns of labels, by which of them give each reading once."""
    others = [label_codes(columns[n]) for x in _LABELS if x != role for n in fits.get(x, ())]
    codes = {n: label_codes(columns[n]) for n in fits[role]}
    # The same header must win on every sheet, whatever the order of its columns.
    ordered = sorted(codes, key=lambda n: headers.key(columns[n].header), reverse=role == "case")
    usable = [n for n in ordered if not has_repeats([*others, codes[n]])] or ordered
    best = min(usable, key=lambda n: codes[n].max())
    # A patient's images may each have their own name, but two lists of readers must be one.
    finer = all(decides(codes[n], codes[best]) for n in usable)
    same = finer and all(decides(codes[best], codes[n]) for n in usable)
    return best if same or (finer and role == "case") else None


def _plainest_truth(columns: Columns, rivals: Sequence[int]) -> int | None:
    """Choose a truth in known words, if the others only say the same in more detail."""
    for n in rivals:
        words = set(as_words(columns[n].compact().values)) - {""}
        known = len(words) > 1 and any(words <= healthy | diseased for healthy, diseased in TRUTHS)
        if known and all(decides(label_codes(columns[m]), label_codes(columns[n])) for m in rivals):
            return n
    return None


def _only_rating(columns: Columns, fits: Mapping[str, list[int]]) -> int | None:
    """Choose the plainly named rating, if the others follow neither it nor the truth."""
    keys = {headers.key(columns[n].header): n for n in fits["rating"]}
    best = next((keys[word] for word in ("rating", "score", "confidence") if word in keys), None)
    if best is None or len(keys) < len(fits["rating"]) or len(columns[best]) < 30:
        return None
    some = evidence.sample(len(columns[best]))
    ratings = as_numbers(columns[best])[some]
    truths = fits.get("truth")
    truth = label_codes(columns[truths[0]])[some].astype(float) if truths else None
    for word, n in keys.items():
        if n == best:
            continue
        rival = as_numbers(columns[n])[some]
        r, count = evidence.rank_correlation(rival, ratings)
        if count < len(some) / 2 and np.isfinite(rival).sum() >= len(some) / 4:
            return None  # the two columns may hold different readings
        if abs(r) > max(0.4, 3 / np.sqrt(max(count, 1))) or not (truths or "confidence" in word):
            return None
        if truth is not None:
            ours, theirs = (abs(evidence.rank_correlation(x, truth)[0]) for x in (ratings, rival))
            if theirs > 0.8 * ours:
                return None
    return best
