"""A chapter under a live kernel, in JupyterLab."""

import re

from playwright.sync_api import expect
from scipy.stats import norm

import mrmc
from mrmc.teaching import run_the_study_again
from tests import files
from tests.book.jupyter import run_chapter  # noqa: F401
from tests.book.pages import CHAPTERS

MORE = [
    "from mrmc.teaching import run_the_study_again\nrun_the_study_again()",
    """def line(slope):
    ax = plt.subplots()[1]
    ax.plot([0, slope])
    return ax, f"It ends at {slope}."
Explorer(line, caption="", alt="A line", slope=Slider("Slope", [1, 2]))""",
    "stats = suspicion = binned_curve = HABITS = true_auc = None\nprint('All', 'rebound')",
]


def test_explorers_of_every_kind_work_under_a_kernel(tab, run_chapter, tmp_path):  # noqa: F811
    sent = []
    tab.on("websocket", lambda socket: socket.on("framereceived", lambda f: sent.append(len(f))))
    run_chapter(CHAPTERS[0], *MORE)
    tab.get_by_text("All rebound").wait_for()
    reader, threshold, studies, scale, again, flipbook = tab.locator(".mrmc-explorer-live").all()

    def says(explorer, words):
        expect(explorer).to_contain_text(words, timeout=60_000)

    def type_in(explorer, label, value):
        explorer.get_by_label(f"{label}, any value").fill(str(value))
        explorer.get_by_label(f"{label}, any value").press("Enter")

    def drawing(explorer):
        return explorer.locator(".mrmc-explorer-figure").inner_html()

    says(threshold, "Sensitivity 0.69, specificity 0.84.")
    says(scale, "AUC of the ratings 0.819")
    own, other = drawing(threshold), drawing(scale)
    threshold.locator(".noUi-handle").first.press("ArrowRight")
    says(threshold, f"Sensitivity {norm.sf(1.1 - 1.5):.2f}, specificity {norm.cdf(1.1):.2f}.")
    assert drawing(threshold) != own and drawing(scale) == other
    type_in(threshold, "Threshold", -1.234)  # beyond the slider, and between its steps
    says(threshold, f"specificity {norm.cdf(-1.234):.2f}.")

    scale.get_by_label("The reader").select_option("is slow to suspect")
    says(scale, "AUC of the ratings 0.644")
    type_in(scale, "Rating categories", 1)
    says(scale, "“Rating categories” must be at least 2; got 1.")

    studies.get_by_role("button", name="Next study").click()
    says(studies, "Study 11 finds")
    type_in(studies, "Cases in a study", 2)
    expect(studies.get_by_role("alert")).to_contain_text("at least 5", timeout=60_000)
    type_in(studies, "Cases in a study", 1000)
    expect(studies.get_by_role("alert")).to_have_count(0, timeout=60_000)
    studies.get_by_role("button", name="Reset").click()
    studies.get_by_role("button", name="Play").click()
    expect(studies).to_contain_text(re.compile(r"Study \d\d+ finds"), timeout=60_000)

    again.get_by_role("button", name="New readers").click()
    again.get_by_label("Studies").press("End")
    type_in(again, "Shared luck", 0.123)
    says(again, run_the_study_again().sentence(kind="New readers", count=100, shared=0.123))

    reader.get_by_role("button", name="unsure").click()
    tab.keyboard.type("1" * 19)  # which JupyterLab would take for "make this cell a heading"
    says(reader, "Your AUC is")
    reader.get_by_label("Your name").fill("Ada")
    with tab.expect_download() as download:
        reader.get_by_role("button", name="Save my ratings").click()
    download.value.save_as(tmp_path / "ada.csv")
    study = mrmc.read(tmp_path / "ada.csv")
    says(reader, f"{mrmc.metrics.auc(study.truth, study.ratings).item():.3f} at low dose")

    flipbook.locator(".noUi-handle").press("ArrowRight")
    says(flipbook, "It ends at 2.")

    assert sum(size > 800_000 for size in sent) == 1  # the script came once
    assert tab.locator("[data-state=failed]").count() == 0
    assert tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert [fault for fault in tab.faults if fault.startswith("outside")] == []


def test_the_panel_takes_an_upload_to_a_saved_report(tab, run_chapter, tmp_path, nodules):  # noqa: F811
    markup = "<img src=x onerror=window.broken=1>"
    readers = [markup, "$a_$", "NA", "_b", "李"]
    study = mrmc.Study.from_arrays(
        nodules.ratings, nodules.truth, modalities=nodules.modalities, readers=readers
    )
    rows = [[*row[:3], row[3] + 1, row[4]] for row in files.readings(study)]
    upload = tmp_path / "mine.xlsx"
    upload.write_bytes(files.xlsx(Data=[["Reader", "Modality", "Fall", "Truth", "Score"], *rows]))

    run_chapter("book/18-your-own-study")
    panel = tab.locator(".mrmc-panel")
    problem, save = panel.get_by_role("alert"), panel.get_by_role("link", name="Save the report")
    wait = {"timeout": 120_000}
    expect(save).to_be_visible(**wait)
    with tab.expect_file_chooser() as chooser:
        panel.get_by_role("button", name="Upload").click()
    chooser.value.set_files(upload)

    expect(problem).to_contain_text("No case column was found", **wait)
    expect(save).to_have_count(0)  # the last file's report must not be taken for this one's
    panel.get_by_label("Case column").select_option("Fall")
    expect(problem).to_contain_text("use the box “Truth for diseased”", **wait)
    panel.get_by_text("If the file needs explaining").click()
    panel.get_by_label("Truth for diseased").fill("2")
    panel.get_by_label("Truth for diseased").press("Enter")
    expect(panel).to_contain_text("1,000, none missing", **wait)
    panel.get_by_label("Method").select_option("DeLong, fixed readers")
    expect(panel).to_contain_text("(DeLong: fixed readers, random cases)", **wait)
    expect(problem).to_have_count(0)
    assert markup in panel.inner_text() and tab.evaluate("window.broken") is None
    assert tab.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    with tab.expect_download() as download:
        save.click()
    download.value.save_as(tmp_path / "report.html")

    tab.goto("about:blank")
    tab.faults.clear()
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto((tmp_path / "report.html").as_uri())
    shown = tab.locator("body").inner_text()
    expected = [*readers, "mine.xlsx", f"p = {mrmc.delong(study).test['p']:.4f}", mrmc.__version__]
    assert [words for words in expected if words not in shown] == []
    assert tab.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3
    assert tab.evaluate("document.documentElement.scrollWidth") <= 390 and tab.faults == []
