"""The course kit: an even load, exercises that exist, and keys off the students' path."""

import re

import pytest

from book._ext.references import prose
from book._ext.syllabus import MEETING, linked, words
from tests.book.pages import CHAPTERS, PAGES
from tests.support import ROOT

BOOK = ROOT / "book"
SYLLABUS = prose(BOOK / "for-teachers.md")
MEETINGS = [
    [cell.strip() for cell in row.split("|")[2:-1]]
    for row in SYLLABUS.splitlines()
    if MEETING.match(row)
]


def test_the_meetings_share_the_chapters_evenly():
    readings = [linked(row[0]) for row in MEETINGS]
    chapters = [[page for page in pages if page[0].isdigit()] for pages in readings]
    assert sorted(f"book/{page}" for pages in chapters for page in pages) == [
        f"{page}.ipynb" for page in CHAPTERS
    ]
    counted = [sum(words(BOOK / page) for page in pages) for pages in readings]
    paired = [count for count, pages in zip(counted, chapters, strict=True) if len(pages) == 2]
    assert max(counted) < 1.5 * min(paired), counted
    alone = [[int(page[:2]) for page in pages] for pages in chapters if len(pages) != 2]
    assert alone == [[3], [4], [5], [6], [10], [11]]


def test_the_syllabus_sets_each_hand_in_and_each_page_of_build_it():
    assert [int(row[4]) for row in MEETINGS if row[4]] == list(range(1, 11))
    pages = {f"book/{page}" for row in MEETINGS for page in linked(row[3])}
    assert pages == {f"{page}.ipynb" for page in PAGES if page.startswith("book/build-it/")}


def test_the_built_syllabus_counts_each_meetings_words(site):
    html = (site / "book" / "for-teachers.html").read_text(encoding="utf-8")
    stated = [int(n.replace(",", "")) for n in re.findall(r"<td><p>(\d,\d00)</p>", html)]
    counted = [sum(words(BOOK / page) for page in linked(row[0])) for row in MEETINGS]
    assert stated == pytest.approx(counted, abs=50)


def test_every_exercise_that_is_set_exists():
    cited = ", ".join([*(row[2] for row in MEETINGS), *re.findall(r"exercise (\S+)", SYLLABUS)])
    exercises = re.findall(r"(\d+)\.(\d)", cited)
    assert exercises
    for chapter, n in exercises:
        text = prose(ROOT / f"{CHAPTERS[int(chapter) - 1]}.ipynb")
        assert f"**{n}. " in text.partition("\n## Exercises")[2], (chapter, n)


def test_each_task_and_its_rubric_give_the_same_ten_marks():
    def marks(page, pattern):
        tasks = prose(BOOK / "course" / page).split("\n## ")[1:]
        return {t.split("\n")[0]: list(map(int, re.findall(pattern, t))) for t in tasks}

    asked = marks("hand-ins.ipynb", r"(?m)\((\d)(?: marks)?\)$")
    assert asked | {"Mark a class": []} == marks("keys.ipynb", r"(?m)^\| (\d) \|")
    assert [sum(parts) for parts in asked.values()] == [10] * 10


def test_only_the_teachers_page_leads_to_the_keys(site):
    pages = {page: (site / f"{page}.html").read_text(encoding="utf-8") for page in PAGES}
    del pages["book/course/keys"]
    assert [page for page in pages if 'keys.html"' in pages[page]] == ["book/for-teachers"]
    index = (site / "searchindex.js").read_text(encoding="utf-8")
    assert '"workshop"' in index and '"bearabl"' not in index  # a stem that only the keys use
