"""CEC2019, the 100-Digit Challenge. f1 to f3 need no data, and f4 to f10 are built as CEC2014's are."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.compiler import Function
from ..kernels.functions.cec2019 import F_OPT, chebyshev, inverse_hilbert, lennard_jones
from ..problems.objectives import KernelObjective
from ..problems.problem import Problem
from ..problems.space import read_space
from . import cec
from .entry import Entry, Request


class _Unshifted(NamedTuple):
    description: str
    function: Callable[[], Function]
    limit: float
    x_opt: ArrayLike
    caveat: str = ""


_SOLVED_BY_ZERO = (
    "The official function is solved by x = 0, so a method pulled to the origin need not search."
)
_INVERSE_HILBERT = np.ravel(
    [[16, -120, 240, -140], [-120, 1200, -2700, 1680], [240, -2700, 6480, -4200], [-140, 1680, -4200, 2800]]
)
_OCTAHEDRON = 0.7039468473095744 * np.vstack([np.eye(3), -np.eye(3)]).ravel()

_UNSHIFTED = {
    "f1": _Unshifted("Chebyshev fitting (solved by x = 0)", chebyshev, 8192, np.zeros(9), _SOLVED_BY_ZERO),
    "f2": _Unshifted("inverse Hilbert matrix", inverse_hilbert, 16384, _INVERSE_HILBERT),
    "f3": _Unshifted("Lennard-Jones cluster", lennard_jones, 4, _OCTAHEDRON),
}


def entries(suite: str) -> Mapping[str, Entry]:
    return {**{name: _entry(suite, each) for name, each in _UNSHIFTED.items()}, **cec.entries(suite)}


def _entry(suite: str, definition: _Unshifted) -> Entry:
    dim, build = np.size(definition.x_opt), partial(_build, suite, definition)
    no_shift = "the competition defines it in one place only"
    return Entry(definition.description, build, (dim,), dim, no_shift, caveat=definition.caveat)


def _build(suite: str, definition: _Unshifted, request: Request) -> Problem:
    objective = KernelObjective(lambda seed: definition.function())
    space = read_space([(-definition.limit, definition.limit)] * request.dim)
    return request.problem(objective, space, F_OPT, definition.x_opt, error_floor=cec.error_floor(suite))
