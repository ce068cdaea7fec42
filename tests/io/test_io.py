"""Tables in the user's own layout."""

import io
import zipfile

import numpy as np
import pytest

import mrmc
from mrmc import StudyError
from mrmc._base import limits
from mrmc.io import delimited
from tests import files
from tests.files import read, text, xls, xlsx

CLEAN = (
    "reader,modality,case,truth,rating\nNA,CT,007,0,1.5\nNA,CT,008,1,4\nÅ,CT,007,0,\nÅ,CT,008,1,2\n"
)
ROWS = [line.split(",") for line in CLEAN.splitlines()]
SEMICOLONS = CLEAN.replace(",", ";").replace("1.5", "1,5")


def truth_as(negative, positive):
    return CLEAN.replace("7,0,", f"7,{negative},").replace("8,1,", f"8,{positive},")


def with_headers(*names):
    """Make a wide table, in which the nth column's ratings are n and n + 1."""
    ratings = np.arange(len(names))
    return [
        ["case", "truth", *names],
        ["a", 0, *ratings.tolist()],
        ["b", 1, *(ratings + 1).tolist()],
    ]


def test_labels_survive_and_an_empty_rating_is_missing():
    study = read(CLEAN)
    assert (study.readers, study.cases, study.notes) == (("NA", "Å"), ("007", "008"), ())
    assert study.ratings[0, 0].tolist() == [1.5, 4] and "3, with 1 missing" in repr(study)


HARMLESS = {
    "byte-order mark": "\ufeff" + CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{repr(end): CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",\n", "\n,,,,\n")},
    **{repr(mark): CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ", "\xa0,", ",,")},
    "no last line break": CLEAN.strip(),
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"'),
    "sep line": "sep=;\r\n" + SEMICOLONS,
    "title": "Reader study, final\nTruth; by biopsy\n\n" + CLEAN,
    "two spellings of an accent": CLEAN.replace("Å", "A\u030a", 1),
    "synonyms": CLEAN.replace(CLEAN[:33], "Reader ID,treatment,CaseID,Ground truth,Score (1-5)"),
    "capitals": CLEAN.replace(CLEAN[:33], CLEAN[:33].upper()),
    "extra columns": text([n, *row, 'said "no",\nthen yes'] for n, row in enumerate(ROWS)),
    "reversed": text(row[::-1] for row in [ROWS[0], *ROWS[:0:-1]]),
    "header repeated": text([*ROWS[:3], ROWS[0], *ROWS[3:]]),
    "full-width digits": CLEAN.replace("1.5", "\uff11\uff0e\uff15"),
    "NA rating": CLEAN.replace(",\n", ",NA\n"),
    **{
        words: truth_as(*words.split("/"))
        for words in ("FALSE/True", "No/YES", "Benign/malignant", "normal/Abnormal", "0.0/1.0")
    },
    "numbers as text in a workbook": xlsx(Data=ROWS),
    "xls": xls(Data=files.long(read(CLEAN))),
    "sheet with margins": xlsx(
        Notes=[["Read me"]], Data=[[], ["Title"], *(["", *r] for r in ROWS)]
    ),
    "merged labels": xlsx(Data=ROWS, merge=["A2:A3", "B2:B5"]),
    "truth on a sheet": xlsx(
        Key=[["Case", "Truth", "BSA"], ["008", True, 2], ["007", False, 1]],
        Data=files.without_truth(ROWS),
    ),
    "a reader's diagnosis is not the truth": xlsx(
        Data=[["reader", "modality", "case", "diagnosis", "rating"]]
        + [[*row[:3], 1 - int(row[3]), row[4]] for row in ROWS[1:]],
        Key=files.truths(read(CLEAN)),
    ),
}


@pytest.mark.parametrize("name", HARMLESS)
def test_harmless_differences(name):
    assert read(HARMLESS[name]) == read(CLEAN)


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("cp1252", "code page cp1252, which gives 'Å'"),
        ("title", "header is at line 4"),
        ("extra columns", "columns were not used: '0'"),
        ("NA rating", "'NA' at line 4, column 'rating' was read as a missing reading"),
        ("Benign/malignant", "'malignant' was read as diseased"),
        ("sheet with margins", "sheets were not used: 'Notes'"),
    ],
)
def test_what_was_assumed_or_left_out_is_noted(name, note):
    study = read(HARMLESS[name]).select(readers="NA")
    assert note in " ".join(repr(study).split())


