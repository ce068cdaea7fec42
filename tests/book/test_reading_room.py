"""The explorer "Be the reader", in a browser."""

import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import mrmc
from mrmc.teaching import be_the_reader
from tests.book.test_explorers import ILLEGIBLE, NUMBER, PHONE, rows, shown


def test_a_class_of_readers_makes_a_study_whose_curves_are_those_that_they_saw(
    browser, tab, tmp_path
):
    room, rng = be_the_reader(), np.random.default_rng(1)
    room.save(tmp_path / "room.html")
    (tmp_path / "class").mkdir()
    phone = browser.new_page(viewport=PHONE, has_touch=True)
    seen = {}
    for name, page in {'Ann "A", Jr': tab, "李": phone, "Constant": tab}.items():
        page.goto((tmp_path / "room.html").as_uri())
        page.evaluate("localStorage.clear()")
        page.reload()
        explorer = page.locator(".mrmc-explorer")
        scale = explorer.locator("[data-action=rate]")
        scale.last.click()
        explorer.get_by_role("button", name="Back").click()
        for modality in ("low dose", "full dose"):
            expect(explorer).to_contain_text(f"Case 1 of 20, at {modality}")
            for rating in [3] * 20 if name == "Constant" else rng.integers(1, 6, 20):
                scale.nth(int(rating) - 1).tap() if page is phone else page.keyboard.press(
                    str(rating)
                )
            shown(explorer)
            if modality == "low dose":
                explorer.get_by_role("button", name="Read them again").click()
        assert explorer.evaluate(ILLEGIBLE.replace("|| isBlack", "")) == []
        seen[name] = shown(explorer)[0], rows(explorer, "roc", panel=1), rows(explorer, "ratings")
        explorer.get_by_label("Your name").fill(name)
        with page.expect_download() as download:
            explorer.get_by_label("Your name").press("Enter")
        download.value.save_as(tmp_path / "class" / download.value.suggested_filename)
    phone.close()

    study = mrmc.read(tmp_path / "class")
    assert study.ratings.shape == (2, 3, 20) and not np.isnan(study.ratings).any()
    assert list(study.modalities) == ["full dose", "low dose"] and {*study.readers} == {*seen}
    order = np.argsort([int(case) for case in study.cases])
    assert (study.truth[order] == room.truth).all()
    for j, name in enumerate(study.readers):
        readout, points, dots = seen[name]
        assert [dot["rating"] for dot in dots] == list(study.ratings[0, j, order])
        for i, modality in enumerate(study.modalities):
            ratings = study.ratings[i, j]
            assert f"{mrmc.metrics.auc(study.truth, ratings):.3f} at {modality}" in readout
            curve = np.transpose(mrmc.metrics.roc_curve(study.truth, ratings))
            drawn = [(p["fpr"], p["tpr"]) for p in points if p["modality"] == modality]
            np.testing.assert_allclose(np.unique(drawn, axis=0), np.unique(curve, axis=0))
    assert tab.faults == []


def test_the_reading_room_works_on_the_site_and_labels_simulated_ratings(tab, address):
    tab.route("**/mathjax/**", lambda route: route.fulfill(body=""))
    tab.goto(f"{address}/book/01-roc-and-auc.html")
    explorer = tab.locator(".mrmc-reader")
    explorer.get_by_role("button", name="Let a simulated reader finish").click()
    auc = float(NUMBER.search(shown(explorer)[0])[0])
    explorer.get_by_label("Your name").fill("Ada")
    with tab.expect_download() as download:
        explorer.get_by_role("button", name="Save my ratings").click()
    study = mrmc.read(download.value.path())
    assert list(study.readers) == ["Ada (simulated)"]
    assert 0.75 < auc == pytest.approx(mrmc.metrics.auc(study.truth, study.ratings).item())
    explorer.locator("summary").click()
    expect(explorer.locator(".mrmc-reader-gallery img")).to_have_count(20)
    found = Axe().run(tab, context=".mrmc-reader", options={"preload": False})
    assert found.response["violations"] == []
    explorer.get_by_role("button", name="Start again").click()
    expect(explorer.get_by_text("Case 1 of 20, at low dose")).to_be_visible()
    assert tab.faults == []


def test_no_rating_is_lost_or_made_by_accident(tab, tmp_path):
    be_the_reader(n_cases=6).save(tmp_path / "room.html")
    tab.goto((tmp_path / "room.html").as_uri())
    room, progress = tab.locator(".mrmc-reader"), tab.locator(".mrmc-reader-progress")
    expect(room).to_have_attribute("data-state", "ready")
    tab.keyboard.press("2")  # with no click first
    room.get_by_role("button", name="unsure").dblclick()
    tab.reload()
    expect(progress).to_have_text("Case 3 of 6, at low dose")

    room.get_by_role("button", name="Let a simulated reader finish").click()
    assert "simulated" in shown(room)[0]
    assert all("simulated" in t for t in room.locator(".mrmc-explorer-title").all_inner_texts())
    assert room.locator(".mrmc-reader-gallery").text_content().count("(simulated)") == 4
    room.get_by_role("button", name="Take back").click()
    expect(progress).to_have_text("Case 3 of 6, at low dose")

    tab.keyboard.type("4444")
    room.get_by_role("button", name="Read them again").click()
    tab.keyboard.press("5")
    room.get_by_label("Your name").fill("")
    tab.keyboard.type("R2")  # a digit in the name is no rating
    with tab.expect_download() as download:
        room.get_by_role("button", name="Save my ratings").click()
    lines = download.value.path().read_text(encoding="utf-8-sig").splitlines()[1:]
    assert sorted(row[-1] for row in lines) == list("2344445")
    assert all(row.startswith('"R2",') for row in lines) and tab.faults == []
