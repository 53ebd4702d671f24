"""The workloads that are run most, each beside its objectives alone: `python -m benchmarks.workloads`."""

import time
from collections.abc import Iterable

import numpy as np

import fastmh
from fastmh.kernels.compiler import aligned
from fastmh.problems.problem import spec_of
from fastmh.suites.classic import FBI_FIFTY, SCALABLE

from .engine import evaluate_repeatedly
from .timing import duration

_CALLS_ALONE = 20_000


def seconds_alone(problem: fastmh.Problem) -> float:
    function = spec_of(problem).objective.function(problem.dim, 0)
    x = aligned(np.random.default_rng(0).uniform(*problem.bounds.T))
    evaluate_repeatedly(function, x, 1)
    start = time.perf_counter()
    evaluate_repeatedly(function, x, _CALLS_ALONE)
    return (time.perf_counter() - start) / _CALLS_ALONE


def row(title: str, method: str, problems: Iterable[fastmh.Problem], budget: int) -> None:
    """One run of each problem, on one core. A result's seconds leave out compilation."""
    times = [
        (fastmh.minimize(each, method=method, max_evals=budget, seed=1).seconds, budget * seconds_alone(each))
        for each in problems
    ]
    total, alone = np.sum(times, axis=0)
    each = duration(total / (budget * len(times)))
    print(
        f"| {title}, {budget:,} evaluations | `{method}` | {duration(total)} | {each} | {alone / total:.0%} |"
    )


def main() -> None:
    print(
        "| one run of each of | method | time | per evaluation | objective's share |\n|---|---|---|---|---|"
    )
    row("FBI's 50 functions", "fbi", (fastmh.get_problem(f"classic/{name}") for name in FBI_FIFTY), 500_000)
    cec = [fastmh.get_problem(name, 30) for name in fastmh.list_problems("cec2017") if name != "cec2017/f2"]
    for method in ("fbi", "safbi", "mbgo", "lshade"):
        row("CEC2017's 29 at D = 30", method, cec, 300_000)
    for method, shift, title in (("fbi", None, "centred"), ("auto", 1, "shifted")):
        large = (fastmh.get_problem(f"classic/{name}", 1000, shift) for name in SCALABLE)
        row(f"14 {title} functions at D = 1000", method, large, 500_000)


if __name__ == "__main__":
    main()