@pytest.mark.parametrize(
    ("encoding", "readers"),
    [
        ("cp1252", ("José", "Müller", "Søren")),
        ("cp1250", ("Dvořák", "Wałęsa")),
        ("cp1251", ("Иванов", "Петрова")),
        ("cp1251", ("КТ", "МРТ")),  # noqa: RUF001
        ("gbk", ("张敏", "王伟")),
        ("cp949", ("김민수", "이영희")),
        ("cp950", ("林志玲", "陳大文")),
        ("cp1253", ("Γεωργίου", "Παπαδόπουλος")),
        ("cp932", ("さくら", "山田太郎")),
    ],
)
def test_code_pages(encoding, readers):
    study = mrmc.Study.from_arrays([[[1, 2]] * len(readers)], [0, 1], readers=readers)
    assert read(text(files.long(study)).encode(encoding)) == study


def test_a_label_far_longer_than_the_first_ones_is_whole():
    cases = [*map(str, range(200)), "x" * 300, "y" * 8, "y" * 9]
    study = mrmc.Study.from_arrays([[range(203)]], np.arange(203) % 2, cases=cases)
    assert read(text(files.long(study))) == study


@pytest.mark.parametrize("remark", ["", "two\nlines"])
def test_a_file_that_is_parsed_in_pieces(monkeypatch, nodules, remark):
    monkeypatch.setattr(delimited, "_CELLS_AT_ONCE", 1000)
    rows = [[*row, remark] for row in files.long(nodules)]
    assert read(text(rows)) == nodules
    rows[-1][4] = "x"
    with pytest.raises(StudyError, match=f"'x' at line {text(rows).count(chr(10))},"):
        read(text(rows))


def test_paths_and_file_objects(tmp_path):
    path = tmp_path / "misnamed.xlsx"
    path.write_bytes(CLEAN.encode())
    with path.open("rb") as binary, path.open(encoding="utf-8") as decoded:
        assert all(mrmc.read(one) == read(CLEAN) for one in (path, str(path), binary, decoded))
    with pytest.raises(StudyError, match=r"misnamed\.xlsx: The column 'who' is not.*reader="):
        mrmc.read(path, reader="who")
    for source, message in [(tmp_path / "absent", "absent cannot be opened"), (b"", "BytesIO")]:
        with pytest.raises(StudyError, match=message):
            mrmc.read(source)


def test_percentages():
    assert read("case,truth,R1\n1,0,5%\n2,1,80 %\n").ratings.tolist() == [[[5, 80]]]


def test_lost_leading_zeros_are_pointed_out():
    assert "'007', '7' were kept apart" in read(CLEAN.replace("Å,CT,007", "Å,CT,7")).notes[0]


def test_the_sheets_may_head_their_cases_differently():
    rows = [["reader", "modality", "Fall", "rating"], *files.without_truth(ROWS)[1:]]
    assert read(xlsx(Data=rows, Key=files.truths(read(CLEAN))), case="Fall") == read(CLEAN)


def test_no_reader_or_modality_column_means_one_of_each():
    assert read("case,truth,rating\n1,0,1\n2,1,5\n").ratings.tolist() == [[[1, 5]]]


def test_covariates_are_numbers_where_they_can_be():
    content = "case;truth;rating;size;site\n1;0;1;2,5;a\n2;1;2;10;b\n"
    covariates = read(content, case_covariates=["size", "site"]).case_covariates
    assert covariates.to_dict("list") == {"size": [2.5, 10], "site": ["a", "b"]}


def test_covariates_come_from_the_sheet_of_truth():
    key = [["case", "truth", "BSA"], ["b", 1, 9], ["a", 0, 4]]
    content = xlsx(Key=key, Data=files.without_truth(with_headers("Ng", "Li")))
    assert read(content, case_covariates="BSA").case_covariates["BSA"].tolist() == [4, 9]


