"""Turn a text file's bytes into UTF-8 with one kind of line ending."""

import codecs
import re

from mrmc.errors import StudyError, quoted

_MARKS = (  # UTF-32 comes first, because its mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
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
            f"encoding={encoding!r} is not a text encoding. Give one such as 'utf-8' or 'cp1250'."
        ) from None
    page = None if encoding or b"\0" in content else _code_page(content)
    if page is None:
        raise StudyError(
            f"Line {line} is not {encoding or 'UTF-8'} text. The file may be damaged or cut "
            f"short. If not, name its code page, as in encoding='cp1250', or {_SAVE_AS}."
        )
    words = [word.decode(page, errors="replace")[:30] for word in _foreign_words(content)[:3]]
    notes.append(
        f"The file is not UTF-8 (see line {line}), so it was read in the code page {page}, which "
        f"gives {quoted(words)}. If that is misspelled, name the right one with encoding=."
    )
    return content.decode(page)


def _foreign_words(content: bytes) -> list[bytes]:
    """List the distinct cells with bytes beyond ASCII, from where they start."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 100, 0) if first else 0
    cells = re.split(rb'[,;\t\r\n"]', content[start : start + 1_000_000])
    return [cell.strip() for cell in dict.fromkeys(cells) if not cell.isascii()]


def _code_page(content: bytes) -> str | None:
    """Choose the likeliest Windows code page in which the whole file can be read."""
    words = _foreign_words(content)
    sample = b" ".join(words)
    if any(len(word.decode(errors="ignore").encode()) == len(word) > 4 for word in words):
        return None  # part of it is UTF-8, so no one encoding will do
    pages = ["cp1252", "cp1250"]
    # What Polish and Czech letters become in the Western page: signs in the middle of a word.
    if re.search(
        rb"[A-Za-z][\xa3\xb3\xb9\xbf\x9f][a-z]|\xa3[a-z]|[\xe1-\xfd]\xf8|\xf8[\xe1\xed]", sample
    ):
        pages.reverse()
    # Accents come singly among plain letters. Other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){2,}", sample)))
    if 2 * in_runs > len(re.findall(rb"[\x80-\xff]", sample)):
        from charset_normalizer import from_bytes  # slow to import, and seldom needed

        guesses = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS)
        pages = [guess.encoding for guess in guesses] + pages
    for page in pages:
        try:
            content.decode(page)
        except UnicodeDecodeError:
            continue
        return page
    return None
