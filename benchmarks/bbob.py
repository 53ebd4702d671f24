"""BBOB beside the official code and ioh.

python -m benchmarks.bbob speed        time per evaluation in a batch, against ioh's C++
python -m benchmarks.bbob building     time to build an instance and evaluate its first point
python -m benchmarks.bbob agreement    the largest differences from COCO, and from ioh where COCO stops
"""

import statistics
import time
from typing import Any

import numpy as np

import fastmh

from .timing import duration, peer, run_parts, seconds_each, show

_FUNCTIONS = range(1, 25)
_POINTS = 200
_REPEATS = 10
"""Our points per point of theirs, which keeps the two timings of similar length."""
_TARGET = 5
_COCO_DIMS = (2, 3, 5, 7, 8, 9, 10, 16, 17, 20, 33, 40)
_IOH_DIMS = (65, 100, 161)
_INSTANCES = (*range(1, 16), 71, 110, 1000, 32_767, 200_000)
_IOH_DEPARTS = (7, 13)


def _ours(number: int, dim: int, instance: int = 1) -> fastmh.Problem:
    return fastmh.get_problem(f"bbob/f{number}", dim, instance=instance)


def _time_both(number: int, dim: int) -> tuple[float, float]:
    """ioh is timed on lists and on an array, and the quicker counts."""
    ours, theirs = _ours(number, dim), peer("ioh").get_problem(number, 1, dim)
    points = np.random.default_rng(0).uniform(-5, 5, (_POINTS, dim))
    lists, repeated = points.tolist(), np.tile(points, (_REPEATS, 1))
    works = lambda: len(ours(repeated)), lambda: len(theirs(lists)), lambda: len(theirs(points))
    our_time, *their_times = seconds_each(*works, rounds=40)
    return our_time, min(their_times)


def speed() -> None:
    print("| | fastmh | ioh | ratio | target |\n|---|---|---|---|---|")
    for dim in (10, 40):
        times = {number: _time_both(number, dim) for number in _FUNCTIONS}
        for number, pair in times.items():
            show(f"bbob/f{number}, D = {dim}", *pair, at_least=_TARGET)
        ours, theirs = map(statistics.geometric_mean, zip(*times.values(), strict=True))
        show(f"bbob, D = {dim}, geometric mean", ours, theirs)


def building() -> None:
    _ours(1, 2)([0, 0])
    for dim in (10, 40):
        start = time.perf_counter()
        problems = [_ours(number, dim, instance) for number in _FUNCTIONS for instance in range(1, 16)]
        built = time.perf_counter()
        for problem in problems:
            problem(problem.x_opt)
        first_points = duration(time.perf_counter() - built)
        print(f"D = {dim}: 360 problems in {duration(built - start)}, and their matrices in {first_points}")


def _difference(ours: fastmh.Problem, theirs: Any, f_opt: float, rng: np.random.Generator) -> float:
    """The largest difference inside and outside the box and near the optimum, relative to error + |f_opt|."""
    near = ours.x_opt + np.logspace(-9, 0, 10)[:, None] * rng.standard_normal((10, ours.dim))
    points = np.vstack(
        [rng.uniform(-5, 5, (10, ours.dim)), rng.uniform(-9, 9, (10, ours.dim)), near, ours.x_opt]
    )
    found, expected = np.append(ours(points), ours.f_opt), np.array([*map(theirs, points), f_opt])
    return float(np.max(abs(found - expected) / (expected - f_opt + max(abs(f_opt), 1))))


def agreement() -> None:
    cocoex, ioh, rng = peer("cocoex", "coco-experiment"), peer("ioh"), np.random.default_rng(0)

    def from_coco(number: int, dim: int, instance: int) -> float:
        theirs = cocoex.BareProblem("bbob", number, dim, instance)
        return _difference(_ours(number, dim, instance), theirs, theirs.best_value(), rng)

    def from_ioh(number: int, dim: int) -> float:
        theirs = ioh.get_problem(number, 2, dim)
        return _difference(_ours(number, dim, 2), theirs, theirs.optimum.y, rng)

    print("| | COCO, D = 2 to 40 | ioh, D = 65 to 161 |\n|---|---|---|")
    for number in _FUNCTIONS:
        coco = np.max([from_coco(number, dim, instance) for dim in _COCO_DIMS for instance in _INSTANCES])
        beyond = np.max([from_ioh(number, dim) for dim in _IOH_DIMS])
        remark = " (ioh departs from COCO)" * (number in _IOH_DEPARTS)
        print(f"| bbob/f{number} | {coco:.0e} | {beyond:.0e}{remark} |", flush=True)


if __name__ == "__main__":
    run_parts(__doc__, speed, building, agreement)
