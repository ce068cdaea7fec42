import sys

import numpy as np
import pandas as pd
import pytest

from mrmc.simulate import ZhaoLi
from mrmc.teaching import zhao_li_grid


def test_an_interrupted_run_resumes_to_the_same_file(tmp_path, monkeypatch, capsys):
    few, run_setting, started = ZhaoLi.grid().iloc[:4], zhao_li_grid.run_setting, []

    def interrupted_once(setting, *options):
        started.append(setting.name)
        if started == [0, 1, 2]:
            raise KeyboardInterrupt
        return run_setting(setting, *options)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ZhaoLi, "grid", lambda: few)
    monkeypatch.setattr(zhao_li_grid, "run_setting", interrupted_once)
    command = ["grid", "--replicates=20", "--draws=100", "--output=out.csv"]
    monkeypatch.setattr(sys, "argv", [*command, "--jobs=1"])
    with pytest.raises(SystemExit, match="resume"):
        zhao_li_grid.main()
    (journal,) = tmp_path.glob("_build/*")
    journal.write_text(journal.read_text() + '[2, {"delong_po')
    monkeypatch.setattr(sys, "argv", [*command, "--jobs=2"])
    zhao_li_grid.main()

    assert sorted(started) == [0, 1, 2, 2, 3] and not journal.exists()
    assert "2 of 4 settings" in capsys.readouterr().err
    assert "--replicates 20 --draws 100 --seed 1" in (tmp_path / "out.csv").read_text()
    expected = pd.DataFrame([run_setting(row, 20, 100) for _, row in few.iterrows()])
    np.testing.assert_allclose(pd.read_csv("out.csv", comment="#", index_col=0), expected)


def test_the_stored_summary_is_that_of_a_rerun():
    stored = zhao_li_grid.stored()
    assert len(stored) == 1792 and stored.notna().all(axis=None)
    for _, row in stored.iloc[[3, 1500]].iterrows():
        again = zhao_li_grid.run_setting(row)
        assert again == pytest.approx(row[list(again)].to_dict(), abs=2e-5), "Run `make grid`."
