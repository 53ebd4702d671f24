"""Time per evaluation of the CEC2013 large-scale suite, against the organisers' C++.

    python -m benchmarks.large_speed [PART ...]

It needs `fastmh data cec2013lsgo`. The part `official` fetches their source, and builds it with `c++ -O3`.
"""

import contextlib
import ctypes
import statistics
import subprocess
import tarfile
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fastmh
from fastmh.suites.large.definitions import DEFINITIONS
from fastmh.suites.large.install import fetch_archive
from fastmh.suites.large.layout import groups_of
from fastmh.suites.large.official import data_folder, read_data

from .timing import run_parts, seconds_each, show

_POINTS = 50
_REPEATS = 10
_ROSENBROCK = 12
_DRIVER = """
#include "eval_func.h"
extern "C" void choose(int number, char *folder) { set_func(number); set_data_dir(folder); }
extern "C" void evaluate(double *x, int count, int dim, double *values) {
    next_run();
    for (int k = 0; k < count; k++) values[k] = eval_sol(x + k * dim);
}
"""


def _heading(ours: str, theirs: str) -> None:
    print(f"\n| | {ours} | {theirs} | ratio | target |\n|---|---|---|---|---|")


def _random_points(problem: fastmh.Problem) -> np.ndarray:
    return np.random.default_rng(0).uniform(*problem.bounds.T, (_POINTS, problem.dim))


def _evaluations(problem: fastmh.Problem, points: np.ndarray) -> int:
    return sum(len(problem(points)) for _ in range(_REPEATS))


def build_official(folder: Path) -> ctypes.CDLL:
    with tarfile.open(fetch_archive(folder)) as archive:
        archive.extractall(folder, filter="data")
    source = next(folder.glob("*/cec2013lsgo/eval_func.cpp")).parent
    (source / "driver.cpp").write_text(_DRIVER)
    files = ["driver.cpp", "eval_func.cpp", "Benchmarks.cpp", *(f"F{number}.cpp" for number in DEFINITIONS)]
    flags = ["-O3", "-std=c++11", "-w", "-shared", "-fPIC"]
    subprocess.run(["c++", *flags, *files, "-o", "official.so"], cwd=source, check=True)
    return ctypes.CDLL(str(source / "official.so"))


def _time_both(library: ctypes.CDLL, number: int) -> list[float]:
    problem = fastmh.get_problem(f"cec2013lsgo/f{number}")
    points, values = _random_points(problem), np.zeros(_POINTS)
    library.choose(number, bytes(data_folder()))

    def theirs() -> int:
        library.evaluate(points.ctypes, _POINTS, problem.dim, values.ctypes)
        return _POINTS

    times = seconds_each(partial(_evaluations, problem, points), theirs, rounds=7)
    np.testing.assert_allclose(problem(points), values, rtol=1e-9)
    return times


def official() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # their code writes logs
        library = build_official(Path(folder))
        times = {number: _time_both(library, number) for number in DEFINITIONS}
    _heading("fastmh", "official C++")
    for number, (ours, theirs) in times.items():
        show(f"f{number}", ours, theirs)
    del times[_ROSENBROCK]
    ours, theirs = map(statistics.geometric_mean, zip(*times.values(), strict=True))
    show("geometric mean without f12", ours, theirs, at_least=15)


def moves() -> None:
    """A move redraws the variables that one rotated group alone holds, each in turn, or else one variable."""
    _heading("a move", "a random point")
    for number in sorted(DEFINITIONS.keys() - {_ROSENBROCK}):
        problem = fastmh.get_problem(f"cec2013lsgo/f{number}")
        groups = groups_of(DEFINITIONS[number], read_data(data_folder(), number))
        points, seconds = _random_points(problem), []
        is_unshared = np.bincount(np.concatenate([group.variables for group in groups])) == 1
        for moved in [group.variables for group in groups if group.matrix is not None] or [[500]]:
            near = np.where(np.isin(np.arange(problem.dim), moved) & is_unshared, points, points[0])
            seconds.append(seconds_each(*(partial(_evaluations, problem, each) for each in (near, points))))
        move, full = map(statistics.mean, zip(*seconds, strict=True))
        show(f"f{number}", move, full, at_most=0.2)


def growth() -> None:
    _heading("per variable at D = 100,000", "at D = 1000")
    for name in ("large/f2", "large/f8", "large/f13"):
        problems = [fastmh.get_problem(name, dim) for dim in (100_000, 1000)]
        cases = [(problem, _random_points(problem)) for problem in problems]
        show(name, *seconds_each(*(lambda p=p, x=x: len(p(x)) * p.dim for p, x in cases)), at_most=2)


if __name__ == "__main__":
    run_parts(__doc__, official, moves, growth)
