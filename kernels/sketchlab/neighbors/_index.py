"""One object for approximate search under a kernel: embed, encode, search, rerank, add and save."""

import threading
from typing import Any, Literal, Self
from weakref import WeakKeyDictionary

import numpy as np

from sketchlab._core import search_defaults
from sketchlab._core.archive import read_archive, write_archive
from sketchlab._core.checks import as_count, check_choice, check_memory, read_only
from sketchlab._core.types import Array, FilePath, Seed
from sketchlab.neighbors._calibration import Effort
from sketchlab.neighbors._code_stores import CodeStore, FlatCodes, ListedCodes
from sketchlab.neighbors._contents import NEEDS_ROWS, Contents, as_recall
from sketchlab.neighbors._encoders import HashingEncoder, QuantizingEncoder, check_varies, train_codebook
from sketchlab.neighbors._hashing import HASHES, fit_hash
from sketchlab.neighbors._index_file import (
    FORMAT,
    KIND,
    SETTINGS,
    contents_entries,
    read_contents,
    read_settings,
)
from sketchlab.neighbors._kept_rows import appended, compact_copy
from sketchlab.neighbors._kernels import Kernel, KernelChoice, choose_kernel
from sketchlab.neighbors._landmarks import fit_kpca, read_landmarks
from sketchlab.neighbors._list_encoder import LARGEST_CODE
from sketchlab.neighbors._list_search import Originals, search_few
from sketchlab.neighbors._list_training import automatic_lists, train_list_encoder
from sketchlab.neighbors._quantizer import ProductQuantizer
from sketchlab.neighbors._ranking import as_neighbor_count, exact_neighbors
from sketchlab.neighbors._results import Neighbors
from sketchlab.neighbors._rows import Rows

_LOCKS: "WeakKeyDictionary[KernelIndex, threading.Lock]" = WeakKeyDictionary()
_OUTGROWN = 4  # automatic lists are learnt again whenever the rows have grown by this factor
_STALE = 1.05  # and a calibration, by this one
_TILED_BASE = 2048  # above it, tiles compare all rows faster than a shortlist of them all would


