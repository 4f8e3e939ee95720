"""How long the thesis scale will take, from what the scripts declare and what the references measured."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from sketchlab.replicate._references import reference_records
from sketchlab.replicate._script import Script


class Cost(NamedTuple):
    """Minutes on one core, and the number of scripts for which nothing is known."""

    parallel: float
    alone: float
    unknown: int

    def minutes(self, jobs: int) -> float:
        return self.parallel / jobs + self.alone


def _stages(script: Script, declared: float | Mapping[str, float]) -> dict[tuple[str, str], float]:
    """A named stage is shared by the scripts of one paper that name it."""
    if isinstance(declared, Mapping):
        return {(script.id.partition("/")[0], name): minutes for name, minutes in declared.items()}
    return {(script.id, ""): declared}


def thesis_cost(modules: Iterable[tuple[Script, Any]]) -> Cost:
    """A script that declares nothing is no larger at this scale, and takes what its reference took."""
    parallel: dict[tuple[str, str], float] = {}
    alone: dict[tuple[str, str], float] = {}
    unknown = 0
    for script, module in modules:
        if hasattr(module, "THESIS_MINUTES") or hasattr(module, "THESIS_MINUTES_ALONE"):
            parallel |= _stages(script, getattr(module, "THESIS_MINUTES", 0))
            alone |= _stages(script, getattr(module, "THESIS_MINUTES_ALONE", 0))
        elif script.package and (record := reference_records().get(script.id)):
            trials = record.get("environment", {}).get("trial_seconds", 0)
            timed = getattr(module, "MACHINE_DEPENDENT", [])
            (alone if timed else parallel)[script.id, ""] = (trials or record["seconds"]) / 60
        else:
            unknown += 1
    return Cost(sum(parallel.values()), sum(alone.values()), unknown)


def announcement(cost: Cost, jobs: int) -> str:
    minutes = cost.minutes(jobs)
    length = f"{minutes / 60:,.1f} hours" if minutes >= 90 else f"{max(minutes, 1):.0f} min"
    length = f"about {length} with {jobs} job(s)"
    if cost.unknown:
        length = f"{length}, and more" if minutes else "unknown"
        length += f" for {cost.unknown} script(s) without THESIS_MINUTES"
    return (
        f"Estimate at the thesis scale: {length}. "
        "Finished trials are kept, so the same command resumes an interrupted run."
    )
