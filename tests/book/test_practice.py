"""Every chapter's exercises and choices: as they are written, in a notebook, and on the site.

Running a chapter tests that each solution passes its own check and that each slip gets its own
sentence, for `practice.number` and `practice.function` stop the build if they do not.
"""

import json
import re
import symtable

import nbformat
import numpy as np
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell

import mrmc
from book._ext.exercises import (
    ANSWER,
    CHOICE,
    HINT,
    QUESTIONS,
    SOLUTION,
    read_choice,
    reader_cells,
    tagged,
)
from mrmc.teaching import practice
from tests.support import ROOT

CHAPTERS = sorted(path.stem for path in ROOT.glob("book/[0-9]*.ipynb"))


def cells_of(chapter):
    return nbformat.read(ROOT / "book" / f"{chapter}.ipynb", as_version=4).cells


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_has_three_or_four_choices_with_a_reply_to_each_option(chapter):
    choices = [read_choice(cell.source) for cell in cells_of(chapter) if tagged(cell, CHOICE)]
    assert len(choices) in (3, 4)
    for _, options in choices:
        assert len({option.reply for option in options}) == len(options) >= 3
    places = {option.letter for _, options in choices for option in options if option.right}
    assert len(places) > 1, "The right option is always in the same place."


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_each_checked_exercise_has_a_hint_an_answer_and_a_starter(chapter):
    cells = cells_of(chapter)
    asking = [n for n, cell in enumerate(cells) if tagged(cell, QUESTIONS)]
    assert asking
    for n in asking:
        assert tagged(cells[n - 1], SOLUTION)
        assert 0 < cells[n - 2].source.rfind(HINT) < cells[n - 2].source.rfind(ANSWER)
    starters = [cell.source for cell in reader_cells(cells) if tagged(cell, "starter")]
    checks = re.findall(r"\.check\((.*)\)", "\n".join(starters))
    asked = [len(re.findall(r"practice\.(?:number|function)\(", cells[n].source)) for n in asking]
    assert [len(check.split(",")) for check in checks] == asked, "Ask each by a call of its own."


def names(code):
    """Give the notebook's names that some code sets, and those that it only reads."""
    top = symtable.symtable(code, "cell", "exec")
    assigned = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    tables, used = [top], set()
    while tables:
        table = tables.pop()
        tables += table.get_children()
        used |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
    return assigned, used - assigned


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_no_solution_leans_on_an_earlier_one(chapter):
    """In the reader's notebook each runs by itself, on the names that the lesson made."""
    cells, earlier = cells_of(chapter), set()
    for cell, following in zip(cells, [*cells[1:], cells[0]], strict=True):
        if tagged(cell, SOLUTION):
            questions = following.source if tagged(following, QUESTIONS) else ""
            assigned, read = names(f"{cell.source}\n{questions}")
            assert not read & earlier, cell.source
            earlier |= assigned


EXERCISE = [
    new_markdown_cell("**3. Halve it.** What is half of the AUC? Write `half`."),
    new_code_cell(
        "# Solution\n"
        "def half(value):\n"
        '    """Return half of a value."""\n'
        "    return value / 2\n\n\n"
        "auc = half(mrmc.metrics.auc(truth, rating))\n"
        "assert np.isclose(auc, 7 / 18)\n"
        "print('half is', round(auc, 3))",
        metadata={"tags": [SOLUTION]},
    ),
    new_code_cell(
        "practice.number('Half', auc, {'That is all of it.': 2 * auc})\n"
        "practice.function(half, [(3,), (8,)], {'Use /.': lambda value: value // 2})",
        metadata={"tags": [QUESTIONS]},
    ),
]


def notebook(rating, capsys):
    """Run the reader's copy of the exercise, and give a function that runs a further cell."""
    scope = {"np": np, "mrmc": mrmc, "truth": [0, 0, 0, 1, 1, 1], "rating": rating, "auc": "mine"}

    def run(code):
        exec(code, scope)
        return capsys.readouterr().out

    _, set_up, starter = reader_cells(EXERCISE)
    assert "assert" not in set_up.source and "/ 2" not in starter.source
    assert run(set_up.source) + run(starter.source) == "Not attempted yet.\n"
    return run


