"""Time per evaluation of a CEC suite, against minionpy's C++ called with a batch of lists.

python -m benchmarks.cec [DIM ...] [--suite cec2017] [--each]
"""

import argparse
import statistics
from typing import Any

import numpy as np

import fastmh
from fastmh.suites.registry import suite_entries

from .timing import peer, seconds_each, show

_POINTS = 200
_REPEATS = 10
"""Our calls per call of theirs, which keeps the two timings of similar length."""
_MEAN_TARGETS = {10: 8, 30: 8, 100: 6}
_EACH_TARGET = 3


def _time_both(problem: fastmh.Problem, theirs: Any) -> list[float]:
    points = np.random.default_rng(0).uniform(*problem.bounds.T, (_POINTS, problem.dim))
    lists, repeated = points.tolist(), np.tile(points, (_REPEATS, 1))
    return seconds_each(lambda: len(problem(repeated)), lambda: len(theirs(lists)))


def _compare(suite: str, dim: int, each: bool) -> None:
    peer_class = getattr(peer("minionpy").minionpycpp, f"{suite.upper()}Functions")
    times = {
        name: _time_both(fastmh.get_problem(f"{suite}/{name}", dim), peer_class(int(name[1:]), dim))
        for name, entry in suite_entries(suite).items()
        if dim in entry.dims
    }
    least = min(times, key=lambda name: times[name][1] / times[name][0])
    for name in times if each else [least]:
        remark = " (the least gain)" * (name == least)
        show(f"{suite}/{name}, D = {dim}{remark}", times[name][0], times[name][1], at_least=_EACH_TARGET)
    ours, theirs = map(statistics.geometric_mean, zip(*times.values(), strict=True))
    show(f"{suite}, D = {dim}, geometric mean", ours, theirs, at_least=_MEAN_TARGETS.get(dim))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dims", nargs="*", type=int, default=list(_MEAN_TARGETS), metavar="DIM")
    parser.add_argument("--suite", default="cec2017", choices=["cec2014", "cec2017", "cec2020", "cec2022"])
    parser.add_argument("--each", action="store_true", help="a row for every function")
    arguments = parser.parse_args()
    for dim in arguments.dims:
        if not any(dim in entry.dims for entry in suite_entries(arguments.suite).values()):
            parser.error(f"{arguments.suite} has no function at D = {dim}")
    print("| | fastmh | minionpy | ratio | target |\n|---|---|---|---|---|")
    for dim in arguments.dims:
        _compare(arguments.suite, dim, arguments.each)


if __name__ == "__main__":
    main()
