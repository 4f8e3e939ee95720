"""The times of the linear and the nonlinear steps of sketching 10,000 samples.

The nonlinearity, cis(t) = exp(it), is timed three ways: sketchlab's vectorised polynomial, its quantised
form, and NumPy's complex exponential, a general library routine like the one that the thesis used.
The dense product is that of BLAS.
"""

import numpy as np
import pandas as pd

from reproductions.chatalic2020._transform_timings import (
    PROTOCOL,
    SKETCHING,
    SKETCHING_MINUTES,
    by_size,
    dimension_axis,
    narrow_margin,
    of_times,
    step_times,
    timed,
)
from sketchlab.replicate import (
    COLORS,
    MARKERS,
    Claims,
    Figure,
    Run,
    at_least,
    close,
    main,
    panels,
    published_line,
)

PARAMETERS = SKETCHING
THESIS_MINUTES_ALONE = SKETCHING_MINUTES
MACHINE_DEPENDENT = ["seconds"]
DEPARTURES = [PROTOCOL]
NONLINEAR = ("cis", "quantised cis", "library cis")


def compute(run: Run) -> pd.DataFrame:
    return step_times(run)


def shares(table: pd.DataFrame, step: str, structure: str) -> pd.Series:
    times = table.groupby(["step", "d"]).seconds.median()
    return times[step] / (times[step] + times[f"{structure} product"])


def plot(table: pd.DataFrame, run: Run) -> Figure:
    figure, (left, right) = panels(1, 2, size=(4.8, 4.0))
    for index, step in enumerate((*NONLINEAR, "dense product", "R3 product")):
        style = {"color": COLORS[(4, 5, 7, 0, 2)[index]], "marker": MARKERS[index]}
        left.plot(table[table.step == step].groupby("d").seconds.median(), label=step, **style)
        if step in NONLINEAR:
            right.plot(shares(table, step, "R3"), **style)
            right.plot(shares(table, step, "dense"), linestyle="--", markerfacecolor="white", **style)
    dimension_axis(left, table.d, yscale="log", ylabel="seconds")
    dimension_axis(right, table.d, ylabel="share of the nonlinearity", ylim=(0, 1))
    right.set_title("with R3 (solid) or dense (dashed) products")
    published_line(right, "published share of cis", y=0.55, color=COLORS[4])
    published_line(right, "published share, quantised", y=0.35, color=COLORS[5])
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def claims(table: pd.DataFrame, run: Run) -> Claims:
    remarks = timed(
        "§5.3.1, Figure 5.7",
        "The thesis expects that the nonlinearity can be optimised, and here it is.",
    )
    times, library = by_size(table, "seconds", "step"), shares(table, "library cis", "R3").iloc[-1]
    for step, published in (("cis", 0.55), ("quantised cis", 0.35)):
        yield close(
            f"The share of {step} in the time of structured sketching, from d = 512",
            of_times(
                lambda cis, product: (cis / (cis + product)).mean(), times.loc[512:, [step, "R3 product"]]
            ),
            published,
            rtol=0.25,
            id=f"share-{step.split()[0]}",
            note=f"NumPy's exponential takes {library:.2f} at the largest d.",
            skip=None if step == "cis" else narrow_margin(run),
            **remarks,
        )
    smallest = times.loc[32].median()
    yield at_least(
        "At d = 32 a library's exponential costs much more than the dense product: their ratio",
        of_times(np.divide, times.loc[:32, ["library cis", "dense product"]]),
        2,
        published="much more",
        id="small-d",
        note=f"With sketchlab's own cis the ratio is {smallest['cis'] / smallest['dense product']:.2f}.",
        **remarks,
    )


if __name__ == "__main__":
    main(__file__)
