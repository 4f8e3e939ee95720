"""Every command, where the console and the default encoding of files are not UTF-8."""

import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from sketchlab.cli._app import build_app
from sketchlab.cli._console import _spell

COMMANDS = {
    "sketch x.csv -o a.npz --size 30 --features quadratic": 0,
    "sketch x.csv -o p.npz --size 30 --epsilon 1e4 --bounds 0:1 --header": 0,
    "sketch x.csv -o b.npz --like a.npz": 0,
    "merge a.npz b.npz -o both.npz": 0,
    "learn both.npz pca -k 1": 0,
    "select x.csv -k 3 -o picked.csv": 0,
    "sparsify g.csv --edges 3 --method div": 0,
    "recover x.csv y.csv -k 1": 0,
    "ric --delta 0.5 --rho 0.1": 0,
    "search x.csv x.csv -k 1": 0,
    "sketch bad.csv -o c.npz --size 30": 2,
    "list": 0,
    "claims": 0,
    "data list": 0,
    "data fetch σ": 2,
    "new mine --from bourrier2014/fig_2_2": 0,
    "reproduce ./mine ./greek --jobs 1 --format png,svg": 0,
    "claims results": 0,
    "compare results results": 0,
}
GREEK = '''"""Größe of λ."""
from sketchlab.replicate import at_most
def compute(run):
    return [{"λ": 1.0, "名": "ε"}]
def tabulate(table, run):
    return table
def claims(table, run):
    yield at_most("λ² ≤ ε₀ für 名", 1, 0, published=0)
'''
# One process, since each would import the library again.
PROGRAM = """
import json, sys, warnings
from sketchlab.cli import main
warnings.filterwarnings("error", category=EncodingWarning, module="sketchlab|reproductions")
for command, status in json.loads(sys.argv[1]).items():
    try:
        main(command.split())
    except SystemExit as ended:
        assert (ended.code or 0) == status, command
"""


def command_names():
    app = build_app()
    return [command.name or command.callback.__name__ for command in app.registered_commands] + ["data"]


@pytest.mark.parametrize(
    ("encoding", "claim"),
    [("cp1252", "lambda² <= epsilon_0 für"), ("ascii", r"lambda^2 <= epsilon_0 f\xfcr")],
)
def test_every_command(encoding, claim, tmp_path):
    pytest.importorskip("opendp")
    assert {command.split()[0] for command in COMMANDS} == set(command_names())
    table = pd.DataFrame(np.random.default_rng(0).random((40, 3)), columns=["größe", "σ", "名"])
    table.to_csv(tmp_path / "x.csv", index=False)
    table[["σ"]].to_csv(tmp_path / "y.csv", index=False)
    (tmp_path / "greek").mkdir()
    graph = "source,target\nα,β\nβ,名\n名,Zoë\nZoë,α\nα,名\n"
    for name, text in {"g.csv": graph, "bad.csv": "α,β\n1,2\n3,4\n5,γ\n", "greek/fig_1.py": GREEK}.items():
        (tmp_path / name).write_bytes(text.encode())

    commands = COMMANDS | {f"{name} --help": 0 for name in [*command_names(), "data fetch", ""]}
    locale = {"PYTHONIOENCODING": encoding, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run(
        [sys.executable, "-X", "warn_default_encoding", "-c", PROGRAM, json.dumps(commands)],
        cwd=tmp_path,
        env=os.environ | locale,
        capture_output=True,
    )
    assert done.returncode == 0, done.stderr.decode(encoding)
    assert rf"{claim} \u540d".encode(encoding) in done.stdout
    assert b"no data set is called 'sigma'" in done.stderr
    assert "größe,σ,名".encode() in done.stdout  # tables are UTF-8 everywhere, as files are
    assert "größe,σ,名".encode() in (tmp_path / "picked.csv").read_bytes()
    for name in ("fig_1.json", "fig_1.md", "fig_1.csv", "index.html"):
        assert "名".encode() in (tmp_path / "results/greek" / name).read_bytes()


def test_every_character_has_a_spelling_in_ascii():
    assert all(_spell(chr(code)).isascii() for code in range(128, 0x20000))
    assert "".join(map(_spell, "Δλ⁻¹\udcff")) == r"Deltalambda^-^1\udcff"
