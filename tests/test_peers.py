"""Set our answers beside those of MRMCaov and RJafroc. Each entry names its source."""

import json

import numpy as np
import pytest

import mrmc
from tests.support import ROOT

DATA = ROOT / "tests" / "data"
ENTRIES = json.loads((DATA / "peer-values.json").read_text())


def name(entry):
    return "-".join([entry["file"], entry["method"], *entry["options"].values()])


@pytest.mark.parametrize("entry", ENTRIES, ids=name)
def test_matches_the_peer(entry, request):
    real = entry["file"] == "RocData.csv"
    study = request.getfixturevalue("vandyke") if real else mrmc.read(DATA / entry["file"])
    result = getattr(mrmc, entry["method"])(study, **entry["options"])
    tolerance = entry["tolerance"]
    for table in ("estimates", "differences", "test"):
        for column, theirs in entry[table].items():
            ours = np.asarray(getattr(result, table)[column])
            assert ours == pytest.approx(np.array(theirs), abs=tolerance, rel=tolerance), column
