import hashlib
import importlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from sketchlab.replicate import _datasets, _fetch
from sketchlab.replicate._datasets import File, Source
from sketchlab.replicate._run import Run, Settings

CONTENT = b"real data " * 1000
CHECKSUMS = (f"sha256:{hashlib.sha256(CONTENT).hexdigest()}",)


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        manner = self.path.split("/")[1]
        if manner.isdigit() or self.path.endswith("absent.bin"):
            self.send_error(int(manner) if manner.isdigit() else 404)
        elif manner != "mute":
            page = b"\n<!DOCTYPE html><p>Please log in".ljust(len(CONTENT))
            self.send_response(200)
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            self.wfile.write(
                {"right": CONTENT, "wrong": CONTENT.upper(), "cut": CONTENT[:100], "page": page}[manner]
            )

    def log_message(self, *_):
        pass


def made_up():
    return b"made up"


def read(path):
    return Path(path).read_bytes()


def length(rng, data):
    return {"length": len(data.load())}


@pytest.fixture
def server(monkeypatch, tmp_path):
    """A server on loopback, and a data set "toy" that it offers."""
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{httpd.server_port}"
        file = File("toy/a.bin", CHECKSUMS, f"{address}/right/a.bin")
        forms = [Source("original", "the toy", read, [file]), Source("stand-in", "a fake", made_up)]
        monkeypatch.setattr(_datasets, "names", lambda: ["toy"])
        for module in (_datasets, _fetch):
            monkeypatch.setattr(module, "sources", lambda name: forms)
        monkeypatch.setenv("SKETCHLAB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield address
        httpd.shutdown()


def test_a_download_replaces_the_stand_in_and_its_trials(server, cli, tmp_path):
    def result():
        run = Run("toy2000/fig_1_1", {}, Settings(tmp_path))
        return run.trials(length, data=run.data("toy")).length[0], run.departures, bool(run.other_data())

    assert result() == (7, ["Data (stand-in): a fake."], True)
    assert cli("data", "fetch", "toy")[0] == 0
    assert "original" in cli("data", "list")[1]
    assert result() == (len(CONTENT), [], False)


@pytest.mark.parametrize(("mirror", "message"), [("wrong", "checksum"), ("cut", "could not download")])
def test_a_bad_download_leaves_nothing(server, cli, tmp_path, mirror, message):
    status, _, error = cli("data", "fetch", "toy", "--mirror", f"{server}/{mirror}")
    assert status == 2
    assert message in error
    assert list((tmp_path / "cache/toy").iterdir()) == []


def offer(monkeypatch, *files):
    """The data set "toy" has the first file as its original, and the others as substitutes."""
    forms = [
        Source("substitute" if i else "original", file.path, read, [file]) for i, file in enumerate(files)
    ]
    monkeypatch.setattr(_fetch, "sources", lambda name: forms)


def asked(error):
    return [line.split("/")[3] for line in error.splitlines() if line.startswith("fetching")]


def test_addresses_are_tried_in_order_until_one_gives_the_file(server, cli, monkeypatch, tmp_path):
    manners = ["403", "404", "503", "mute", "cut", "wrong", "page", "right", "500"]
    first, *others = (f"{server}/{manner}/a.bin" for manner in manners)
    offer(monkeypatch, File("toy/a.bin", CHECKSUMS, first, others))
    status, _, error = cli("data", "fetch", "toy")
    assert (status, asked(error)) == (0, manners[:-1])
    assert [path.read_bytes() for path in (tmp_path / "cache/toy").iterdir()] == [CONTENT]
    assert asked(cli("data", "fetch", "toy")[2]) == []


def test_the_error_names_every_address_and_its_fault(server, cli, monkeypatch, tmp_path):
    offer(monkeypatch, File("toy/a.bin", (), f"{server}/403/a.bin", f"{server}/page/a.bin"))
    status, _, error = cli("data", "fetch", "toy")
    assert status == 2
    assert f"{server}/403/a.bin (403 " in error.splitlines()[-1]
    assert f"{server}/page/a.bin (the answer is a web page)" in error.splitlines()[-1]
    assert list((tmp_path / "cache/toy").iterdir()) == []


@pytest.mark.parametrize("by_mirror", [False, True])
def test_a_lesser_form_is_taken_with_a_warning(server, monkeypatch, by_mirror):
    names = ("absent.bin", "b #1.bin" if by_mirror else "b.bin")
    offer(
        monkeypatch,
        *(File(name, CHECKSUMS, None if by_mirror else f"{server}/right/{name}") for name in names),
    )
    with pytest.warns(UserWarning, match=r"absent\.bin \(404 .*took the substitute"):
        folder = _fetch.fetch_data("toy", f"{server}/right" if by_mirror else None)
    assert [path.name for path in folder.iterdir()] == [names[1]]


@pytest.mark.filterwarnings("ignore:no checksum")
def test_a_mirror_covers_every_installed_file(server, monkeypatch, tmp_path):
    modules = [importlib.import_module(module) for module in _datasets._modules().values()]
    paths = {file.path for module in modules for source in module.SOURCES for file in source.files}
    assert len(paths) > 40
    for path in paths:
        offer(monkeypatch, File(path))  # with neither an address nor a checksum
        assert (_fetch.fetch_data("toy", f"{server}/right/") / path).read_bytes() == CONTENT


def test_the_data_folder_comes_first_and_is_verified(server, monkeypatch, tmp_path):
    _fetch.fetch_data("toy")
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/a.bin").write_bytes(b"damaged")
    monkeypatch.setenv("SKETCHLAB_DATA", str(tmp_path))
    with pytest.raises(ValueError, match="checksum"):
        _datasets.locate("toy")


def test_an_unknown_data_set_gets_a_suggestion():
    with pytest.raises(ValueError, match="did you mean mnist"):
        _datasets.sources("mnst")


def test_every_data_set_ends_with_a_stand_in():
    assert {_datasets.locate(name).kind for name in _datasets.names()} <= {"stand-in"}
