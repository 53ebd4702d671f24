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
from ..problems.space import read_space
from .entry import Entry, Request

Box = Sequence[tuple[float, float]]


class _Compiled(NamedTuple):
    description: str
    bounds: Box
    function: Callable[[], Function]
    f_opt: float | None = None
    x_opt: Sequence[float] | None = None


class _InMinionpy(NamedTuple):
    description: str
    dim: int
    corrections: Mapping[int, tuple[float, float]] = {}
    """The report's bounds, for the variables whose bounds differ in minionpy."""


_ATOM_REACHES = [4 + 0.25 * atom for atom in range(9)]
_CLUSTER = [(0, 4), (0, 4), (0, math.pi), *((-reach, reach) for reach in _ATOM_REACHES for _ in "xyz")]

_PROBLEMS: dict[int, _Compiled | _InMinionpy] = {
    1: _Compiled("frequency-modulated sound", [(-6.4, 6.35)] * 6, fm_sound, 0.0, TARGET_SOUND),
    2: _Compiled("Lennard-Jones cluster", _CLUSTER, lennard_jones),
    3: _InMinionpy("catalyst blend", 1, {0: (0.6, 0.9)}),
    4: _Compiled("stirred tank reactor", [(0, 5)], stirred_tank),
    5: _Compiled("Tersoff potential, Si(B)", _CLUSTER, partial(tersoff, SILICON_B)),
    6: _Compiled("Tersoff potential, Si(C)", _CLUSTER, partial(tersoff, SILICON_C)),
    7: _Compiled("radar polyphase code", [(0, 2 * math.pi)] * 20, radar_code),
    8: _InMinionpy("transmission network expansion", 7),
    9: _InMinionpy("transmission pricing", 126),
    10: _Compiled("circular antenna array", [(0.2, 1)] * 6 + [(-180, 180)] * 6, circular_antenna),
    11: _InMinionpy("dynamic dispatch, 5 units", 120),
    12: _InMinionpy("dynamic dispatch, 10 units", 240, dict.fromkeys(range(9, 240, 10), (55, 55))),
    13: _InMinionpy("static dispatch, 6 units", 6),
    14: _InMinionpy("static dispatch, 13 units", 13),
    15: _InMinionpy("static dispatch, 15 units", 15),
    16: _InMinionpy("static dispatch, 40 units", 40),
    17: _InMinionpy("static dispatch, 140 units", 140),
    18: _InMinionpy("hydrothermal scheduling", 96),
    19: _InMinionpy("hydrothermal scheduling with prohibited zones", 96),
    20: _InMinionpy("hydrothermal scheduling (the same function as f18)", 96),
    21: _InMinionpy("Messenger trajectory", 26, {0: (1900, 2300), 1: (2.5, 4.05)}),
    22: _InMinionpy("Cassini 2 trajectory", 22),
}

_one_at_a_time = threading.Lock()
"""minionpy does not promise that its functions can run on two threads at once."""


def entries(suite: str) -> Mapping[str, Entry]:
    return {f"f{number}": _entry(number, problem) for number, problem in _PROBLEMS.items()}


def _entry(number: int, problem: _Compiled | _InMinionpy) -> Entry:
    if isinstance(problem, _Compiled):
        dim, build = len(problem.bounds), partial(_build_compiled, problem)
    else:
        dim, build = problem.dim, partial(_build_in_minionpy, number, problem)
    return Entry(problem.description, build, (dim,), dim, no_shift="its variables are physical quantities")


def _build_compiled(problem: _Compiled, request: Request) -> Problem:
    objective = KernelObjective(lambda seed: problem.function())
    return request.problem(objective, read_space(problem.bounds), problem.f_opt, problem.x_opt)


def _build_in_minionpy(number: int, problem: _InMinionpy, request: Request) -> Problem:
    require_extra("cec", request.name, "minionpy")
    import minionpy

    evaluate = minionpy.CEC2011Functions(number)
    bounds = np.array([problem.corrections.get(j, pair) for j, pair in enumerate(evaluate.bounds)])
    objective = KernelObjective(lambda seed: _through_minionpy(evaluate, request.dim), compiled=False)
    return request.problem(objective, read_space(bounds))


def _through_minionpy(evaluate: Any, dim: int) -> Function:
    def value(x: Vector) -> float:
        with _one_at_a_time:
            try:
                return evaluate([x.tolist()])[0]
            except RuntimeError:  # The trajectory does not exist, as when a duration is negative.
                return math.nan

    return from_python(value, dim)