@pytest.mark.parametrize(
    ("readers", "modalities", "pattern"),
    [
        (["R1", "R2"], ["A", "B"], "{reader}_{modality}"),
        (["R1", "R2"], ["full_dose", "low"], "{modality}_{reader}"),
        (["R1", "R2"], ["M1", "M2"], "{reader}{modality}"),
        (["R1"], ["A", "B"], "{reader}.{modality}"),
        (["R1", "R2"], ["CT"], "{modality}-{reader}"),
        (["Reader 1", "Reader 2"], ["Scan A", "Scan B"], "{reader} {modality}"),
        (["Reader 1", "Reader 2"], ["1", "2"], "{modality} - {reader}"),
        (["Ann Lee", "Jean-Luc"], ["aided", "unaided"], "{reader} ({modality})"),
        (["A", "B"], ["CT", "MRI"], "rating_{reader}_{modality}"),
        (["Reader 1", "Reader 2"], ["1"], "{reader}"),
        (["CAD", "Dr Ng", "Müller"], ["aided", "unaided"], "{reader}_{modality}"),
        (["Dr Ann Lee", "Dr Bob Ray"], ["1"], "{reader}"),
        (["JB", "NA", "NO", "李"], ["1"], "{reader}"),
        (["1"], ["CT", "MRI"], "{modality}"),
    ],
)
def test_wide_headers(readers, modalities, pattern):
    ratings = np.arange(len(modalities) * len(readers) * 2).reshape(len(modalities), -1, 2)
    study = mrmc.Study.from_arrays(ratings, [0, 1], readers=readers, modalities=modalities)
    rows = files.wide(study, pattern)
    extras = [["Age", "Findings"], [61, "blurred"], [47, ""]]
    assert read(text(row + more for row, more in zip(rows, extras, strict=True))) == study


@pytest.mark.parametrize(
    "top",
    [
        [["", "", "CT", "", "MRI", ""], ["case", "truth", "A", "B", "A", "B"]],
        [["case", "truth", "CT", "", "MRI", ""], ["", "", "A", "B", "A", "B"]],
        [["modality", "", "CT", "CT", "MRI", "MRI"], ["reader", "", *"ABAB"], ["case", "truth"]],
    ],
)
def test_a_header_in_two_rows(top):
    rows = with_headers("A CT", "B CT", "A MRI", "B MRI")
    assert read(xlsx(Data=top + rows[1:])) == read(text(rows))


def test_a_wide_table_keeps_a_reader_who_rated_nothing():
    study = read("case,truth,R1,R2,R3\n1,0,1,2,\n2,1,3,4,\n")
    assert study.readers == ("R1", "R2", "R3") and study.n_missing == 2
    assert read("case,truth,Ng_CT,Ng_US,Li_CT,Li_US\n1,0,1,2,3,\n2,1,3,4,5,\n").notes[1:] == ()


SETTLED = [
    (truth_as(1, 2), r"line 3, column 'truth' .* is '2'.*diseased='2'", {"diseased": 2}),
    (truth_as("benign", "abnormal"), "diseased=", {"diseased": "Abnormal"}),
    (
        text([*row, other] for row, other in zip(ROWS, ["score", 1, 1, 1, 1], strict=True)),
        r"'rating', 'score' could each be the rating.*line 1.*rating='rating'",
        {"rating": "rating"},
    ),
    (CLEAN.replace("rating", "grade"), "No rating column.*rating=", {"rating": "Grade"}),
    (
        CLEAN.replace("NA,CT,008", "NA,ct,008"),
        "'CT', 'ct' differ only in letter case.*line 2.*line 3.*letter_case='merge'",
        {"letter_case": "merge"},
    ),
    (SEMICOLONS.replace("1,5", "1,500"), "'1,500' at line 2.*decimal=','", {"decimal": ","}),
    (xlsx(Draft=ROWS[:3], Final=ROWS), "'Draft', 'Final' could each.*sheet=", {"sheet": "Final"}),
    (
        "case,truth,NA_CT,Å_CT,Befund\n007,0,1.5,,7\n008,1,4,2,8\n",
        "may or may not hold ratings.*rating=",
        {"rating": ["NA_CT", "Å_CT"]},
    ),
    (
        "reader,case,truth,CT\nNA,007,0,1.5\nNA,008,1,4\nÅ,007,0,\nÅ,008,1,2\n",
        "No rating column",
        {"rating": ["CT"]},
    ),
]


@pytest.mark.parametrize(("content", "message", "options"), SETTLED, ids=range(len(SETTLED)))
def test_an_ambiguity_is_refused_until_its_argument_settles_it(content, message, options):
    with pytest.raises(StudyError, match=message):
        read(content)
    assert read(content, **options) == read(CLEAN)


