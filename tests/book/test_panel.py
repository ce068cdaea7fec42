"""The panel's questions, under a live kernel."""

import shutil

from playwright.sync_api import expect

from tests.book.jupyter import run_chapter  # noqa: F401
from tests.support import ROOT

FILES = ROOT / "book" / "files"
WAIT = {"timeout": 120_000}


def test_a_blinded_study_is_read_by_answering_questions(tab, run_chapter, tmp_path):  # noqa: F811
    run_chapter("book/18-your-own-study")
    panel = tab.locator(".mrmc-panel")
    problem, save = panel.get_by_role("alert"), panel.get_by_role("link", name="Save the report")
    expect(save).to_be_visible(**WAIT)

    def upload(button, paths):
        with tab.expect_file_chooser() as chooser:
            panel.get_by_role("button", name=button).click()
        chooser.value.set_files(paths)

    upload("Upload", sorted((FILES / "sim-blinded").iterdir()))
    panel.get_by_role("button", name="Each sheet or file is a: reader").click()
    expect(problem).to_contain_text("No truth column", **WAIT)
    upload("File of truth", FILES / "sim-blinded-key.csv")
    panel.get_by_role("button", name="Non-diseased truths: benign, normal").click()
    expect(problem).to_contain_text("999 at Diaz.csv, line 13", **WAIT)
    panel.get_by_role("button", name="Codes for not read: 999").click()
    expect(panel).to_contain_text("637, with 3 missing", **WAIT)
    expect(save).to_be_visible(**WAIT)

    # A refused file is corrected, and the same path is submitted again.
    path, box = tmp_path / "mine.csv", panel.get_by_label("Or type its path")
    path.write_text("")
    box.fill(str(path))
    box.press("Enter")
    expect(problem).to_contain_text("The file is empty", **WAIT)
    shutil.copy(FILES / "template-long.csv", path)
    box.press("Enter")
    expect(panel).to_contain_text("180, none missing", **WAIT)
    expect(problem).to_have_count(0)

    # Jupyter would drop this upload if it came in one message.
    rows = (FILES / "template-long.csv").read_text().splitlines()
    padded = [f"{rows[0]},comment", *(f"{row},{'x' * 65_000}" for row in rows[1:])]
    (tmp_path / "large.csv").write_text("\n".join(padded))
    assert (tmp_path / "large.csv").stat().st_size > 11_000_000
    upload("Upload", tmp_path / "large.csv")
    expect(panel).to_contain_text("You chose large.csv", **WAIT)
    expect(save).to_be_visible(**WAIT)
