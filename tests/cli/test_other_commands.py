import io
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
from numpy.testing import assert_allclose, assert_array_equal

from sketchlab.cli._app import _COMMANDS
from sketchlab.columns import select_columns


@pytest.fixture
def table(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command):
        status, output, error = cli(*command.split())
        assert status == 0, error
        return pd.read_csv(io.StringIO(output))

    return run


@pytest.mark.parametrize("command", [command.__name__ for command in _COMMANDS])
def test_help_has_an_example(cli, command):
    assert f"Example: sketchlab {command} " in cli(command, "--help")[1]


def test_select(table):
    X = np.random.default_rng(0).standard_normal((200, 3))
    pd.DataFrame(X, columns=list("abc")).to_csv("x.csv")
    picked = table("select x.csv -k 7 --drop 1")
    assert_array_equal(picked["index"], select_columns(X.T, 7).indices)
    assert_allclose(picked[list("abc")], X[picked["index"]], rtol=1e-12)


def test_sparsify_keeps_names_as_text_and_meets_eps(table):
    names = ["=cmd()", "-1", "@home", "Zoë, B", *(f"n{i}" for i in range(56))]
    nx.to_pandas_edgelist(nx.complete_graph(names)).to_csv("g.csv", index=False)
    kept = table("sparsify g.csv --eps 0.6")
    assert {*kept.source, *kept.target} == {"'=cmd()", "-1", "'@home", *names[3:]}
    assert len(kept) < 1200
    spectrum = nx.laplacian_spectrum(nx.from_pandas_edgelist(kept, edge_attr="weight"))
    assert np.abs(spectrum[1:] / 60 - 1).max() <= 0.6
    assert len(table("sparsify g.csv --edges 300")) <= 300
    assert table("sparsify g.csv --edges 70 --method div").weight.tolist() == [1] * 70


@pytest.mark.parametrize("method", ["omp", "basis_pursuit"])
def test_recover(table, method):
    A = np.random.default_rng(0).standard_normal((30, 50))
    scipy.io.mmwrite("A.mtx", A)
    pd.DataFrame({"first": 2 * A[:, 7] - A[:, 40], "second": A[:, 3] + A[:, 4]}).to_csv("y.csv")
    found = table(f"recover A.mtx y.csv -k 2 --y-drop 1 --method {method}")
    assert found[["signal", "index"]].to_numpy().tolist() == [
        ["first", 7],
        ["first", 40],
        ["second", 3],
        ["second", 4],
    ]
    assert_allclose(found.value, [2, -1, 1, 1], atol=1e-4)


@pytest.mark.parametrize(("queries", "flags"), [(5, ""), (5, "--bytes 2"), (4100, "")])
def test_search(table, queries, flags):
    base = np.random.default_rng(0).dirichlet(np.ones(6), 4200)
    np.save("base.npy", base)
    np.save("queries.npy", 3 * base[::-1][:queries])
    found = table(f"search base.npy queries.npy -k 2 {flags}").query("rank == 1")
    assert_array_equal(found["index"], 4199 - np.arange(queries))
    assert_allclose(found.similarity, 1, atol=1e-6)


def test_ric(table):
    bounds = table("ric --delta 0.5 --rho 0.1")
    assert table("ric -k 10 -n 100 -N 200").equals(bounds)
    assert_allclose(bounds.upper, [2.446, 2.503, 3.872], atol=1e-3)
    need = table("ric -k 2 -N 3000 --algorithm omp --trials 8").iloc[0]
    assert 2 < need.observed < 60


def test_output_goes_to_a_file_on_request(cli, table):
    assert cli("ric", "--delta", 0.5, "--rho", 0.1, "-o", "out.csv")[1] == ""
    assert cli("ric", "--delta", 2, "--rho", 0.1, "-o", "out.csv")[0] == 2
    assert Path("out.csv").read_text().startswith("method,delta")