def test_the_readers_notebook_shows_nothing_until_it_is_asked(capsys):
    run = notebook([1, 2, 4, 2, 4, 5], capsys)
    assert run("exercise_3.check(0.389, half)") == "Half: Right.\nhalf: Not attempted yet.\n"
    slips = run("exercise_3.check(0.778, lambda value: value // 2)")
    assert "That is all of it." in slips and "Use /." in slips
    assert "one answer for each" in run("exercise_3.check(0.389)")
    assert "half is 0.389" in run("exercise_3.solution()")
    assert run("print(auc)") == "mine\n"


def test_a_check_follows_the_settings_and_not_the_students_own_variables(capsys):
    run = notebook([1, 2, 3, 4, 5, 6], capsys)
    assert run("rating = None; exercise_3.check(0.5, ...)").startswith("Half: Right.")
    assert "could not run" in notebook([1], capsys)("exercise_3.check(0.5, ...)")


def test_work_on_one_exercise_does_not_change_the_next(capsys):
    run = notebook([1, 2, 3, 4, 5, 6], capsys)
    *_, next_set_up, _ = reader_cells(EXERCISE * 2)
    run(f"rating = [6, 5, 4, 3, 2, 1]\n{next_set_up.source}")
    assert run("exercise_4.check(0.5, ...)").startswith("Half: Right.")


@pytest.mark.parametrize("slips", [{"Same.": 0.5004}, {"One.": 0.3, "Other.": 0.3}])
def test_a_slip_that_would_not_get_its_own_sentence_stops_the_build(slips):
    with pytest.raises(ValueError, match="the slip"):
        practice.number("A share", 0.5, slips)


@pytest.mark.parametrize("options", ["- [ ] a\n  > b", "- [x] a\n  > b\n- [ ] no reply"])
def test_a_malformed_choice_is_refused(options):
    with pytest.raises(ValueError, match="exactly one"):
        read_choice(f"Which?\n\n{options}")


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_the_page_has_every_question_above_its_hint(site, chapter):
    html = (site / "book" / f"{chapter}.html").read_text(encoding="utf-8")
    page, cells = BeautifulSoup(html, "html.parser"), cells_of(chapter)
    asking = "".join(cell.source for cell in cells if tagged(cell, QUESTIONS))
    forms = page.select(".mrmc-number")
    assert len(forms) == asking.count("practice.number(") > 0
    assert any(band[2] == "slip" for form in forms for band in json.loads(form["data-bands"]))
    for box in page.select(".tag_exercise"):
        folds = box.find_next_siblings("details", limit=2)
        assert [fold["class"] for fold in folds] == [["mrmc-hint"], ["mrmc-solution"]]
    assert len(page.select(".mrmc-choice")) == sum(tagged(cell, CHOICE) for cell in cells)


def test_a_number_and_a_choice_answer_back(tab, address):
    tab.goto(f"{address}/book/01-roc-and-auc.html")
    form = tab.locator(".mrmc-number").nth(1)
    for typed, words in {
        "": "Not attempted",
        "7/9": "Right.",
        " 0,778 ": "Right.",
        "77.8%": "Right.",
        "0.78": "Close.",
        "0.667": "A tie scores one half",
        "2/9": "swapped",
        "−0.778": "Not yet",
        "1/0": "Type one number",
        "<b>": "Type one number",
    }.items():
        form.get_by_label("The AUC").fill(typed)
        tab.keyboard.press("Enter")
        assert words in form.get_by_role("status").inner_text(), typed

    choice = tab.locator(".mrmc-choice").first
    _, options = read_choice(next(c for c in cells_of(CHAPTERS[0]) if tagged(c, CHOICE)).source)
    for n, option in enumerate(options):
        assert option.reply not in choice.inner_text()
        choice.get_by_role("radio").nth(n).check()
        reply = choice.locator(".mrmc-verdict:visible")
        assert option.reply in reply.inner_text()
        assert (reply.get_attribute("data-status") == "right") == option.right
    assert tab.faults == []
