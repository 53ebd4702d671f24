"""What all the stages of a run know."""

from ...compiler import State, Vector

DETERMINISTIC, SEPARABLE = 1, 2
"""Traits of an objective: a point always gives the same value, and the variables' effects add up."""


class Incumbent(State):
    x: Vector
    score: float
    traits: int
    origin: int
    """The best row of the first sample, where the plan began."""
    left: int
    """The evaluations that the run has left."""
