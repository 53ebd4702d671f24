"""How a constraint hands over each of its values, beside the total violation that it returns."""

from .arrays import Vector, vector
from .function import Function
from .jit import inlined
from .state import State


class ConstraintValues(State):
    """The values of all constraints at the latest point, in order. Those beyond `values` are only counted."""

    values: Vector
    count: int
    rejected: bool
    """Whether the point breaks a constraint that must hold before the objective is called."""
    records_limits: bool
    """Whether each value's limits are recorded too, in `lower` and `upper`."""
    lower: Vector
    upper: Vector


def make_constraint_values(capacity: int = 0) -> ConstraintValues:
    return ConstraintValues(
        values=vector(capacity), lower=vector(capacity), upper=vector(capacity), records_limits=True
    )


class Constraint(Function):
    """A Function whose value is a total violation. A run's constraints share one `constraint_values`."""

    constraint_values: ConstraintValues


@inlined
def record_value(latest: ConstraintValues, value: float, low: float, high: float) -> None:
    k = latest.count
    latest.count = k + 1
    if k < len(latest.values):
        latest.values[k] = value
        if latest.records_limits:
            latest.lower[k], latest.upper[k] = low, high


@inlined
def measure(latest: ConstraintValues, value: float, low: float, high: float) -> float:
    """Record a value, and give how far it lies outside its limits. NaN stays NaN."""
    record_value(latest, value, low, high)
    if low <= value <= high:
        return 0.0
    return low - value if value < low else value - high
