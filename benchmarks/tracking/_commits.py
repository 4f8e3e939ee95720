"""Commits, each installed once in a folder of its own. All use this interpreter's dependencies."""

import filecmp
import io
import os
import shutil
import subprocess
import sys
import tarfile
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
SCRATCH = ROOT / ".asv"
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "SKETCHLAB_NUM_THREADS"), "1")
_KEPT = 8


class Commit(NamedTuple):
    hash: str
    folder: Path

    @property
    def source(self) -> Path:
        return self.folder / "source"

    @property
    def site(self) -> Path:
        return self.folder / "site"

    def environment(self) -> dict[str, str]:
        """The variables under which Python imports this commit's sketchlab."""
        return os.environ | ONE_THREAD | {"PYTHONPATH": str(self.site), "ASV_PYTHONPATH": str(self.site)}


def git(*arguments: str, folder: Path = ROOT) -> str:
    done = subprocess.run(["git", *arguments], cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise ValueError(f"git {' '.join(arguments)}: {done.stderr.strip()}")
    return done.stdout.strip()


def resolve(revision: str) -> str:
    try:
        return git("rev-parse", "--verify", "--end-of-options", f"{revision}^{{commit}}")
    except ValueError:
        raise ValueError(f"{revision!r} names no commit") from None


def copy_kernels(package: Path, donors: Iterable[Path]) -> None:
    """Take the compiled kernels of other copies of a package, the most alike last.

    Their cache is keyed on the source's content, so one that does not fit is only compiled again.
    """
    sources = [str(path.relative_to(package)) for path in package.rglob("*.py")]
    alike = sorted(donors, key=lambda donor: len(filecmp.cmpfiles(package, donor, sources, shallow=False)[0]))
    # An index and the code that it lists must come from one donor.
    for donor in alike[-3:]:
        for path in donor.rglob("*.nb[ic]"):
            if (target := package / path.relative_to(donor)).parents[1].is_dir():
                target.parent.mkdir(exist_ok=True)
                shutil.copyfile(path, target)


def _build(commit: Commit) -> None:
    archive = ["git", "archive", commit.hash, "--", ".", ":!*.png"]
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(archive, cwd=ROOT))) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(commit.source)
    # Or the build would obey this checkout's .gitignore, which leaves out the scratch folder.
    (commit.source / ".gitignore").touch()
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-compile"]
    pip = [sys.executable, "-m", "pip", "install", *options, "--target", str(commit.site), str(commit.source)]
    if (done := subprocess.run(pip, capture_output=True, text=True)).returncode:
        raise ValueError(f"{commit.hash[:8]} cannot be installed:\n{done.stdout}{done.stderr}")


def install(revision: str) -> Commit:
    """The last few are kept, with their compiled kernels."""
    full_hash, home = resolve(revision), SCRATCH / "commits"
    commit = Commit(full_hash, home / full_hash[:12])
    if not (commit.folder / "used").exists():
        print(f"Installing {full_hash[:8]}", file=sys.stderr)
        shutil.rmtree(commit.folder, ignore_errors=True)
        marks = sorted(home.glob("*/used"), key=lambda mark: mark.stat().st_mtime)
        _build(commit)
        for package, here in (("sketchlab", ROOT / "kernels"), ("reproductions", ROOT)):
            donors = [here / package, *(mark.parent / "site" / package for mark in marks)]
            copy_kernels(commit.site / package, donors)
        for mark in marks[: 1 - _KEPT]:
            shutil.rmtree(mark.parent)
    (commit.folder / "used").touch()
    return commit
