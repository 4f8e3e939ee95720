"""Finding data sets: in a user's paper, in $SKETCHLAB_DATA, then in the download cache, else a stand-in."""

import difflib
import hashlib
import importlib
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Literal

from sketchlab._core.checks import check_choice
from sketchlab.replicate._catalogue import registered
from sketchlab.replicate._fingerprint import code_digest, digest
from sketchlab.replicate._folders import Folder


@dataclass(frozen=True)
class File:
    """One file of a data set.

    Attributes
    ----------
    path : str
        Where it lies, from the paper's folder or from a data folder.
    checksums : tuple of str
        Each is "algorithm:hex", and any one is accepted.
    url : str or None
        Where ``sketchlab data fetch`` finds it.
    mirrors : tuple of str
        Other addresses of the same file, tried in order if `url` fails.
    """

    path: str
    checksums: tuple[str, ...] = ()
    url: str | None = None
    mirrors: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        mirrors = [self.mirrors] if isinstance(self.mirrors, str) else self.mirrors
        object.__setattr__(self, "mirrors", tuple(mirrors))
        given = [self.checksums] if isinstance(self.checksums, str) else self.checksums
        object.__setattr__(self, "checksums", tuple(checksum.lower() for checksum in given))
        for checksum in self.checksums:
            match = re.fullmatch(r"(\w+):\w+", checksum)
            if not match or match[1] not in hashlib.algorithms_available:
                raise ValueError(f'a checksum is written as "sha256:HEX" or "md5:HEX"; got {checksum!r}')

    def accepts(self, candidate: Path) -> bool:
        """Check a file against the checksums.

        Parameters
        ----------
        candidate : Path
            The file on disk.

        Returns
        -------
        bool
            Whether it has one of them, or none is known.
        """
        pairs = (checksum.split(":") for checksum in self.checksums)
        return not self.checksums or any(_checksum(candidate, name) == value for name, value in pairs)


@dataclass(frozen=True)
class Source:
    """One form of a data set. A module of ``_datasets`` lists them in ``SOURCES``, best first.

    Attributes
    ----------
    kind : {"original", "substitute", "stand-in"}
        The experiment's own data; real but other data; or data that needs no file.
    description : str
        Shown on the figure, unless it is the original.
    load : callable
        Takes the paths of `files`, in order, and gives the data.
    files : sequence of File
        What must be at hand. A stand-in has none.
    """

    kind: Literal["original", "substitute", "stand-in"]
    description: str
    load: Callable[..., Any]
    files: Sequence[File] = ()

    def __post_init__(self) -> None:
        check_choice(self.kind, "a source's kind", ("original", "substitute", "stand-in"))


@dataclass(frozen=True)
class Dataset:
    """A source that is at hand, from `Run.data`. It is light, so it travels to workers.

    Attributes
    ----------
    name : str
        The data set.
    kind, description : str
        Those of its `Source`.
    fingerprint : str
        Changes with the files and with the code that loads them.
    contents : str
        Changes with the files alone.
    """

    name: str
    kind: str
    description: str
    fingerprint: str
    contents: str = ""
    _own: tuple[Source, Path | None] | None = field(default=None, compare=False, repr=False)

    def load(self) -> Any:
        """Read the data, once in each process.

        Returns
        -------
        object
            What the source's ``load`` gives.

        Raises
        ------
        ValueError
            If this process finds other files than the run began with.
        """
        return _load(self)


def _modules() -> dict[str, str]:
    """Each data set is a module in the `_datasets` folder of a registered package."""
    return {
        path.stem: f"{package.name}._datasets.{path.stem}"
        for package in registered()
        for path in package.folder.glob("_datasets/[a-z]*.py")
    }


def names() -> list[str]:
    return sorted(_modules())


def own_names(paper: Folder | None) -> list[str]:
    return sorted(path.stem for path in paper.path.glob("_datasets/[!_.]*.py")) if paper else []