class KernelIndex:
    """Approximate nearest neighbours under a kernel, from a few bytes a row.

    With `n_lists`, a query scans the 4-bit codes of a few clusters of rows: this is the fast choice.
    Without, it scans the codes of all rows, as in Bourrier 2014, section 4.5: this is the small one.

    Parameters
    ----------
    n_bytes : int, optional
        The size of a row's code: by default 8, or with lists about a quarter of the columns.
    method : {"pq", "kpca_lsh", "klsh", "rmmh"}, default "pq"
        "pq" quantises and is the most accurate. The others give 8·n_bytes bits, which are compared by
        Hamming distance, and take no lists.
    kernel : str or callable, default "chi2"
        As in `kernel_matrix`.
    gamma : float, optional
        The scale of the "rbf" kernel, in inverse squared units of the rows.
    n_lists : int or "auto", optional
        The inverted lists. "auto" is about √n for n training rows, and an index that keeps its rows then
        trains again each time that they have grown fourfold. It is the default for "euclidean" and
        "cosine"; the other kernels have no lists by default.
    recall : float or None, default 0.95
        The share of the true neighbours that `search` aims at when it has the rows. With None, it
        reranks only when asked to.
    n_landmarks : int, default 1024
        The training rows with which every row is compared to embed it. With lists, only a kernel of
        your own is embedded.
    landmarks_per_bit : int, optional
        For "klsh" (default 30) and "rmmh" (default 32): how many of them define each bit. It serves
        `train`, and is not saved.
    n_components : int, optional
        For "pq", the size of that embedding; by default 8 per byte, or 128 with lists.
    preprocess : {"permutation", "rotation", "none"}, default "permutation"
        For "pq" without lists, as in `ProductQuantizer`.
    score : {"l2", "inner"}, default "l2"
        For "pq" without lists, as in `ProductQuantizer`.
    keep_rows : bool, optional
        Also keep, and save, a dense copy of the rows, so that `search` can rerank without `base`. By
        default an index with lists does.
    rng : int or numpy.random.Generator, optional
        The source of the random choices.

    Examples
    --------
    >>> base = np.random.default_rng(0).poisson(2.0, (2000, 32))
    >>> index = KernelIndex(n_lists="auto", rng=0).train(base).add(base)
    >>> index.search(base[:3], k=1).indices.ravel()
    array([0, 1, 2])
    """

    def __init__(
        self,
        n_bytes: int | None = None,
        *,
        method: str = "pq",
        kernel: KernelChoice = search_defaults.KERNEL,
        gamma: float | None = None,
        n_lists: int | Literal["auto"] | None = None,
        recall: float | None = search_defaults.RECALL,
        n_landmarks: int = search_defaults.LANDMARKS,
        landmarks_per_bit: int | None = None,
        n_components: int | None = None,
        preprocess: str = "permutation",
        score: str = "l2",
        keep_rows: bool | None = None,
        rng: Seed = None,
    ) -> None:
        check_choice(method, "method", ("pq", *HASHES))
        if n_lists is None and (kernel == "euclidean" or (kernel == "cosine" and method == "pq")):
            n_lists = "auto"
        listed = n_lists is not None
        if listed and method != "pq":
            raise ValueError(f'method={method!r} takes neither lists nor kernel="euclidean"; use method="pq"')
        if isinstance(n_lists, str):
            check_choice(n_lists, "n_lists", ("auto",))
        elif listed:
            n_lists = as_count(n_lists, "n_lists")
        if n_bytes is not None or not listed:
            n_bytes = as_count(
                8 if n_bytes is None else n_bytes, "n_bytes", 1, LARGEST_CODE if listed else None
            )
        self.n_landmarks = as_count(n_landmarks, "n_landmarks", 2)
        if landmarks_per_bit is not None:
            if method not in ("klsh", "rmmh"):
                raise ValueError(f'landmarks_per_bit is for "klsh" and "rmmh"; got method={method!r}')
            landmarks_per_bit = as_count(
                landmarks_per_bit, "landmarks_per_bit", 2, n_landmarks, "n_landmarks"
            )
        self.landmarks_per_bit = landmarks_per_bit
        if n_components is not None:
            n_components = as_count(n_components, "n_components", n_bytes or 1, n_landmarks, "n_landmarks")
        # Refuse bad settings now rather than after a long training.
        ProductQuantizer(1, preprocess=preprocess, score=score)
        choose_kernel(kernel, 1.0 if kernel == "rbf" and gamma is None else gamma, None)
        self.n_bytes, self.n_lists, self.n_components = n_bytes, n_lists, n_components
        self.method, self.kernel, self.gamma = method, kernel, gamma
        self.preprocess, self.score = preprocess, score
        self.recall = None if recall is None else as_recall(recall)
        self.keep_rows = listed if keep_rows is None else bool(keep_rows)
        self._rng, self._asked_bytes = rng, n_bytes
        self._seed = 0  # of the lists, so that they can be learnt again
        self._contents: Contents | None = None

    def __len__(self) -> int:
        return 0 if self._contents is None else self._contents.store.size

    def __repr__(self) -> str:
        lists = self.n_lists if self._contents is None else self._contents.store.n_lists
        kind = f"method={self.method!r}" if self.n_lists is None else f"n_lists={lists!r}"
        size = f" of {self.n_bytes} bytes" if self.n_bytes else ""
        return f"KernelIndex({len(self):,} rows{size}, {kind})"

    @property
    def codes(self) -> Array:
        """The codes of the rows, in the order in which they were added; read-only."""
        if self._contents is None:
            return read_only(np.empty((0, self.n_bytes or 0), np.uint8))
        return read_only(self._contents.store.codes())

    @property
    def list_sizes(self) -> Array:
        """The rows in each list; read-only. An index without lists counts as one."""
        store = self._trained().store
        return read_only(store.lists.sizes if isinstance(store, ListedCodes) else np.array([store.size]))

    @property
    def nbytes(self) -> int:
        """The memory that the codes, the lists and the kept rows take, in bytes."""
        contents = self._trained()
        store = contents.store
        arrays = [store.buffer] if isinstance(store, FlatCodes) else [*store.lists, store.encoder.centers]
        return sum(array.nbytes for array in (*arrays, contents.rows) if array is not None)

    def _trained(self) -> Contents:
        if self._contents is None:
            raise ValueError("this KernelIndex is not trained yet; call train(X) first")
        return self._contents

    def _train_flat(self, kernel: Kernel, rows: Rows, rng: np.random.Generator) -> FlatCodes:
        if len(rows) < (needed := 256 if self.method == "pq" else 2):
            raise ValueError(
                f"X has {len(rows)} rows, and method={self.method!r} needs {needed} to train; "
                "brute_force_search suits so few"
            )
        landmarks = read_landmarks(kernel, rows, self.n_landmarks, rng)
        check_varies(kernel, landmarks)
        n_bytes = as_count(self.n_bytes, "n_bytes")
        no_codes = np.empty((0, n_bytes), np.uint8)
        if self.method != "pq":
            bits = fit_hash(self.method, kernel, landmarks, 8 * n_bytes, rng, self.landmarks_per_bit)
            return FlatCodes(HashingEncoder(*bits), no_codes, 0)
        as_count(n_bytes, "n_bytes", 1, len(landmarks), "the landmarks")
        embed = fit_kpca(kernel, landmarks, min(self.n_components or 8 * n_bytes, len(landmarks))).map
        codebook = train_codebook(embed, rows, n_bytes, self.preprocess, rng)
        return FlatCodes(QuantizingEncoder(embed, codebook, self.score), no_codes, 0)

    def _train_lists(self, kernel: Kernel, rows: Rows, n_bytes: int | None) -> ListedCodes:
        rng = np.random.default_rng(self._seed)
        n_lists = automatic_lists(len(rows)) if self.n_lists == "auto" else self.n_lists
        count = as_count(n_lists, "n_lists", 1, len(rows), 'the training rows; "auto" suits any number')
        embedding = None
        if kernel.name == "own":
            landmarks = read_landmarks(kernel, rows, self.n_landmarks, rng)
            embedding = fit_kpca(kernel, landmarks, self.n_components or min(128, self.n_landmarks)).map
        return ListedCodes.empty(train_list_encoder(kernel, embedding, rows, count, n_bytes, rng))

    def train(self, X: Any) -> Self:
        """Learn the encoder from a sample of the rows of X, which may be the base. It adds none of them.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            Rows like those to be added. "pq" without lists needs at least 256.

        Returns
        -------
        KernelIndex
            This index.

        Raises
        ------
        ValueError
            If there are too few rows, or the index already holds some.
        """
        if len(self):
            raise ValueError(f"training would void the {len(self):,} codes of this index; make a new one")
        rows, rng = Rows(X, "X"), np.random.default_rng(self._rng)
        kernel = choose_kernel(self.kernel, self.gamma, rows)
        store: CodeStore
        if self.n_lists is None:
            store = self._train_flat(kernel, rows, rng)
        else:
            self._seed = int(rng.integers(1 << 53))
            store = self._train_lists(kernel, rows, self._asked_bytes)
            self.n_bytes = store.encoder.space.n_bytes
        self._contents = Contents(store, rows.labels, len(rows))
        return self

    def encode(self, X: Any) -> Array:
        """The codes of some rows, as the index now encodes them.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            The rows to encode. They are read by blocks.

        Returns
        -------
        ndarray of uint8, of shape (n, n_bytes)
            A code per row. With lists, it places the row relative to its list's centre.
        """
        contents = self._trained()
        return contents.store.encode(Rows(X, "X", contents.store.width, contents.labels)).codes

    def _rows_to_train_on(self, contents: Contents, count: int) -> int:
        """For `count` rows. It does not depend on the parts in which they came, so neither does the index."""
        size = contents.trained_on
        while self.n_lists == "auto" and self.keep_rows and size * _OUTGROWN <= count:
            size *= _OUTGROWN
        return size

    def _extended(self, contents: Contents, rows: Rows) -> Contents:
        store, kept = contents.store, None
        count = store.size + len(rows)
        trained_on = self._rows_to_train_on(contents, count)
        if trained_on == contents.trained_on:
            store = store.extended(store.encode(rows))
        else:
            for part in rows.blocks():
                store.kernel.prepare(rows, part)  # so that a bad row is named by its place in X
        if self.keep_rows:
            kept = appended(contents.rows, contents.store.size, compact_copy(rows))
            if trained_on != contents.trained_on:
                store = self._train_lists(store.kernel, Rows(kept[:trained_on], "X"), self.n_bytes)
                store = store.extended(store.encode(Rows(kept[:count], "X")))
        if trained_on != contents.trained_on or count > _STALE * contents.calibrated_on:
            return Contents(store, rows.labels, trained_on, kept, {}, count)
        return Contents(store, rows.labels, trained_on, kept, dict(contents.efforts), contents.calibrated_on)

    def add(self, X: Any) -> Self:
        """Append the rows of X, whose indices follow those already there. After an error nothing is added.

        Parameters
        ----------
        X : array_like or sparse matrix of shape (n, d)
            The rows to add. They are read by blocks.

        Returns
        -------
        KernelIndex
            This index.
        """
        with _lock_of(self):
            contents = self._trained()
            rows = Rows(X, "X", contents.store.width, contents.labels)
            if self.keep_rows:
                needed = (len(self) + len(rows)) * rows.width * rows.source.dtype.itemsize
                check_memory(2 * needed, "keeping the rows", "set keep_rows=False and pass `base` to search")
            self._contents = self._extended(contents, rows)
        return self

    def _filled(self) -> Contents:
        contents = self._trained()
        if not contents.store.size:
            raise ValueError("this KernelIndex is empty; call add(X) first")
        return contents

    def calibrate(self, k: int = 1, *, recall: float | None = None, base: Any = None) -> dict[str, int]:
        """The settings that `search` uses for a recall. Calling it spares the first search the work.

        Up to 1,000 rows of the index are searched exactly, their own copies left aside, and then with more
        and more effort until the recall is reached with 2.5 standard errors to spare. The result is kept,
        and saved, until the index has grown by 5%. Queries unlike the rows may get another recall.

        Parameters
        ----------
        k : int, default 1
            The neighbours of each query.
        recall : float, optional
            The share of the true k nearest to find, up to 1; by default the index's.
        base : array_like or sparse matrix of shape (n, d), optional
            All rows that were added, if the index does not keep them.

        Returns
        -------
        dict
            `rerank`, and with lists `n_probe`, as `search` takes them.

        Raises
        ------
        ValueError
            If the index is empty or lacks the rows.
        """
        contents = self._filled()
        count = as_count(k, "k", 1, contents.store.size, "the size of the base")
        target = (self.recall or search_defaults.RECALL) if recall is None else as_recall(recall)
        if (originals := contents.originals(base)) is None:
            raise ValueError(f"calibrate {NEEDS_ROWS}")
        effort = contents.calibrated(originals, count, target)
        return {"rerank": effort.rerank} if self.n_lists is None else effort._asdict()

    def _plan(
        self, contents: Contents, k: int, recall: Any, n_probe: Any, rerank: Any, base: Any
    ) -> tuple[Originals | None, Effort]:
        """The rows to rerank, if any, and the effort that the arguments of `search` ask for."""
        automatic = isinstance(rerank, str) and rerank == "auto"
        if recall is not None and (n_probe is not None or not automatic):
            raise ValueError("recall sets n_probe and rerank; pass either it or them")
        target = self.recall if recall is None else as_recall(recall)
        reranks = target is not None if automatic else rerank != 0
        originals = contents.originals(base) if reranks else None
        if recall is not None and originals is None:
            raise ValueError(f"recall {NEEDS_ROWS}")
        return originals, contents.effort(originals, k, n_probe, None if automatic else rerank, target)

    def search(
        self,
        queries: Any,
        k: int = 1,
        *,
        recall: float | None = None,
        n_probe: int | None = None,
        rerank: int | Literal["auto"] = "auto",
        base: Any = None,
    ) -> Neighbors:
        """The k nearest rows to each query, as far as the codes lead to them.

        An index that has the rows ranks its best codes again by the kernel itself. Unless `n_probe` or
        `rerank` says how hard to search, the first search for each k and recall runs `calibrate`.

        Parameters
        ----------
        queries : array_like or sparse matrix of shape (q, d)
            The rows whose neighbours are wanted.
        k : int, default 1
            The neighbours of each query, at most the size of the base.
        recall : float, optional
            The share of the true k nearest to find, in place of the two knobs; by default the index's.
            1 compares all rows.
        n_probe : int, optional
            The lists to scan; more are, if they hold too few rows. Without the rows or a recall, it
            defaults to the root of their number.
        rerank : int or "auto", default "auto"
            The codes whose rows are ranked by the kernel, or 0 for none. Beside a given `n_probe`,
            "auto" is (k + 5)·(1 + √n_probe).
        base : array_like or sparse matrix of shape (n, d), optional
            All rows that were added, in order, perhaps as a memory map, if the index does not keep them.

        Returns
        -------
        Neighbors
            A row per query, the nearest first; `KernelNeighbors` after reranking. Otherwise the distances
            are those of the codes: with lists, estimates of the squared distance between the rows, their
            directions for "cosine", or their roots for histograms.

        Raises
        ------
        ValueError
            If the index is empty, `k` is out of range, or reranking lacks the rows. Without lists and
            reranking, also if the "rbf" kernel underflows at a query.
        """
        contents = self._filled()
        store = contents.store
        if type(k) is not int or not 0 < k <= store.size:
            k = as_count(k, "k", 1, store.size, "the size of the base")
        originals, effort = self._plan(contents, k, recall, n_probe, rerank, base)
        exact = effort.rerank == store.size > _TILED_BASE
        if isinstance(store, ListedCodes) and not exact:
            found = search_few(store.encoder, store.lists, queries, originals, k, *effort)
            if found is not None:
                return found
        asked = Rows(queries, "queries", store.width, originals.rows.labels if originals else contents.labels)
        as_neighbor_count(k, "k", len(asked), store.size)
        if exact and originals is not None:
            return exact_neighbors(store.kernel, asked, originals.rows, k)
        return store.search(asked, originals, k, effort)

    def save(self, path: FilePath, *, force: bool = False) -> None:
        """Write the index atomically. A kernel of your own is not stored: pass it to `load`.

        Parameters
        ----------
        path : str or path-like
            The file to write.
        force : bool, default False
            Replace a file that holds something of another kind.
        """
        header, arrays = contents_entries(self._trained())
        header |= {name: getattr(self, name) for name in SETTINGS} | {"seed": self._seed}
        write_archive(path, KIND, FORMAT, header, arrays, force=force)

    def _restore(self, header: dict[str, Any], arrays: dict[str, Array]) -> Self:
        kernel = choose_kernel(self.kernel, self.gamma, None)
        self._contents = read_contents(header, arrays, kernel, self.n_lists is not None, self.keep_rows)
        self._seed = as_count(header.get("seed", 0), "its seed", 0)
        return self

    @classmethod
    def load(cls, path: FilePath, *, kernel: KernelChoice | None = None) -> Self:
        """Read what `save` wrote. An index of format 1 has no lists and ``recall=None``.

        Parameters
        ----------
        path : str or path-like
            The file to read.
        kernel : callable, optional
            The function of an index that was made with one.

        Returns
        -------
        KernelIndex
            The index, ready to search and to take more rows.

        Raises
        ------
        ValueError
            If the file is damaged or of another kind, or `kernel` does not fit it.
        """
        with read_archive(path, KIND, FORMAT) as (header, arrays):
            stored = header["kernel"]
            if callable(kernel) if stored == "own" else kernel in (None, stored):
                index = cls(kernel=kernel or stored, gamma=header["gamma"], **read_settings(header))
                return index._restore(header, arrays)
        if stored == "own":
            raise ValueError(f"{path} was made with a kernel of your own; pass that function as kernel=")
        raise ValueError(f"{path} was made with the {stored} kernel; leave kernel= out")


def _lock_of(index: KernelIndex) -> threading.Lock:
    """Locks cannot be pickled or copied, so they are held apart from their indexes."""
    return _LOCKS.setdefault(index, threading.Lock())
