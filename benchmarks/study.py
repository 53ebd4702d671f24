"""What the study runner and its store cost.

python -m benchmarks.study [overhead] [threads] [processes] [growth] [report] [fbi]

The first four run by default. `fbi` times the FBI paper's main table, which is 750 million evaluations.
"""

import math
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import fastmh
from fastmh.study.plan.study_plan import make_plan
from fastmh.study.runners.execute import execute

from .timing import duration, seconds_each, show

TINY = {"methods": "de", "problems": "classic/sphere", "dims": 2, "max_evals": 100}


def _row(*cells: str) -> None:
    print("|", " | ".join([*cells, *[""] * (5 - len(cells))]), "|", flush=True)


def _study(**request: Any) -> int:
    with tempfile.TemporaryDirectory() as folder:
        fastmh.run_study(**request, out=folder)
    return int(request["runs"])


def overhead(runs: int = 2000) -> None:
    problem = fastmh.get_problem("classic/sphere", 2)

    def bare() -> int:
        for seed in range(runs):
            fastmh.minimize(problem, method="de", max_evals=100, seed=seed)
        return runs

    loop, *studies = seconds_each(
        bare,
        lambda: _study(**TINY, runs=runs, workers=1),
        lambda: _study(**TINY, runs=runs, workers=2),
        rounds=3,
    )
    for workers, ours in enumerate(studies, start=1):
        added, goal = f"{duration(ours - loop)} added", "≤ 1 ms" + " MISSED" * (ours - loop > 1e-3)
        _row(
            f"a stored run, workers={workers}, against minimize", duration(ours), duration(loop), added, goal
        )


def threads(runs: int = 100) -> None:
    request = {"methods": "fbi", "problems": "classic/rastrigin", "dims": 30, "shift": 1, "runs": runs}
    two, one = seconds_each(
        *(lambda n=n: _study(**request, max_evals=150_000, workers=n) for n in (2, 1)), rounds=3
    )
    show("a run on two threads, against one", two, one, at_least=1.8)


def processes(runs: int = 30) -> None:
    """Whole studies, so that starting and ending the workers counts."""

    def rastrigin(x: Any) -> float:
        return sum(v * v - 10 * math.cos(2 * math.pi * v) + 10 for v in x.tolist())

    problem = fastmh.Problem(rastrigin, [(-5.12, 5.12)] * 30)
    request = {"methods": "fbi", "problems": problem, "runs": runs, "max_evals": 100_000}
    two, one = seconds_each(
        lambda: _study(**request, processes=True, workers=2),
        lambda: _study(**request, processes=False),
        rounds=2,
    )
    show("a run of a Python objective in two processes, against one thread", two, one, at_least=1.7)
    (start,) = seconds_each(lambda: _study(**TINY, runs=2, processes=True, workers=2) / 2, rounds=3)
    _row("starting and ending two processes", duration(start))


def growth(runs: int = 200_000) -> None:
    """The median processor time of a run, and resident memory, as one study goes on."""
    process, seen = psutil.Process(), []

    def watch(progress: Any) -> None:
        seen.append((progress.stored, time.process_time(), process.memory_info().rss / 2**20))

    with tempfile.TemporaryDirectory() as folder:
        execute(make_plan(TINY | {"runs": runs}), Path(folder), workers=1, on_progress=watch)
    stored, seconds, memory = np.array(seen).T
    costs, tenth = np.diff(seconds) / np.diff(stored), (stored[1:] - 1) * 10 // runs
    first, last = (float(np.median(costs[tenth == k])) for k in (0, 9))
    show(f"a run in the last tenth of {runs:,}, against the first", last, first, at_most=1.25)
    early = memory[1:][tenth == 0][-1]
    _row("peak memory, against that after a tenth", f"{memory.max():.0f} MB", f"{early:.0f} MB")


def report() -> None:
    methods = [
        {"name": name, "pop_size": size}
        for name in ("fbi", "de", "lshade", "mbgo", "bfs")
        for size in range(10, 60, 10)
    ]
    problems = fastmh.list_problems("classic")[:50]
    with tempfile.TemporaryDirectory() as folder:
        study = fastmh.run_study(methods, problems, runs=30, max_evals=3000, out=folder)
        start = time.process_time()
        size = study.report().stat().st_size
    _row(f"a report of 25 methods × 50 problems ({size / 1e6:.1f} MB)", duration(time.process_time() - start))


def fbi() -> None:
    problems = fastmh.list_problems("classic")[:50]  # the paper's, at its dimensions
    _study(methods="fbi", problems=problems, runs=1, max_evals=100)
    start = time.perf_counter()
    _study(methods="fbi", problems=problems, runs=30, max_evals=500_000)
    _row("FBI, 50 functions × 30 runs × 500,000 evaluations", duration(time.perf_counter() - start))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (overhead, threads, processes, growth, report, fbi)}
    chosen = sys.argv[1:] or ["overhead", "threads", "processes", "growth"]
    if not set(chosen) <= set(parts):
        sys.exit(__doc__)
    _study(
        **TINY | {"methods": "de,fbi", "problems": "classic/sphere,classic/rastrigin", "shift": "none,1"},
        runs=1,
    )
    for name in chosen:
        parts[name]()
