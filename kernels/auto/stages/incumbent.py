"""`Incumbent`: the best point of a run, with what else all its stages need to know."""

from ...compiler import State, Vector, copy, kernel

DETERMINISTIC, SEPARABLE = 1, 2
"""These bits are an objective's traits: a point always has one value, and the variables' effects add up."""


class ScoredPoint(State):
    x: Vector
    score: float


class Incumbent(ScoredPoint):
    traits: int
    start_row: int
    """The plan started from this row of the first sample, which was its best."""
    left: int
    """The run has this many evaluations left."""


@kernel
def set_point(point: ScoredPoint, x: Vector, score: float) -> None:
    copy(x, point.x)
    point.score = score