def test_ratings_in_words_need_their_scale():
    content = "case,truth,rating\n1,0,3\n2,1,4a\n3,1,4B\n4,1,\n"
    with pytest.raises(StudyError, match=r"'4a' at line 3, column 'rating'.*scale="):
        read(content)
    with pytest.raises(StudyError, match=r"'4B' at line 4.*not on the scale"):
        read(content, scale=[3, "4a"])
    ratings = read(content, scale=[2, 3, "4a", "4b"]).ratings
    np.testing.assert_array_equal(ratings, [[[2, 3, 4, np.nan]]])


def test_headers_that_could_go_either_way():
    content = text(with_headers("a_x", "a_y", "b_x", "b_y"))
    with pytest.raises(StudyError, match=r"whether 'a' or 'x' is the reader.*headers="):
        read(content)
    study = read(content, headers="{modality}_{reader}")
    assert study.readers == ("x", "y") and study.ratings[:, :, 0].tolist() == [[0, 1], [2, 3]]


@pytest.mark.parametrize("slip", ["dr ng", "Dr  Ng", "Dr Ng.", "\uff24r Ng"])
def test_a_slip_in_a_label_does_not_make_another_reader(slip):
    content = f"reader,case,truth,rating\nDr Ng,1,0,1\nDr\xa0Ng,2,1,2\n{slip},3,1,3\n"
    with pytest.raises(StudyError, match="differ only in"):
        read(content)
    assert read(content, letter_case="merge").readers == ("Dr Ng",)


def test_letter_case_can_be_kept_and_an_encoding_named():
    assert read(CLEAN.replace("Å", "na"), letter_case="keep").readers == ("NA", "na")
    assert (
        read(CLEAN.replace("Å", "Şahin").encode("cp1254"), encoding="cp1254").readers[1] == "Şahin"
    )


def test_a_column_on_another_scale_is_not_taken_for_a_reader():
    rows = [[k, k % 2, k % 5, k % 4, 40 + 3 * k] for k in range(12)]
    study = read(text([["case", "truth", "Ng", "Li", "PSA"], *rows]))
    assert study.readers == ("Li", "Ng") and "not used: 'PSA'" in study.notes[0]
    with pytest.raises(StudyError, match="'Wert' holds numbers, but is unlike 'Berg', 'Chen'"):
        read(text([["case", "truth", "Berg", "Chen", "Wert"], *rows]))


def test_a_reversed_scale_is_asked_about_and_never_flipped(nodules):
    backwards = mrmc.Study.from_arrays(6 - nodules.ratings, nodules.truth)
    content = text(files.long(backwards))
    study = read(content)
    assert study == backwards and "truth may be reversed" in " ".join(repr(study).split())
    assert any("reversed" in note for note in mrmc.obuchowski_rockette(study).cautions)
    mended = read(content, scale=[5, 4, 3, 2, 1])
    assert np.array_equal(mended.ratings, nodules.ratings) and "reversed" not in repr(mended)


def test_a_case_with_a_truth_and_no_rating_is_kept():
    key = [*files.truths(read(CLEAN)), ["009", 1]]
    study = read(xlsx(Data=files.without_truth(ROWS), Key=key))
    assert study.n_missing == 3 and "no rating for case '009'" in study.notes[0]


