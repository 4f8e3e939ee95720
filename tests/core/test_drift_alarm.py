import json

from benchmarks._drift import drifts, tracked


def stored(folder, commit, errors):
    results = {"a.B.track_error": [errors, [["'x'", "'y'"]]], "a.B.time_it": [[float(len(commit))], []]}
    (folder / "machine").mkdir(exist_ok=True)
    content = {"result_columns": ["result", "params"], "results": results}
    (folder / "machine" / f"{commit}-env.json").write_text(json.dumps(content))
    return tracked(folder, commit)


def test_any_movement_or_failure_is_a_drift_but_rounding_is_not(tmp_path):
    base = stored(tmp_path, "base", [0.5, 1e-15])
    assert drifts(base, stored(tmp_path, "rounded", [0.5000001, 3e-15])) == []
    assert drifts(base, stored(tmp_path, "better", [0.49, 1e-15])) == ["a.B.track_error('x'): 0.5 → 0.49"]
    assert len(drifts(base, broken := stored(tmp_path, "broken", None))) == 2
    assert drifts(broken, base) == []
