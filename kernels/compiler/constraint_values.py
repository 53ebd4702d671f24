"""How a constraint hands over each of its values, beside the total violation that it returns."""

from .arrays import Vector, vector
from .function import Function
from .jit import inlined
from .state import State


class ConstraintValues(State):
    """The values of all constraints at the latest point, in order. Those beyond `values` are only counted."""

    values: Vector
    count: int
    barred: bool
    """Whether the point breaks a constraint that must hold before the objective is called."""
    learning: bool
    """While it is set, each value's limits are written down too."""
    lower: Vector
    upper: Vector


def make_constraint_values(capacity: int = 0) -> ConstraintValues:
    return ConstraintValues(
        values=vector(capacity), lower=vector(capacity), upper=vector(capacity), learning=True
    )


class Constraint(Function):
    """A Function whose value is a total violation. A run's constraints share one `constraint_values`."""

    constraint_values: ConstraintValues


@inlined
def note(constraint_values: ConstraintValues, value: float, low: float, high: float) -> None:
    k = constraint_values.count
    constraint_values.count = k + 1
    if k < len(constraint_values.values):
        constraint_values.values[k] = value
        if constraint_values.learning:
            constraint_values.lower[k], constraint_values.upper[k] = low, high


@inlined
def measure(constraint_values: ConstraintValues, value: float, low: float, high: float) -> float:
    """Note a value, and give how far it lies outside its limits. NaN stays NaN."""
    note(constraint_values, value, low, high)
    if low <= value <= high:
        return 0.0
    return low - value if value < low else value - high
