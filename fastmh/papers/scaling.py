"""Error, time and memory against the dimension, on centred and on shifted functions."""

import math
import statistics
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._driver.run_state import RunState
from .._user_io.checks import refusal, whole_number
from .._user_io.text import aligned_text
from ..kernels.compiler import bytes_held
from ..problems.problem import spec_of
from ..study.plan.arguments import listed
from ..study.plan.study_plan import PlanCell, StudyPlan, make_plan
from ..study.store.results import Sample
from ..study.store.summary import number_text, summarise
from ..suites.classic import SCALABLE
from ..suites.registry import find_entry
from .estimate import stored_samples


class Measurement(NamedTuple):
    method: str
    problem: str
    dim: int
    shifted: bool
    runs: int
    max_evals: int
    median_error: float
    ns_per_evaluation: float
    """The median over the runs, including the time in the objective."""
    memory_bytes: float
    """The size of one run's arrays, without the problem's data.

    It is NaN for a user's method, which allocates its own.
    """


def plan_scaling(problems: str | None, shift: int, settings: Mapping[str, Any]) -> StudyPlan:
    """Plan a study of each problem, centred and shifted.

    `settings` holds the study's other arguments. A problem that cannot be shifted is run as it is.
    """
    given = [f"classic/{name}" for name in SCALABLE] if problems is None else listed("problems", problems)
    shifts = [None, whole_number("shift", shift, 0)]
    entries = []
    for name, entry in map(find_entry, given):
        if entry.is_fixed:
            raise refusal("problems", name, f"scalable, but this one has D = {entry.default_dim} only")
        versions = shifts[1:] if entry.always_shifted else shifts
        entries.append({"name": name, "shift": None if entry.no_shift else versions})
    return make_plan({"problems": entries, **settings})


def _measurement(cell: PlanCell, sample: Sample) -> Measurement:
    problem, runs = cell.case.problem, sample.runs
    return Measurement(
        method=sample.label,
        problem=sample.problem.built_in or problem.name,
        dim=problem.dim,
        shifted=cell.case.shift is not None,
        runs=len(runs),
        max_evals=cell.settings.max_evals,
        median_error=summarise(sample)["median"],
        ns_per_evaluation=1e9 * float(np.median(runs["seconds"] / runs["nfev"])),
        memory_bytes=math.nan
        if cell.settings.own
        else bytes_held(RunState(spec_of(problem), cell.settings, 0).engine),
    )


def measure_scaling(plan: StudyPlan, folder: Path) -> list[Measurement]:
    stored = stored_samples(plan, folder)
    return [_measurement(cell, sample) for cell, sample in stored.items() if len(sample.runs)]


def _error_table(method: str, own: Sequence[Measurement], dims: Sequence[int]) -> str:
    lines: dict[tuple[str, bool], dict[int, str]] = {}
    for each in own:
        lines.setdefault((each.problem, each.shifted), {})[each.dim] = number_text(each.median_error, 3)
    rows = [
        [problem, "shifted" if shifted else "centred", *(errors.get(dim, "-") for dim in dims)]
        for (problem, shifted), errors in lines.items()
    ]
    header = ["problem", "version", *(f"D={dim}" for dim in dims)]
    return f"Median error of {method}\n{aligned_text([header, *rows], left=2)}"


def _time_text(some: Sequence[Measurement], shifted: bool) -> str:
    times = [each.ns_per_evaluation for each in some if each.shifted == shifted]
    return f"{statistics.geometric_mean(times):,.0f}" if times else "-"


def _cost_table(measurements: Sequence[Measurement]) -> str:
    groups: dict[str, dict[int, list[Measurement]]] = {}
    for each in measurements:
        groups.setdefault(each.method, {}).setdefault(each.dim, []).append(each)
    rows = []
    for method, by_dim in groups.items():
        for dim, some in sorted(by_dim.items()):
            memory = "-" if math.isnan(some[0].memory_bytes) else f"{some[0].memory_bytes / 1e3:,.0f}"
            rows.append([method, str(dim), _time_text(some, False), _time_text(some, True), memory])
    table = aligned_text([["method", "D", "ns, centred", "ns, shifted", "memory, kB"], *rows], left=1)
    return f"Time per evaluation (geometric mean over the problems) and memory per run\n{table}"


def scaling_text(measurements: Sequence[Measurement]) -> str:
    dims = sorted({each.dim for each in measurements})
    errors = [
        _error_table(method, [each for each in measurements if each.method == method], dims)
        for method in dict.fromkeys(each.method for each in measurements)
    ]
    return "\n\n".join([*errors, _cost_table(measurements)])
