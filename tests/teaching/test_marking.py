"""Students' files of answers, the roster, and the marking of a folder."""

import json

import numpy as np
import pandas as pd
import pytest

import mrmc
from mrmc.teaching.course import Asked, mark, my_study, read_roster, save_answers


def key(study):
    total = study.ratings.sum()
    return {"total": Asked(total, {"Halved.": total / 2}), "cases": Asked(100), "shown": "only"}


def total(seed):
    return my_study(1, seed=seed).ratings.sum()


def test_every_file_and_every_student_of_an_untidy_class_is_accounted_for(tmp_path):
    names = ["Åsa Ek", "Ben", "Sam", "Sam", "Dara", "Eli", "Femi"]
    roster = pd.DataFrame({"name": names, "seed": range(1, 8)})
    (tmp_path / "late").mkdir()
    save_answers(1, " åsa  ek", 1, tmp_path, total=total(1), cases=np.array([100]))
    save_answers(1, "Ben", 2, tmp_path, total=0, cases=0)
    save_answers(1, "Ben", 2, tmp_path / "late", total=total(2) / 2, cases=100)
    save_answers(1, "Sam", 4, tmp_path, total=total(4) / 2, cases=..., extra=1)
    save_answers(1, "Dara", 1, tmp_path, total=total(1), cases=100)  # a neighbour's numbers
    save_answers(1, "E. Li", 6, tmp_path, total=total(6))
    save_answers(1, "Zoe", 99, tmp_path, cases=100)
    good = json.loads((tmp_path / "hand-in-1-Zoe-99.json").read_text())
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    bad = {
        "a.json": "",
        "b.json": "[1]",
        "c.json": json.dumps(good | {"hand_in": 12}),
        "d.json": json.dumps(good | {"saved": "today"}),
        "e.json": "[" * 50_000,
        "f.py": code,
        "g.json": json.dumps(good | {"name": "Femi", "seed": 7, "answers": {"cases": code}}),
    }
    for file, text in bad.items():
        (tmp_path / file).write_text(text)
    (tmp_path / "h.pdf").write_bytes(b"%PDF\0\xff")
    (tmp_path / "notebook.ipynb").write_text("{}")

    marking = mark(tmp_path, roster, {1: key})
    assert marking.marks[1].fillna(-1).tolist() == [2, 1, -1, 0, 1, 1, 0]
    assert marking.slips.to_numpy().tolist() == [[1, "total", "Halved.", 2]]
    expected = dict.fromkeys([*bad, "h.pdf", "hand-in-1-Zoe-99.json"], "Not marked") | {
        "g.json": "not one number",
        "hand-in-1-Ben-2.json": "A duplicate",
        "hand-in-1-Dara-1.json": "the roster's, 5",
        "hand-in-1-E-Li-6.json": "matched by its seed",
        "hand-in-1-Sam-4.json": "'extra' is not asked for",
        "": "No file for hand-in 1",
    }
    assert sorted(marking.problems["file"]) == sorted(expected)
    for file, _, problem in marking.problems.to_numpy():
        assert expected[file] in problem
    assert not (tmp_path / "ran").exists()


def test_an_empty_folder_lists_what_is_due(tmp_path):
    marking = mark(tmp_path, {"Ada": 1}, {1: key}, hand_ins=[1])
    assert marking.problems["problem"].tolist() == ["No file for hand-in 1."]
    assert marking.slips.empty and mark(tmp_path, {"Ada": 1}, {1: key}).answers.empty


def test_nothing_is_saved_until_there_is_a_name_and_a_number(tmp_path, capsys):
    save_answers(1, "", 1, tmp_path, se=...)
    assert capsys.readouterr().out == "Not attempted yet.\n"
    with pytest.raises(ValueError, match="name is missing"):
        save_answers(1, "", 1, tmp_path, se=0.1)
    for wrong in ([0.1, 0.2], "0.1", np.nan):
        with pytest.raises(ValueError, match="se should be one number"):
            save_answers(1, "Ada", 1, tmp_path, se=wrong)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,seed\nÅsa Ek,12\n", "utf-8-sig"),
        ("Class list\r\n\r\nSeed;E-mail;Name \r\n12;;Åsa  Ek\r\n;;\r\n", "cp1252"),
        ('name\tseed\n"Åsa Ek"\t12.0', "utf-16"),
    ],
)
def test_a_roster_is_read_as_a_spreadsheet_saves_it(tmp_path, text, encoding):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "roster.csv") == [("Åsa Ek", 12)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Ada,1", "headings"),
        ("name,seed", "no students"),
        ("name,seed\nAda,1\nBen", "Row 3"),
        ("name;seed\nAda;1.000", "digits alone"),
        ("name,seed\nAda,1\nBen,1", "which Ada has"),
    ],
)
def test_a_faulty_roster_is_refused_with_its_row(tmp_path, text, words):
    (tmp_path / "roster.csv").write_text(text)
    with pytest.raises(mrmc.StudyError, match=words):
        read_roster(tmp_path / "roster.csv")