def zipped(**parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return stream.getvalue()


def last_rating(cell):
    return xlsx(Data=[*ROWS[:4], [*ROWS[4][:4], cell]])


REFUSED = [
    ("", {}, "is empty"),
    (CLEAN[:34], {}, "no rows"),
    (CLEAN[34:], {}, "No case column.*needs a header"),
    (CLEAN.replace("1.5", "low"), {}, "'low' at line 2"),
    (CLEAN.replace("1.5", "inf"), {}, "'inf' at line 2"),
    (CLEAN.replace("1.5", "1,5"), {}, "Line 2 has 6 fields"),
    (CLEAN.replace("\n", ",\n").replace("1.5", "1,5"), {}, "Line 2 has 7 fields"),
    (CLEAN[:-3], {}, "Line 5 has 4 fields.*cut short"),
    (CLEAN.replace("1.5", '"1.5'), {}, "Line 2 is not valid CSV"),
    (CLEAN + "\nNA,CT,007,0,3\n", {}, "at line 2 and at line 7"),
    (CLEAN.replace("NA", '"N\nA"').replace(",2", ",x"), {}, "'x' at line 7"),
    (CLEAN.replace("Å,CT,007", ",CT,007"), {}, "reader is missing at line 4, column 'reader'"),
    (CLEAN.encode() + "Søren,CT,007,0,1\n".encode() + b"\xe9", {}, "Line 7 is not UTF-8"),
    (CLEAN.encode("utf-16")[:-1], {}, "Line 5 is not utf-16"),
    (b"%PDF\0\1\2 and so on, for some time", {}, "neither text nor an Excel workbook"),
    (zipped(a="b"), {}, "not an .xlsx workbook"),
    (xlsx(Data=ROWS)[:-50], {}, "damaged, cut short"),
    (last_rating("#DIV/0!"), {}, "'#DIV/0!' at sheet 'Data', row 5, column E"),
    (last_rating("=1+1"), {}, "never computed' at sheet 'Data', row 5, column E"),
    (xlsx(Data=[[], ["case", "truth", "R1", "R2"], [1, 0, 2, "?"]]), {}, "row 3, column D"),
    (text(with_headers("R1", "R1")), {}, "2 columns are headed 'R1'"),
    (
        xlsx(Data=files.without_truth(ROWS), Key=[["case", "truth"], [7, 0], ["008", 1]]),
        {},
        "Case '007' at sheet 'Data', row 2, column C has no truth",
    ),
    (xlsx(Data=ROWS, Key=[["case", "truth"], ["007", 1]]), {}, "two truths.*sheet 'Key', row 2"),
    (text(with_headers("R1 score", "R1 recall", "R2 score")), {}, "which of the columns"),
    (text(with_headers(*map(str, range(5001)))), {}, "5,001 columns seem.*swapped"),
    (text(with_headers("grade")), {}, "with rating='grade'"),
    (CLEAN.replace("1.5", "15%"), {}, "'15%' at line 2"),
    (truth_as(1, 2), {"diseased": 3}, "not among the truth's values"),
    (truth_as(1, 2) + "X,CT,007,9,1\n", {"diseased": 2}, "line 6.* is '9'"),
    (CLEAN, {"sheet": "Data"}, "text file has no sheets"),
    (CLEAN, {"encoding": "morse"}, "not a text encoding"),
    (CLEAN, {"scale": "12345"}, "must list two or more"),
    (text(with_headers("R1")), {"headers": "reader"}, "must have {reader}"),
    (text(with_headers("R1", "R2")), {"reader_covariates": ["R2"]}, "needs a reader column"),
]


@pytest.mark.parametrize(("content", "options", "message"), REFUSED, ids=[r[2] for r in REFUSED])
def test_a_bad_file_is_refused_with_its_place(content, options, message):
    with pytest.raises(StudyError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("n_readers", "n_cases", "message"),
    [(6000, 2, "6,000 reader-modality pairs"), (5000, 20_000, "100,000,000 possible readings")],
)
def test_an_absurd_design_is_refused_and_blamed_on_swapped_columns(n_readers, n_cases, message):
    rows = [[n % n_readers, n % n_cases, n % 2, 1] for n in range(max(n_readers, n_cases))]
    with pytest.raises(StudyError, match=f"{message}.*reader and case columns are swapped"):
        read(text([["reader", "case", "truth", "rating"], *rows]))


def test_swapped_columns_are_suspected_in_a_small_study_too(nodules):
    with pytest.raises(StudyError, match=r"two truths.*columns are swapped"):
        read(text(files.long(nodules)), reader="case", case="reader")


def test_one_far_cell_cannot_fill_the_memory():
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    with pytest.raises(StudyError, match="row 1,048,576 and column XFD"):
        read(files.rezipped(xlsx(Data=ROWS), b"</sheetData>", far))


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("FILE_BYTES", CLEAN, "larger than the limit of 4 bytes"),
        ("UNPACKED_BYTES", xlsx(Data=ROWS), "unpacks to"),
        ("WORKBOOK_CELLS", xls(Data=ROWS), "limit of 4 cells"),
        ("TEXT_CELLS", CLEAN, "4 rows and 20 fields"),
    ],
    ids=lambda value: value if str(value).isupper() else "",
)
def test_limits_on_size(monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(StudyError, match=message):
        read(content)
