"""A long table of trials is stored as its quartiles, while plots and claims see all of it."""

import numpy as np
import pandas as pd
import pytest

from sketchlab.replicate import ScriptError, reproduce

SCRIPT = """
import numpy as np
import pandas as pd
from sketchlab.replicate import at_least

PARAMETERS = {{"trials": 20_001}}
SUMMARY_BY = {point}

def compute(run):
    trial = np.tile(np.arange(run.p.trials), 2)
    size = np.repeat([2, np.nan], run.p.trials)
    return pd.DataFrame({{"method": "a", "size": size, "trial": trial, "error": trial * np.nan_to_num(size)}})

def tabulate(table, run):
    return table.head(1)

def claims(table, run):
    yield at_least("Every trial is here", len(table), 2 * run.p.trials, published="yes")
"""


def run_script(folder, point, **options):
    (folder / "paper").mkdir()
    (folder / "paper/table_1.py").write_text(SCRIPT.format(point=point), encoding="utf-8")
    return reproduce(folder / "paper/table_1.py", out=folder / "out", **options)[0]


def test_a_long_table_is_stored_as_quartiles(tmp_path):
    result = run_script(tmp_path, ["method", "size"])
    stored = pd.read_csv(result.files["csv"])
    assert list(stored) == ["method", "size", "quantile", "error"]
    np.testing.assert_array_equal(stored.error, [10_000, 20_000, 30_000, 0, 0, 0])
    assert [claim.verdict for claim in result.claims] == ["reproduced"]


def test_a_short_table_is_stored_whole(tmp_path):
    result = run_script(tmp_path, ["method", "size"], set={"trials": 3})
    assert list(pd.read_csv(result.files["csv"]).trial) == [0, 1, 2, 0, 1, 2]


def test_an_unknown_column_is_named(tmp_path):
    with pytest.raises(ScriptError, match=r"SUMMARY_BY.*sise"):
        run_script(tmp_path, ["sise"])
