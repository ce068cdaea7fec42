import pytest

import mrmc
from mrmc import StudyError

CLEAN = (
    "reader,modality,case,truth,rating\nNA,CT,007,0,1.5\nNA,CT,008,1,4\nÅ,CT,007,0,\nÅ,CT,008,1,2\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "ratings.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mrmc.read(path, **options)

    return read


def test_labels_survive_and_an_empty_rating_is_missing(read):
    study = read(CLEAN)
    assert (study.readers, study.cases, study.n_missing) == (("NA", "Å"), ("007", "008"), 1)
    assert study.ratings[0, 0].tolist() == [1.5, 4]


@pytest.mark.parametrize(
    "content",
    [
        "\ufeff" + CLEAN,
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("Å", "A\u030a", 1),
        CLEAN.replace("reader,modality", "Reader ID,Treatment"),
    ],
)
def test_harmless_differences(read, content):
    assert read(content) == read(CLEAN)


def test_a_written_study_reads_back(read, doses):
    assert read(doses.to_frame().to_csv(index=False)) == doses


def test_covariates_are_numbers_where_they_can_be(read):
    text = "case,truth,rating,size,site\n1,0,1,2.5,a\n2,1,2,10,b\n"
    covariates = read(text, case_covariates=["size", "site"]).case_covariates
    assert covariates.to_dict("list") == {"size": [2.5, 10], "site": ["a", "b"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (CLEAN.replace("1.5", "low"), "'low' at line 2"),
        (CLEAN.replace("1.5", "1,5"), "Line 2 has 6 fields"),
        (CLEAN.replace("1.5", '"1.5'), "not valid CSV"),
        (CLEAN + "\nNA,CT,007,0,3\n", "at line 2 and at line 7"),
        (CLEAN.replace(",", ";"), "not a comma-separated header"),
        (CLEAN.encode("utf-16"), "not UTF-8"),
        (CLEAN.encode("cp1252"), "Line 4 is not UTF-8"),
    ],
)
def test_a_bad_file_is_refused_with_its_name_and_line(read, content, message):
    with pytest.raises(StudyError, match=f"ratings.csv: .*{message}"):
        read(content)


def test_a_missing_file(tmp_path):
    with pytest.raises(StudyError, match=r"absent\.csv cannot be opened"):
        mrmc.read(tmp_path / "absent.csv")
