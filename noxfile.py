"""Development tasks. `nox -l` lists them; `--no-venv` runs one in the current environment."""

import gzip
import json
import shutil
import tempfile
import zipfile
from pathlib import Path

import nox

nox.options.sessions = ["lint", "types", "tests"]

_QUICK_REFERENCES = Path("reproductions/_reference/quick")
_TOPICS = ("columns", "graphs", "isometry", "learning", "neighbors", "privacy", "recovery", "sketching")
_KERNEL_TESTS = [f"tests/{folder}" for folder in ("core", *_TOPICS)]


@nox.session
def tests(session: nox.Session) -> None:
    """Run the tests. Arguments after -- go to pytest."""
    _install(session, "-e", ".[test]")
    session.run("pytest", *(session.posargs or ["-n", "auto"]))


@nox.session(python="3.11")
def floors(session: nox.Session) -> None:
    """Run the tests with the lowest versions that pyproject.toml allows. Arguments after -- go to pytest."""
    pins = f"{session.create_tmp()}/floors.txt"
    lowest = ["--resolution=lowest-direct", "--upgrade", "--extra=dask", "--extra=files", "--extra=privacy"]
    session.install("uv")
    session.run("uv", "pip", "compile", "--quiet", *lowest, "pyproject.toml", "--output-file", pins)
    session.run("uv", "pip", "install", "--quiet", "--constraints", pins, "-e", ".[test]")
    _test_apart(session, "pytest", *(session.posargs or ["-n", "auto"]))


@nox.session(python=next(filter(shutil.which, (f"python3.{minor}" for minor in range(20, 10, -1))), None))
def newest(session: nox.Session) -> None:
    """Run the tests with the newest Python on the PATH, and the newest packages. Arguments go to pytest."""
    session.install("uv")
    session.run("uv", "pip", "install", "--quiet", "--upgrade", "-e", ".[test]")
    _test_apart(session, "pytest", *(session.posargs or ["-n", "auto"]))


@nox.session
def arm(session: nox.Session) -> None:
    """Run the kernels' tests on an emulated ARM processor. Arguments after -- go to pytest."""
    session.install("uv")
    session.run("bash", ".ci/arm", "build/arm", external=True)
    arguments = session.posargs or ["-n", "auto", *_KERNEL_TESTS]
    _test_apart(session, "build/arm/bin/python", "-m", "pytest", "--timeout=0", *arguments)


@nox.session
def narrow(session: nox.Session) -> None:
    """Run the kernels' tests with ARM's vector width, and compile each for ARM. Arguments go to pytest."""
    _install(session, "-e", ".[test]")
    session.run("pytest", "-p", "tests.narrow", *(session.posargs or ["-n", "auto", *_KERNEL_TESTS]))


@nox.session
def bounds(session: nox.Session) -> None:
    """Run the kernels' tests with every index and vector checked. Arguments after -- go to pytest."""
    _install(session, "-e", ".[test]")
    arguments = session.posargs or ["-n", "auto", *_KERNEL_TESTS]
    session.run("pytest", *arguments, env={"NUMBA_BOUNDSCHECK": "1"})


@nox.session
def coverage(session: nox.Session) -> None:
    """Measure coverage with the kernels run as Python. Arguments after -- go to pytest."""
    _install(session, "-e", ".[test]", "coverage")
    pytest = ["pytest", "-p", "tests.uncompiled", *(session.posargs or [*_KERNEL_TESTS, "tests/io"])]
    try:
        session.run("python", "-m", "coverage", "run", "-m", *pytest, env={"NUMBA_DISABLE_JIT": "1"})
    finally:
        session.run("python", "-m", "coverage", "report")
        session.run("python", "-m", "coverage", "html", "--directory", "build/coverage/html")


@nox.session
def docs(session: nox.Session) -> None:
    """Build the manual and the API reference in build/site. A warning is a failure."""
    _install(session, "-e", ".[docs]")
    for generated in ("build/site", "docs/api"):
        shutil.rmtree(generated, ignore_errors=True)
    options = ["--fail-on-warning", "--quiet", "--fresh-env", "--doctree-dir", "build/doctrees"]
    session.run("python", "-m", "sphinx", *options, "--conf-dir", "docs", ".", "build/site")


@nox.session
def lint(session: nox.Session) -> None:
    """Check all code with ruff, and the layers with import-linter."""
    _install(session, "-e", ".", "import-linter", "ruff")
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", ".")
    session.run("lint-imports")


@nox.session
def types(session: nox.Session) -> None:
    """Check the source with mypy."""
    _install(session, "-e", ".", "mypy", "nox")
    session.run("mypy")


@nox.session
def browser(session: nox.Session) -> None:
    """Try the report in the Chromium on the PATH, at two widths. Screenshots go to build/screenshots."""
    _install(session, "-e", ".[test]", "playwright")
    session.run("pytest", "tests/suite/test_browser.py", env={"SKETCHLAB_SCREENSHOTS": "build/screenshots"})


@nox.session
def benchmarks(session: nox.Session) -> None:
    """Run asv on the current commit. Arguments after -- go to `asv run`."""
    _install(session, "asv>=0.6.5", "virtualenv")
    session.run("python", "-m", "benchmarks.tracking", "run", *session.posargs)


