"""How long a plan will take, from a few milliseconds of each method on each problem."""

import time
from pathlib import Path

from .._driver.run_state import RunState
from ..problems.problem import spec_of
from ..study.plan.study_plan import PlanCell, StudyPlan
from ..study.store.database import FILE_NAME
from ..study.store.results import Sample, read_results

_PILOT_SECONDS = 0.002


def stored_samples(plan: StudyPlan, folder: Path) -> dict[PlanCell, Sample]:
    """Return the stored sample of each of the plan's cells. Cells that the store lacks are left out."""
    if not (folder / FILE_NAME).is_file():
        return {}
    parts = (part for sample in read_results(folder) for part in sample.by_instance)
    found = {(each.label, each.problem.label, each.problem.dim): each for each in parts}
    keys = {cell: (cell.variant.label, cell.case.label, cell.case.problem.dim) for cell in plan.cells}
    return {cell: found[key] for cell, key in keys.items() if key in found}


def _seconds_per_run(cell: PlanCell) -> float:
    """Estimate a run's seconds from a pilot, whose length doubles until it is long enough to time.

    Time spent waiting for a core does not count.
    """
    pilot, budget = RunState(spec_of(cell.case.problem), cell.settings, 0), cell.settings.max_evals
    step, seconds, chunk = pilot.stepper(), 0.0, 1
    step(1)
    while seconds < _PILOT_SECONDS and 2 * pilot.engine.nfev <= budget:
        chunk, wall, processor = pilot.engine.nfev, time.perf_counter(), time.thread_time()
        step(chunk)
        seconds = min(time.perf_counter() - wall, time.thread_time() - processor)
    return seconds / chunk * budget


def seconds_left(plan: StudyPlan, folder: Path) -> float:
    """Estimate the seconds, on one core, of the planned runs that the folder lacks."""
    stored = stored_samples(plan, folder)
    done = {cell: int((sample.runs["run"] <= plan.runs).sum()) for cell, sample in stored.items()}
    missing = {cell: plan.runs - done.get(cell, 0) for cell in plan.cells}
    return sum(count * _seconds_per_run(cell) for cell, count in missing.items() if count)


def duration_text(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    size, unit = (1, "s") if seconds < 100 else (60, "min") if seconds < 6000 else (3600, "h")
    return f"about {seconds / size:,.0f} {unit}"
