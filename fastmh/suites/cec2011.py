"""The 22 real-world problems of CEC2011, within the report's bounds.

Seven are kernels of ours. The others need large tables, and are evaluated by minionpy's C++.
"""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._user_io.extras import require_extra
from ..kernels.compiler import Function, Vector
from ..kernels.compiler.foreign import from_python
from ..kernels.functions.cec2011.antenna import circular_antenna
from ..kernels.functions.cec2011.clusters import SILICON_B, SILICON_C, lennard_jones, tersoff
from ..kernels.functions.cec2011.signals import TARGET_SOUND, fm_sound, radar_code
from ..kernels.functions.cec2011.tank import stirred_tank
from ..problems.objectives import KernelObjective
from ..problems.problem import Problem
from .entry import Entry, Request

Box = Sequence[tuple[float, float]]


class _Own(NamedTuple):
    description: str
    bounds: Box
    function: Callable[[], Function]
    f_opt: float | None = None
    x_opt: Sequence[float] | None = None


class _Borrowed(NamedTuple):
    description: str
    dim: int
    corrections: Mapping[int, tuple[float, float]] = {}
    """The report's bounds, for the variables whose bounds differ in minionpy."""


_ATOM_REACHES = [4 + 0.25 * atom for atom in range(9)]
_CLUSTER = [(0, 4), (0, 4), (0, math.pi), *((-reach, reach) for reach in _ATOM_REACHES for _ in "xyz")]

_PROBLEMS: dict[int, _Own | _Borrowed] = {
    1: _Own("frequency-modulated sound", [(-6.4, 6.35)] * 6, fm_sound, 0.0, TARGET_SOUND),
    2: _Own("Lennard-Jones cluster", _CLUSTER, lennard_jones),
    3: _Borrowed("catalyst blend", 1, {0: (0.6, 0.9)}),
    4: _Own("stirred tank reactor", [(0, 5)], stirred_tank),
    5: _Own("Tersoff potential, Si(B)", _CLUSTER, partial(tersoff, SILICON_B)),
    6: _Own("Tersoff potential, Si(C)", _CLUSTER, partial(tersoff, SILICON_C)),
    7: _Own("radar polyphase code", [(0, 2 * math.pi)] * 20, radar_code),
    8: _Borrowed("transmission network expansion", 7),
    9: _Borrowed("transmission pricing", 126),
    10: _Own("circular antenna array", [(0.2, 1)] * 6 + [(-180, 180)] * 6, circular_antenna),
    11: _Borrowed("dynamic dispatch, 5 units", 120),
    12: _Borrowed("dynamic dispatch, 10 units", 240, dict.fromkeys(range(9, 240, 10), (55, 55))),
    13: _Borrowed("static dispatch, 6 units", 6),
    14: _Borrowed("static dispatch, 13 units", 13),
    15: _Borrowed("static dispatch, 15 units", 15),
    16: _Borrowed("static dispatch, 40 units", 40),
    17: _Borrowed("static dispatch, 140 units", 140),
    18: _Borrowed("hydrothermal scheduling", 96),
    19: _Borrowed("hydrothermal scheduling with prohibited zones", 96),
    20: _Borrowed("hydrothermal scheduling (the same function as f18)", 96),
    21: _Borrowed("Messenger trajectory", 26, {0: (1900, 2300), 1: (2.5, 4.05)}),
    22: _Borrowed("Cassini 2 trajectory", 22),
}

_one_at_a_time = threading.Lock()
"""minionpy does not promise that its functions can run on two threads at once."""


def entries(suite: str) -> Mapping[str, Entry]:
    return {f"f{number}": _entry(number, problem) for number, problem in _PROBLEMS.items()}


def _entry(number: int, problem: _Own | _Borrowed) -> Entry:
    if isinstance(problem, _Own):
        dim, build = len(problem.bounds), partial(_build_own, problem)
    else:
        dim, build = problem.dim, partial(_build_borrowed, number, problem)
    return Entry(problem.description, build, (dim,), dim, no_shift="its variables are physical quantities")


def _build_own(own: _Own, request: Request) -> Problem:
    objective = KernelObjective(lambda seed: own.function())
    return Problem(objective, own.bounds, request.name, f_opt=own.f_opt, x_opt=own.x_opt)


def _build_borrowed(number: int, borrowed: _Borrowed, request: Request) -> Problem:
    require_extra("cec", request.name, "minionpy")
    import minionpy

    evaluate = minionpy.CEC2011Functions(number)
    bounds = np.array([borrowed.corrections.get(j, pair) for j, pair in enumerate(evaluate.bounds)])
    objective = KernelObjective(lambda seed: _through_minionpy(evaluate, request.dim), compiled=False)
    return Problem(objective, bounds, request.name)


def _through_minionpy(evaluate: Any, dim: int) -> Function:
    def value(x: Vector) -> float:
        with _one_at_a_time:
            try:
                return evaluate([x.tolist()])[0]
            except RuntimeError:  # a trajectory that does not exist, such as one with a negative duration
                return math.nan

    return from_python(value, dim)