def sources(name: str) -> Sequence[Source]:
    """The forms of an installed data set, best first and a stand-in last."""
    _check_name(name, names())
    return importlib.import_module(_modules()[name]).SOURCES


def own_sources(name: str, paper: Folder | None) -> tuple[Source, ...]:
    """The forms of a data set that a user's paper defines. There are none for an installed one."""
    if paper is None:
        return ()
    _check_name(name, [*own_names(paper), *names()])
    if name not in own_names(paper):
        return ()
    if not (found := getattr(paper.load("_datasets", name), "SOURCES", ())):
        raise ValueError(f"{paper.path / '_datasets' / name}.py lacks SOURCES, a list of Source")
    return tuple(found)


def _check_name(name: str, known: Sequence[str]) -> None:
    if name not in known:
        near = difflib.get_close_matches(name, known, n=1)
        hint = f"did you mean {near[0]}?" if near else f"there are {', '.join(known)}"
        raise ValueError(f"no data set is called {name!r}; {hint}")


def cache_folder() -> Path:
    import pooch

    return Path(os.environ.get("SKETCHLAB_CACHE") or pooch.os_cache("sketchlab"))


def _folders() -> list[Path]:
    if not (given := os.environ.get("SKETCHLAB_DATA")):
        return [cache_folder()]
    if not Path(given).is_dir():
        raise ValueError(f"SKETCHLAB_DATA is {given}, which is not a folder; correct it or unset it")
    return [Path(given), cache_folder()]


def _checksum(path: Path, algorithm: str) -> str:
    status = path.stat()
    return _checksum_of_version(path, algorithm, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@cache
def _checksum_of_version(path: Path, algorithm: str, *_version: int) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, algorithm).hexdigest()


def _find(file: File, home: Path | None) -> Path | None:
    folders = [*([home, home / "data"] if home else []), *_folders()]
    path = next((folder / file.path for folder in folders if (folder / file.path).is_file()), None)
    if path is not None and not file.accepts(path):
        algorithm = file.checksums[0].partition(":")[0]
        raise ValueError(
            f"{path} does not have the expected checksum, but {algorithm}:{_checksum(path, algorithm)}; "
            "replace it or remove it"
        )
    return path


def _best_source(name: str, forms: Sequence[Source], home: Path | None) -> tuple[Source, list[Path], str]:
    """The first form whose files are all at hand, their paths, and a digest of their contents."""
    absent = []
    for source in forms:
        found = {file: _find(file, home) for file in source.files}
        absent += [file.path for file, path in found.items() if path is None]
        if len(paths := {file: path for file, path in found.items() if path}) == len(found):
            contents = [file.checksums or _checksum(path, "sha256") for file, path in paths.items()]
            return source, list(paths.values()), digest(contents)
    raise ValueError(
        f"the data set {name} lacks {absent[0]} and has no stand-in; put that file in the paper's folder or "
        f"in $SKETCHLAB_DATA, or run `sketchlab data fetch {name}`"
    )


def locate(name: str, own: Sequence[Source] = (), home: Path | None = None) -> Dataset:
    """`own` are the forms of a user's data set, and `home` is their paper's folder."""
    source, _, contents = _best_source(name, own or sources(name), home if own else None)
    fingerprint = digest([contents, code_digest(source.load)])
    return Dataset(
        name, source.kind, source.description, fingerprint, contents, (source, home) if own else None
    )


@lru_cache(maxsize=3)
def _load(wanted: Dataset) -> Any:
    forms, home = ([wanted._own[0]], wanted._own[1]) if wanted._own else (sources(wanted.name), None)
    source, paths, contents = _best_source(wanted.name, forms, home)
    if (source.description, contents) != (wanted.description, wanted.contents):
        raise ValueError(
            f"this process finds another {wanted.name} ({source.description}) than the run began with "
            f"({wanted.description}); give every worker the same data folder and code"
        )
    return source.load(*paths)
