"""`LocalSearch`: a `Search` that improves one point, for a composite method to drive.

    start(local, x, score)              # or `resume`, which keeps what the search has learnt
    count = call(local.begin, local)    # then propose and accept, as for any Search

`begin` returns 0 at the end of each round (a gradient and its line search, say). Then
`local.population[0]` and `local.scores[0]` are the best that it has, `local.stalled` says whether
more rounds are likely to be in vain, and the search may be left and later resumed. `start` is
allowed at any time. A step's candidates are independent, so both updatings visit the same points.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...compiler import Indices, State, Vector, aligned, call, copy, inlined, kernel, matrix
from ...engine import Search, Setup

LARGEST_STEP = 64
"""A deferred step holds all its candidates, so this bounds its memory."""


class LocalSearch(Search):
    prepare: Callable[[State, Vector, bool], None]
    """It is given the next point, whose score is already in place, and whether to forget the past."""
    stalled: bool

    def __init__(self, setup: Setup, **fields: Any) -> None:
        super().__init__(
            setup, **{"population": matrix(1, setup.dim), "largest_step": LARGEST_STEP, **fields}
        )


def discrete_mask(setup: Setup) -> NDArray[np.bool_]:
    return np.isin(np.arange(setup.dim), setup.discrete)


def continuous_variables(setup: Setup) -> Indices:
    """The variables that are neither fixed nor discrete."""
    return aligned(np.flatnonzero((setup.box.lower < setup.box.upper) & ~discrete_mask(setup)), np.int64)


@inlined
def _move_to(s: LocalSearch, x: Vector, score: float, afresh: bool) -> None:
    s.scores[0] = score
    call(s.prepare, s, x, afresh)
    copy(x, s.population[0])
    s.stalled = False


@kernel
def start(s: LocalSearch, x: Vector, score: float) -> None:
    """Begin anew at x."""
    _move_to(s, x, score, True)


@kernel
def resume(s: LocalSearch, x: Vector, score: float) -> None:
    """Go on from x, which another search has reached from this one's point."""
    _move_to(s, x, score, False)
