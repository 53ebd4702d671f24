"""Constraints with a lower and an upper limit, and what a method may know of them."""

import math

import numpy as np

from ..compiler import (
    Constraint,
    ConstraintValues,
    Function,
    Indices,
    Matrix,
    State,
    Vector,
    aligned,
    dot,
    evaluate,
    kernel,
    measure,
    vector,
)


class ConstraintLimits(State):
    """The constraints one by one, for a method that models them. They require `lower <= values <= upper`.

    An equality is a narrow band. If there are too many values, the only one here is the total violation.
    At a point that gives another number of values than usual, they are NaN.
    """

    lower: Vector
    upper: Vector
    linear: Indices
    coefficients: Matrix
    """The rows of the linear constraints, so that `values[linear] == coefficients @ x` holds exactly."""

    # These fields describe the candidate that `accept` is given.
    values: Vector
    objective: float
    """The value to be minimised. It is infinite where a hard constraint kept it from being computed."""
    violation: float


def make_limits(lower: Vector, upper: Vector, linear: Indices, coefficients: Matrix) -> ConstraintLimits:
    return ConstraintLimits(
        lower=aligned(lower),
        upper=aligned(upper),
        linear=aligned(linear, np.int64),
        coefficients=aligned(coefficients),
        values=vector(len(lower)),
    )


def total_only(dim: int) -> ConstraintLimits:
    """Limits with a single value, the total violation, which must be at most 0."""
    return make_limits(np.array([-math.inf]), np.zeros(1), np.zeros(0, np.int64), np.zeros((0, dim)))


class Linear(Constraint):
    coefficients: Matrix
    lower: Vector
    upper: Vector
    first: int
    """Where its values start among all constraint values."""


@kernel
def _linear_violation(x: Vector, linear: Linear) -> float:
    total = 0.0
    linear.first = max(linear.first, linear.constraint_values.count)
    for k in range(len(linear.lower)):
        total += measure(
            linear.constraint_values, dot(linear.coefficients[k], x), linear.lower[k], linear.upper[k]
        )
    return total


def linear_constraint(coefficients: Matrix, limits: Matrix, constraint_values: ConstraintValues) -> Linear:
    lower, upper = (aligned(side) for side in limits)
    return Linear(
        code=_linear_violation,
        constraint_values=constraint_values,
        coefficients=aligned(coefficients),
        lower=lower,
        upper=upper,
    )


class HardConstraint(Constraint):
    inner: Function


@kernel
def _reject_if_broken(x: Vector, hard_constraint: HardConstraint) -> float:
    violation = evaluate(hard_constraint.inner, x)
    hard_constraint.constraint_values.rejected |= violation != 0.0
    return violation


def hard_constraint(constraint: Function, constraint_values: ConstraintValues) -> HardConstraint:
    """Wrap a constraint so that the objective is not called at any point that breaks it."""
    return HardConstraint(code=_reject_if_broken, constraint_values=constraint_values, inner=constraint)
