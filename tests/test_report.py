import base64
import csv
import re
from dataclasses import replace
from html import escape

import numpy as np
import openpyxl
import pytest

import mrmc
from mrmc import Note, StudyError, metrics, report


def test_the_paragraph_gives_the_design_the_method_and_every_difference(doses):
    result = mrmc.obuchowski_rockette(doses, readers="fixed", alpha=0.1)
    text = report.paragraph(doses, result).replace("−", "-")
    assert "4 readers rated the same 120 cases (50 diseased, 70 non-diseased) in 3" in text
    assert f"mrmc {mrmc.__version__} ({result.method})" in text
    for name, row in result.differences.iterrows():
        assert (
            f"{name} was {row.estimate:.3f} (90% CI {row.lower:.3f} to {row.upper:.3f}; p" in text
        )
    assert "not to other readers" in text and "not adjusted for multiple comparisons" in text


def test_the_paragraph_explains_an_undefined_p_value(perfect):
    text = report.paragraph(perfect, mrmc.obuchowski_rockette(perfect))
    assert "an undefined p-value" in text and "variance is zero" in text and "p = nan" not in text


def test_one_reader_in_one_modality(nodules, tmp_path):
    study = nodules.select("aided", "A")
    report.save(study, mrmc.obuchowski_rockette(study), tmp_path / "one.html")
    page = (tmp_path / "one.html").read_text(encoding="utf-8")
    assert "One reader rated 100 cases" in page and "The difference" not in page


@pytest.mark.filterwarnings("error")
def test_the_page_is_whole_and_keeps_labels_as_text(nodules, tmp_path):
    labels = ["<script>$_$", "_李 & " + "long " * 30]
    study = mrmc.Study(nodules.ratings, nodules.truth, modalities=labels, notes=["A <note>."])
    result = mrmc.obuchowski_rockette(study)
    report.save(study, result, tmp_path / "report.html", title="<b>")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not re.search(r'<script|<b>|<note|<link|(src|href)="(?!data:)', page)
    statements = [note.statement for note in result.notes]
    for words in (*labels, *study.notes, *statements, report.paragraph(study, result)):
        assert escape(words) in page
    drawings = [base64.b64decode(svg).decode() for svg in re.findall(r'base64,([^"]+)', page)]
    assert len(drawings) == 3
    assert all(escape(label).strip() in svg for label in labels for svg in drawings)


