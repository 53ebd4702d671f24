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
    """Each constraint apart, for a method that models them. It wants `lower <= values <= upper`.

    An equality is a narrow band. Where the single values are not to be had, because they are too many
    or their number varies, there is one, the total violation, or else they are NaN.
    """

    lower: Vector
    upper: Vector
    linear: Indices
    coefficients: Matrix
    """`values[linear] == coefficients @ x`, exactly."""

    # Of the candidate that `accept` is given.
    values: Vector
    objective: float
    """To be minimised. It is infinite where `keep_feasible` kept the objective from being called."""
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
    return make_limits(np.array([-math.inf]), np.zeros(1), np.zeros(0, np.int64), np.zeros((0, dim)))


class Linear(Constraint):
    coefficients: Matrix
    lower: Vector
    upper: Vector
    first: int
    """Where its values start among the readings."""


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
def _bar_if_broken(x: Vector, hard_constraint: HardConstraint) -> float:
    violation = evaluate(hard_constraint.inner, x)
    hard_constraint.constraint_values.barred |= violation != 0.0
    return violation


def hard_constraint(constraint: Function, constraint_values: ConstraintValues) -> HardConstraint:
    """The same constraint, keeping the objective from every point that breaks it."""
    return HardConstraint(code=_bar_if_broken, constraint_values=constraint_values, inner=constraint)