@nox.session
def benchmarks_check(session: nox.Session) -> None:
    """Run `asv check`, and call a few benchmarks of each kind once."""
    _track(session, "check")


@nox.session
def regression(session: nox.Session) -> None:
    """Fail on a slowdown or a drift: `-- BASE NEW [--bench REGEX]`, by default HEAD~1 and HEAD."""
    _track(session, "regression")


@nox.session
def regression_trial(session: nox.Session) -> None:
    """Try `regression` on planted faults, and on none, while another process loads the machine."""
    _track(session, "trial")


@nox.session
def history(session: nox.Session) -> None:
    """Add commits to benchmarks/results, and publish: `-- [COMMIT ...] [--bench REGEX]`, by default HEAD."""
    _track(session, "history")


@nox.session
def peers(session: nox.Session) -> None:
    """Time the kernels beside their peers. Arguments after -- name topics."""
    _install(session, "-e", ".[peers]")
    session.run("python", "-m", "benchmarks.peers", *session.posargs)


@nox.session
def figures(session: nox.Session) -> None:
    """Regenerate the reference outputs in figures/. Arguments after -- name scripts."""
    _install(session, "-e", ".")
    session.run(
        "sketchlab", "reproduce", "--scale", "standard", "--out", "figures", "--force", *session.posargs
    )


@nox.session
def references(session: nox.Session) -> None:
    """Regenerate the quick references that the package ships. Arguments after -- name scripts."""
    _install(session, "-e", ".")
    with tempfile.TemporaryDirectory() as folder:
        no_data = {"SKETCHLAB_DATA": "", "SKETCHLAB_CACHE": f"{folder}/.no-downloads"}
        session.run("sketchlab", "reproduce", "--out", folder, *session.posargs, env=no_data)
        if all(word.startswith("-") or word.isdigit() for word in session.posargs):
            shutil.rmtree(_QUICK_REFERENCES, ignore_errors=True)
        for record in Path(folder).glob("[!.]*/*.json"):
            target = _QUICK_REFERENCES / record.relative_to(folder)
            target.parent.mkdir(parents=True, exist_ok=True)
            content = json.dumps(json.loads(record.read_bytes()), ensure_ascii=False, separators=(",", ":"))
            target.write_text(f"{content}\n", encoding="utf-8")
            table = record.with_suffix(".csv").read_bytes()
            target.with_suffix(".csv.gz").write_bytes(gzip.compress(table, mtime=0))


@nox.session
def package(session: nox.Session) -> None:
    """Install the wheel (with `-- git`, the git URL) and run scripts, which may be named, elsewhere."""
    scripts = [word for word in session.posargs if word != "git"]
    with tempfile.TemporaryDirectory() as folder:
        if "git" in session.posargs:
            session.install(f"git+{Path.cwd().as_uri()}")
        else:
            shutil.rmtree("dist", ignore_errors=True)
            session.install("build")
            session.run("python", "-m", "build", "--quiet")
            wheel = next(Path("dist").glob("*.whl"))
            with zipfile.ZipFile(wheel) as archive:
                shipped = [
                    entry.file_size for entry in archive.infolist() if "/_reference/" in entry.filename
                ]
            if sum(shipped) > 5_000_000:
                session.error(f"the references take {sum(shipped):,} bytes, over 5 MB")
            session.install(str(wheel))
        with session.chdir(folder):
            session.run("sketchlab", "reproduce", *(scripts or ["bourrier2014/*_2_*"]))
            record = json.loads(next(Path("results").glob("[!.]*/*.json")).read_bytes())
            if not (record["claims"] and Path("results/index.html").is_file()):
                session.error("the installed package wrote no claims or no report")
            session.run("sketchlab", "compare", "results")
            session.run("sketchlab", "reproduce", "bah2012/fig_2_8", "--scale", "standard", "--out", "larger")
            session.run("sketchlab", "compare", "larger")
            session.run("sketchlab", "new", "paper")
            session.run("sketchlab", "reproduce", "./paper", "--out", "own")
            for source in ([], ["own"]):
                listed = session.run("sketchlab", "claims", *source, "--json", silent=True, stderr=None)
                if not json.loads(str(listed)):
                    session.error("the installed package lists no claims")
            errata = "import importlib.resources as r; (r.files('reproductions') / 'errata.md').read_bytes()"
            session.run("python", "-c", errata)


def _track(session: nox.Session, command: str) -> None:
    _install(session, "-e", ".[privacy]", "asv>=0.6.5", "hatchling>=1.27", "nox", "pip")
    session.run("python", "-m", "benchmarks.tracking", command, *session.posargs)


def _test_apart(session: nox.Session, *command: str) -> None:
    """Kernels that another Numba compiled would push this environment's out of a shared cache."""
    session.run(
        *command, env={"NUMBA_CACHE_DIR": str(session.cache_dir.resolve() / session.name)}, external=True
    )


def _install(session: nox.Session, *requirements: str) -> None:
    if session.venv_backend != "none":
        session.install(*requirements)
