"""How a built-in problem states its inequalities g <= 0 and its equalities h = 0."""

import math

from ..compiler import Constraint, inlined, measure


class BuiltInConstraint(Constraint):
    """All the constraints of a built-in problem. Its kernel records the same number of values everywhere."""

    equality_tol: float


@inlined
def inequalities(c: BuiltInConstraint, *values: float) -> float:
    """Record values that must be at most 0, and return their total violation."""
    total = 0.0
    for value in values:
        total += measure(c.constraint_values, value, -math.inf, 0.0)
    return total


@inlined
def equalities(c: BuiltInConstraint, *values: float) -> float:
    """Record values that must be 0 within the run's tolerance, and return their total violation."""
    total = 0.0
    for value in values:
        total += measure(c.constraint_values, value, -c.equality_tol, c.equality_tol)
    return total
