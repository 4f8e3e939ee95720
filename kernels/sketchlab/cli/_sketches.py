"""The `sketch` and `learn` commands."""

import itertools
import sys
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from sketchlab.cli._output import write_csv


def sketch(
    data: Annotated[Path, Argument(help="A .npy, CSV or IDX file, one sample per row.")],
    output: Annotated[Path, Option("--output", "-o", help="The sketch file to write.")],
    size: Annotated[int, Option(min=1, help="The number of frequencies.")],
    kernel_variance: Annotated[float | None, Option(help="Default: from the spread of the data.")] = None,
    law: Annotated[str, Option(help="The law of the frequencies.")] = "adapted_radius",
    seed: Annotated[int, Option(min=0, help="The seed of the frequencies.")] = 0,
) -> None:
    """Sketch a file in one pass.

    Example: sketchlab sketch points.csv -o points.npz --size 1000
    """
    from sketchlab import io, sketching

    samples = io.open_samples(data)
    chunks = iter(samples)
    first = next(chunks)
    if kernel_variance is None:
        kernel_variance = float(first.var(axis=0, dtype=float).sum()) / 2 or 1.0
    frequencies = sketching.draw_frequencies(first.shape[1], size, kernel_variance, law=law, rng=seed)
    result = sketching.sketch(itertools.chain([first], chunks), frequencies, columns=samples.columns)
    result.save(output)
    print(f"{output}: {result.n:,} samples of dimension {frequencies.d} in {size} values", file=sys.stderr)


def learn(
    sketch: Annotated[Path, Argument(help="A sketch file.")],
    model: Annotated[Literal["gmm"], Argument(help="The model to fit.")],
    k: Annotated[int, Option("-k", min=1, help="The number of components.")],
    sigma: Annotated[float | None, Option(help="Their standard deviation. Default: learnt.")] = None,
    seed: Annotated[int, Option(min=0, help="The seed of the decoder.")] = 0,
    output: Annotated[Path | None, Option("--output", "-o", help="Default: standard output.")] = None,
) -> None:
    """Fit a model to a sketch and print it as CSV.

    Example: sketchlab learn points.npz gmm -k 5
    """
    from sketchlab import learning, sketching

    loaded = sketching.Sketch.load(sketch)
    fit = learning.fit_isotropic_gmm(loaded, k, sigma, rng=seed)
    names = loaded.columns or [f"x{a}" for a in range(loaded.frequencies.d)]
    rows = ([w, fit.sigma, *mean] for w, mean in zip(fit.weights.tolist(), fit.means.tolist(), strict=True))
    write_csv(["weight", "sigma", *names], rows, output)
