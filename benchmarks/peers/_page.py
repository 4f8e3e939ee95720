"""The measured part of docs/performance.md: the machine, the table and the chart."""

import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from threadpoolctl import threadpool_info

from sketchlab._core.atomic import write_file
from sketchlab.replicate import _style
from sketchlab.replicate._render import render

from ._limits import arithmetic_gain, describe_machine
from ._race import Load

PAGE = Path(__file__).parents[2] / "docs" / "performance.md"
HEADER = (
    "| Work | Peer | Peer, ms | Ours, ms | Ratio | Target | Gain on two threads | "
    "Share of a limit | Accuracy |\n"
    "| --- | --- | ---: | ---: | ---: | ---: | --- | --- | --- |\n"
)
_PACKAGES = (
    "numba",
    "numpy",
    "scipy",
    "scikit-learn",
    "pycle",
    "fht-cpu",
    "spams-bin",
    "teneva",
    "faiss-cpu",
    "networkit",
    "spgl1",
    "pyarrow",
)


class Result(NamedTuple):
    work: str
    peer: str
    target: float | None
    theirs: float
    ours: float
    gain: str
    load: Load | None
    rate: float
    agreed: bool
    accuracy: str

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours


def _rounded(value: float, digits: int = 3) -> str:
    return f"{float(f'{value:.{digits}g}'):,g}"


def table_row(result: Result, limits: dict[str, float]) -> str:
    share = ""
    if load := result.load:
        share = f"{result.rate / limits[load.limit]:.0%} of {load.limit}"
        share += " (inner kernel)" if load.call else ""
    target = f"{result.target:g}×{' **missed**' * (result.ratio < result.target)}" if result.target else ""
    cells = (
        result.work,
        result.peer,
        _rounded(1e3 * result.theirs),
        _rounded(1e3 * result.ours),
        f"**{_rounded(result.ratio, 2)}×**",
        target,
        result.gain,
        share,
        result.accuracy if result.agreed else f"**Disagrees:** {result.accuracy}",
    )
    return f"| {' | '.join(cells)} |\n"


def _chart(results: Sequence[Result]) -> bytes:
    with _style.styled():
        figure, axes = _style.panels(size=(11, 0.4 * len(results) + 0.8))
        for label, color, won in (
            ("sketchlab is faster", _style.COLORS[0], True),
            ("the peer is faster", _style.COLORS[1], False),
        ):
            shown = [(row, result.ratio) for row, result in enumerate(results) if (result.ratio >= 1) == won]
            if shown:
                axes.barh(
                    [row for row, _ in shown],
                    [ratio - 1 for _, ratio in shown],
                    left=1,
                    color=color,
                    label=label,
                )
        targets = [(result.target, row) for row, result in enumerate(results) if result.target]
        axes.scatter(*zip(*targets, strict=True), marker="|", s=260, color="black", zorder=3, label="target")
        for row, result in enumerate(results):
            end = max(result.ratio, result.target or 1, 1)
            axes.annotate(
                f"{_rounded(result.ratio, 2)}×", (end, row), (5, 0), textcoords="offset points", va="center"
            )
        axes.set_yticks(
            range(len(results)), [f"{r.work}\nagainst {r.peer}".replace("`", "") for r in results], fontsize=9
        )
        axes.set(xscale="log", xlabel="the peer's time over ours, one thread each", ylabel=" ")
        axes.set(
            ylim=(len(results) - 0.4, -0.6),
            xlim=(0.7 * min(1, *(r.ratio for r in results)), 2.5 * max(r.ratio for r in results)),
        )
        figure.legend(loc="outside lower right", ncols=3)
        return render(figure, "sketchlab beside its peers", [])["png"]


def write_page(results: Sequence[Result], limits: dict[str, float]) -> None:
    blas = {pool["architecture"] for pool in threadpool_info() if "architecture" in pool}
    rates = (
        f"{name} {rate / 1e9:.0f} {'GFLOP/s' if 'arithmetic' in name else 'GB/s'}"
        for name, rate in limits.items()
    )
    rows = "".join(table_row(result, limits) for result in results)
    text = (
        f"- Machine: {describe_machine()}. OpenBLAS kernels: {', '.join(sorted(blas))}.\n"
        f"- Measured limits of one core: {', '.join(rates)}.\n"
        f"- A loop of pure arithmetic gains {arithmetic_gain():.1f}× on two threads.\n"
        f"- Versions: {', '.join(f'{name} {version(name)}' for name in _PACKAGES)}.\n\n"
        f"![Ratios to the peers](performance.png)\n\n{HEADER}{rows}"
    )
    measured = re.compile(r"(?<=<!-- measured -->\n).*(?=<!-- end -->)", re.DOTALL)
    write_file(PAGE, measured.sub(lambda _: f"\n{text}\n", PAGE.read_text(encoding="utf-8")))
    write_file(PAGE.with_suffix(".png"), _chart(results))
