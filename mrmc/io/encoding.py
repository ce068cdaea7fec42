"""Turn a text file's bytes into UTF-8 with one kind of line ending."""

import codecs
import re
from contextlib import suppress

from mrmc._base.errors import StudyError, quoted
from mrmc._base.notes import remark

_MARKS = (  # UTF-32 comes first, because its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Polish, Czech and Croatian letters become in the Western code page.
_CENTRAL = re.compile(
    rb"[A-Za-z][\xa3\xb3\xb9\xbf\x9f][a-z]|\xa3[a-z]|\xf8[\xe1\xed]|[a-z]{3}i[\xe6\xe8](?![a-z])"
)
_WORD = rb"(?<![\x80-\xff])(?:%s)(?![\x80-\xff])"
_GREEK = rb"[\xe1-\xf1\xf3-\xf9]"
_SCRIPTS = {  # an ordinary word in each, the most distinctive first
    "cp932": rb"(?:[\x81-\x9f][\x40-\xfc])+",
    # Greek has one accent in a word, and a sigma of its own for the end.
    "cp1253": _WORD
    % rb"[\xc1-\xd9]?%s*[\xa2\xb8-\xbf\xdc-\xdf\xfc-\xfe]%s*\xf2?"
    % (_GREEK, _GREEK),
    "cp1251": _WORD % rb"[\xa8\xaa\xaf\xb2\xc0-\xdf]?[\xb3\xb8\xba\xbf\xe0-\xff]+|[\xc0-\xdf]+",
    "cp949": _WORD % rb"(?:[\xb0-\xc8][\xa1-\xfe])+",
    "gbk": _WORD % rb"(?:[\xa1-\xa9\xb0-\xf7][\xa1-\xfe])+",
    "cp950": rb"(?:[\xa1-\xc6][\x40-\x7e\xa1-\xfe])+",
}
_SAVE_AS = 'save it as "CSV UTF-8" or as an .xlsx workbook'


def as_utf8(content: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Recode a file. A code page cannot be known for sure, so a guess at one goes in `notes`."""
    encoding = encoding or _marked(content)
    if encoding or not content.isascii():
        content = _decode(content, encoding, notes).lstrip("\ufeff").encode(errors="replace")
    content = content.rstrip(b"\0\x1a")  # padding, and the end-of-file mark of DOS
    if b"\0" in content:
        raise StudyError(
            f"The file is neither text nor an Excel workbook, or it is damaged. Open it in the "
            f"program that made it, and {_SAVE_AS}."
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every digit and delimiter has a zero byte on the same side.
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > max(4 * min(even, odd), len(content[:2000]) / 8):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = content[: error.start].decode(encoding or "utf-8", errors="replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
    except (LookupError, TypeError, ValueError):
        raise StudyError(
            f"{encoding!r} is not a text encoding. Give one such as 'utf-8' or 'cp1250'.",
            arguments=["encoding"],
        ) from None
    page = None if encoding or b"\0" in content else _code_page(content)
    if page is None:
        raise StudyError(
            f"Line {line} is not {encoding or 'UTF-8'} text. The file may be damaged or cut "
            f"short. If not, {_SAVE_AS}.",
            advice="Or name its code page, as in encoding='cp1250'.",
            arguments=["encoding"],
        )
    words = [word.decode(page, errors="replace")[:30] for word in _foreign_words(content)[:3]]
    notes.append(
        remark(
            f"The file is not UTF-8 (see line {line}), so it was read in the code page {page}, "
            f"which gives {quoted(words)}.",
            "If that is misspelled, name the right one with encoding=.",
        )
    )
    return content.decode(page)


def _foreign_words(content: bytes) -> list[bytes]:
    """List the distinct cells with bytes beyond ASCII, from where they start."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 100, 0) if first else 0
    cells = re.split(rb'[,;\t\r\n"]', content[start : start + 1_000_000])
    return [cell.strip() for cell in dict.fromkeys(cells) if not cell.isascii()]


def _code_page(content: bytes) -> str | None:
    """Choose the first Windows code page in which the file's words look like words.

    Libraries that detect encodings need running text, and a table has only a few names.
    """
    words = _foreign_words(content)
    sample = b" ".join(words)
    if any(len(word.decode(errors="ignore").encode()) == len(word) > 4 for word in words):
        return None  # part of it is UTF-8, so no one encoding will do
    # Accents come singly among plain letters. Other scripts come in runs.
    runs = re.findall(
        rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){2,}|(?<!\w)[\xb0-\xff]{2}(?!\w)", sample
    )
    if 2 * len(b"".join(runs)) > len(re.findall(rb"[\x80-\xff]", sample)):
        pages = [
            page
            for page, word in _SCRIPTS.items()
            # Up to a tenth may be signs and slips.
            if 10 * len(re.findall(rb"[\x80-\xff]", re.sub(word, b"", sample))) <= len(sample)
        ]
    else:
        pages = ["cp1250", "cp1252"] if _CENTRAL.search(sample) else ["cp1252", "cp1250"]
    for page in pages:
        with suppress(UnicodeDecodeError):
            content.decode(page)
            return page
    return None