def test_a_report_on_an_incomplete_study_does_not_call_it_crossed(nodules, tmp_path):
    ratings = nodules.ratings.copy()
    ratings[0, 0, nodules.truth] = np.nan
    holed = mrmc.Study(
        ratings, nodules.truth, modalities=nodules.modalities, readers=nodules.readers
    )
    report.save(holed, mrmc.u_statistic(holed), tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "960 of the 1,000 possible readings" in page and "rated the same" not in page
    assert page.count("<td>none</td>") == 2  # that reader's AUC, and so the difference


def test_a_result_from_another_study_and_a_bad_path_are_refused(nodules, tmp_path):
    result = mrmc.obuchowski_rockette(nodules)
    with pytest.raises(StudyError, match="does not have this study's modalities and readers"):
        report.paragraph(nodules.select(readers=["A", "B"]), result)
    with pytest.raises(StudyError, match="cannot be written"):
        report.save(nodules, result, tmp_path / "absent" / "report.html")


def test_a_report_keeps_an_algorithm_out_of_the_readers_mean(nodules, tmp_path):
    study = nodules.select("aided")
    result = mrmc.versus_readers(study, algorithm="C")
    alone, panel = (f"{value:.3f}" for value in result.estimates.estimate)
    text = report.paragraph(study, result)
    assert text.startswith("One algorithm and 4 readers rated the same 100 cases")
    assert re.search(rf"{alone} \(.*?\) for the algorithm C and {panel} .* readers' mean", text)
    assert "The difference C - readers was" in text and "does not cover retraining" in text

    report.save(study, result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    curves = base64.b64decode(re.findall(r'base64,([^"]+)', page)[0]).decode()
    assert f"C ({alone})" in curves and f"readers ({panel})" in curves
    for other in (nodules, study.select(readers=result.readers)):
        with pytest.raises(StudyError, match="does not have this study's"):
            report.paragraph(other, result)


def test_a_metrics_name_loses_its_capital_within_a_sentence(nodules):
    for metric, words in [(mrmc.metrics.auc, "AUC"), (mrmc.metrics.binormal_auc, "binormal AUC")]:
        result = mrmc.obuchowski_rockette(nodules, metric=metric)
        assert f"The figure of merit was the {words}," in mrmc.report.paragraph(nodules, result)


OR, A = mrmc.obuchowski_rockette, mrmc.Study.from_arrays
Y = np.arange(80) % 2


def normal(seed, *shape):
    return np.random.default_rng(seed).normal(size=shape)


def saved(study, result, folder, **options):
    """Return a report's HTML, and the SVG of its figures."""
    report.save(study, result, folder / "report.html", **options)
    page = (folder / "report.html").read_text(encoding="utf-8")
    return page, [base64.b64decode(svg).decode() for svg in re.findall(r'base64,([^"]+)', page)]


@pytest.fixture(scope="module")
def timed(nodules):
    seconds = np.exp(normal(1, 2, 5, 100) / 2) * np.array([30, 45])[:, None, None]
    return A(nodules.ratings, nodules.truth, modalities=["new", "old"], measures={"time": seconds})


@pytest.mark.parametrize(
    ("study", "metric", "least"),
    [
        (A(3 * Y + normal(0, 2, 3, 80), Y), metrics.auc, 2),
        (A([[Y]], Y), metrics.sensitivity(threshold=1), 1),
        (A(np.round(Y[:60] + normal(1001, 2, 2, 60)), Y[:60]), metrics.auc, 2),
        (A(Y + normal(0, 2, 4, 80) > 0.5, Y), metrics.auc, 1),
    ],
    ids=["three readers near the ceiling", "perfect", "tied gains", "yes or no"],
)
def test_every_caution_is_stated_without_its_advice(study, metric, least):
    result = OR(study, metric=metric)
    text, page = report.paragraph(study, result), report.page(study, result, "Title", "")
    footnotes = report.journal_table(result).footnotes
    assert len(result.cautions) >= least
    for note in result.cautions:
        assert note.statement in text and note.statement in footnotes
        assert f"Caution.</strong> {escape(note.statement)}</p>" in page
        assert not note.advice or (note.advice not in text and escape(note.advice) not in page)


def test_a_notes_kind_and_not_its_words_puts_it_in_the_paragraph(nodules):
    result = OR(nodules)
    added = Note("Zebras.", "caution", "Call stripes()."), Note("A reversed scale.", "remark")
    text = report.paragraph(nodules, replace(result, notes=(*result.notes, *added)))
    assert text == f"{report.paragraph(nodules, result)} Zebras."


def test_a_doubt_about_the_file_is_stated_once(nodules):
    doubt = Note("The grade 9 may mean not read.", "caution", "Pass missing=9.")
    study = mrmc.Study(nodules.ratings, nodules.truth, notes=[doubt])
    twice = {"AUC": metrics.auc, "Se": metrics.sensitivity(threshold=3)}
    for result in (OR(study), mrmc.endpoints(study, twice), mrmc.agreement(study)):
        text = report.paragraph(study, result)
        assert text.count(doubt.statement) == 1 and doubt.advice not in text


def test_score_intervals_can_be_asked_for_and_are_named(tmp_path):
    study = A([[Y]], Y)
    result = OR(study, metric=metrics.sensitivity(threshold=1))
    text = report.paragraph(study, result, intervals="score")
    assert text == report.paragraph(study, result.with_score_intervals())
    assert "1.000 (95% CI 0.912 to 1.000)" in text and "not been peer reviewed" in text
    assert "Farrington" not in report.paragraph(study, result)
    assert escape(text) in saved(study, result, tmp_path, intervals="score")[0]
    assert report.table(study, result, intervals="score").loc["lower"].round(3).item() == 0.912
    table = report.journal_table(result, intervals="score")
    assert table.cells.iloc[0, 0] == "1.000 (0.912 to 1.000); 40/40" and "Wilson" in str(table)
    with pytest.raises(StudyError, match="'score', 'logit'"):
        report.paragraph(study, result, intervals="wilson")


@pytest.mark.parametrize(
    ("metric", "curve"), [(metrics.wafroc, "wAFROC"), (metrics.afroc, "AFROC")]
)
def test_a_free_response_report_has_its_own_curve_and_name(metric, curve, tmp_path):
    study = mrmc.simulate.free_response(rng=1)
    result = OR(study, metric=metric)
    page, (curves, paired, _) = saved(study, result, tmp_path)
    assert f"{curve} curves" in page and "Empirical ROC" not in page
    assert f"({result.estimates.estimate.iloc[0]:.3f})" in curves and metric.name in paired
    assert not re.search(r"\bAUC\b", curves + paired + re.sub('base64,[^"]+', "", page))


def test_a_time_is_reported_as_better_when_lower(timed, tmp_path):
    time = metrics.mean(of="time", lower_is_better=True)
    result = OR(timed, metric=time)
    page, drawings = saved(timed, result, tmp_path)
    assert "A lower mean time is better" in page and "Sensitivity" not in "".join(drawings)
    assert f"was {timed.measures['time'][0].mean():.2f} (95% CI" in page and len(drawings) == 2
    both = mrmc.endpoints(timed, {"AUC": metrics.auc, "Time": time}, margins={"Time": 5})
    assert "that new is no worse than old" in report.paragraph(timed, both)
    assert len(saved(timed, both, tmp_path)[1]) == 5  # seconds and AUCs get a forest plot each
    assert "Time: Lower is better." in report.journal_table(both).footnotes


def test_only_the_cases_and_readers_with_a_reading_are_counted(tmp_path):
    x = Y + normal(0, 2, 4, 80)
    x[:, :2, 40:] = x[:, 2:, :40] = np.nan
    block = A(x, Y).select(readers=["1", "2"])
    page = saved(block, OR(block), tmp_path)[0]
    assert "Each of 2 readers rated the same 40 cases (20 diseased, 20 non-diseased)" in page
    block = A(x, Y).select(cases=np.arange(80) < 40)
    assert list(report.table(block, OR(block)).index[:3]) == ["1", "2", "average"]


def test_agreement_is_reported_from_a_table_with_no_truth(nodules, tmp_path):
    rows = nodules.to_frame().drop(columns="truth").rename(columns={"reader": "who"})
    result = mrmc.agreement(rows, measure="cohen", reader="who")
    page, drawings = saved(rows, result, tmp_path)
    text = report.paragraph(rows, result)
    assert text.startswith("Each of 5 readers rated the same 100 cases in 2 modalities.")
    assert "by Cohen's kappa" in text and f"was {result.estimates.estimate.iloc[0]:.3f} (" in text
    assert "diseased" not in page and len(drawings) == 2
    with pytest.raises(StudyError, match="does not have this study's cases and ratings"):
        report.paragraph(rows[1:], result)


def test_the_journal_table_of_endpoints(nodules):
    wanted = {"AUC": metrics.auc, "Sensitivity": metrics.sensitivity(threshold=3)}
    results = mrmc.endpoints(nodules, wanted)
    cells = report.journal_table(results, names={"unaided": "Alone", "aided": "With AI"}).cells
    assert list(cells) == ["Alone", "With AI", "With AI − Alone", "p", "Adjusted p"]
    hits = (nodules.ratings[1][:, nodules.truth] >= 3).sum()
    row = results.estimates.loc["Sensitivity", "unaided"]
    expected = f"{hits / 200:.3f} ({row.lower:.3f} to {row.upper:.3f}); {hits}/200"
    assert cells.loc["Sensitivity", "Alone"] == expected and "/" not in cells.loc["AUC", "Alone"]
    gain = results.differences.loc["AUC"].iloc[0]
    assert [cell.replace("−", "-") for cell in cells.loc["AUC"][2:]] == [
        f"{gain.estimate:.3f} ({gain.lower:.3f} to {gain.upper:.3f})",
        f"{gain.p:.3f}",
        f"{gain.p_adjusted:.3f}",
    ]


def test_the_journal_table_of_several_results(nodules, doses):
    three = nodules.select(readers=["A", "B", "C"])
    table = report.journal_table({"Three": OR(three), "ICC": mrmc.agreement(nodules)})
    assert list(table.cells.index) == ["Three", "ICC"] and "" not in table.cells.to_numpy()
    assert f"Three: {OR(three).cautions[0].statement}" in table.footnotes
    assert report.journal_table([OR(doses)]).cells.shape == (1, 9)
    levels = mrmc.subgroups(nodules, by=np.where(np.arange(100) == 0, "rare", "usual"))
    table = report.journal_table(levels)
    assert set(table.cells.iloc[0]) == {""} and "too small" in str(table)
    for options, words in [
        ({"names": {"AI": "x"}}, "the modalities are 'aided', 'unaided'"),
        ({"names": {"aided": "unaided"}}, "two modalities one heading"),
    ]:
        with pytest.raises(StudyError, match=words):
            report.journal_table(OR(nodules), **options)
    with pytest.raises(StudyError, match="without the study"):
        report.journal_table(nodules)


def test_labels_stay_text_in_a_spreadsheet(nodules, tmp_path):
    labels = {"modalities": ["=1+1", "<b>"], "readers": ["007", "-x", "@y", "1/2", "+\x01李"]}
    study = A(nodules.ratings, nodules.truth, **labels)
    rows, journal = report.table(study, OR(study)), report.journal_table(OR(study))
    for suffix in ("xlsx", "csv"):
        report.save_table(rows, tmp_path / f"readers.{suffix}")
        journal.save(tmp_path / f"journal.{suffix}")

    sheet = openpyxl.load_workbook(tmp_path / "readers.xlsx").active
    assert (sheet["B2"].value, sheet["B2"].data_type, sheet["A3"].value) == ("=1+1", "s", "007")
    assert sheet["B3"].value == pytest.approx(rows.iloc[0, 0])
    sheet = openpyxl.load_workbook(tmp_path / "journal.xlsx").active
    assert [cell.value for cell in sheet[2]] == ["AUC", *journal.cells.iloc[0]]
    assert {cell.data_type for cell in sheet[1]} == {"s"}
    assert [cell.value for cell in sheet["A"][3:]] == list(journal.footnotes)
    with (tmp_path / "readers.csv").open(encoding="utf-8-sig", newline="") as stream:
        lines = list(csv.reader(stream))
    assert [line[0] for line in lines[2:7]] == ["007", "'-x", "'@y", "1/2", "'+ 李"]
    assert lines[1][1] == "'=1+1" and float(lines[2][3]) == rows.iloc[0, 2]
    assert ",=" not in (tmp_path / "journal.csv").read_text(encoding="utf-8")

    journal.save(tmp_path / "journal.html")
    html = (tmp_path / "journal.html").read_text(encoding="utf-8")
    assert "<b>" not in html and ">=1+1 − &lt;b&gt;</th>" in html
    with pytest.raises(StudyError, match=r"End the name with \.xlsx, \.csv or \.html"):
        journal.save(tmp_path / "journal.pdf")
    with pytest.raises(StudyError, match="cannot be written"):
        journal.save(tmp_path / "absent" / "journal.xlsx")


def test_a_paragraph_names_the_readers_of_a_margin_test_between_readers():
    study = mrmc.datasets.load("sim-nodules").select("aided", ["A", "B"])
    tested = mrmc.endpoints(
        study, {"AUC": mrmc.metrics.auc}, margins={"AUC": 0.05}, readers="fixed", standard="A"
    )
    assert "that B is no worse than A" in mrmc.report.paragraph(study, tested)
