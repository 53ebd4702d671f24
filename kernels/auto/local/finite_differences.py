"""Finite differences of the objective and of every constraint, from the same probes.

A point's *values* are those of its constraints and then of its objective, with NaN for what is missing.
A derivative is per *unit* of its variable, which is its range unless the caller sets another.

Differences are forward at first, at the spacing that balances rounding against curvature. When a search
fails it *widens* them: they become central and longer, which gets past noise, large offsets and kinks.
A discrete variable is probed at both neighbouring values.
"""

import math

import numpy as np

from ...compiler import Indices, Matrix, State, Vector, aligned, indices, kernel, matrix, vector
from ...engine import Box, Setup
from ...operators.bounded_steps import probe_step
from ...operators.vectors import EPSILON
from .base import discrete_mask

WIDTHS, WIDENING = 4, 100.0
"""A search cycles through this many spacings, each this many times the last."""
_BLIND_SPACING, _WIDEST_SPACING = 1e-8, 0.05
"""In units: the spacing while no curvature is known, and its limit after widening."""


class FiniteDifferences(State):
    box: Box
    discrete: Indices
    """1 for each discrete variable of the problem, and 0 for the others."""
    variables: Indices
    """The first `len(units)` of these are differentiated. Entry k below belongs to `variables[k]`."""
    units: Vector
    spacing: Vector

    # Probe p sets variable `probed[p]` to `coordinates[p]`. Probe k is the first of entry k.
    count: int
    probed: Indices
    coordinates: Vector
    opposite: Indices
    """Each entry's probe on the other side, or -1."""
    values: Matrix
    """The caller writes each probe's values to its row."""

    gradient: Vector
    jacobian: Matrix
    curvatures: Vector
    """The objective's second derivative along each axis, with 0 where a side is missing."""
    squared_spacing: Vector
    """The product of the two sides' spacings, with infinity where a side is missing."""
    missed_objective: bool
    """Whether some probe gave no objective although its base point did."""

    def __init__(self, setup: Setup, variables: Indices, size: int, constraints: int) -> None:
        super().__init__(
            box=setup.box,
            discrete=aligned(discrete_mask(setup), np.int64),
            variables=variables,
            units=aligned((setup.box.upper - setup.box.lower)[variables[:size]]),
            **{name: vector(size) for name in ("spacing", "gradient", "curvatures", "squared_spacing")},
            probed=indices(2 * size),
            coordinates=vector(2 * size),
            opposite=indices(size),
            values=matrix(2 * size, constraints + 1),
            jacobian=matrix(constraints, size),
        )


@kernel
def noise_level(d: FiniteDifferences, x: Vector, value: float) -> float:
    """The rounding error of the objective's value at x, including that which comes from rounding x."""
    size = abs(value)
    for k in range(len(d.units)):
        size += abs(d.gradient[k] * (x[d.variables[k]] / d.units[k]))
    return EPSILON * size if size < math.inf else 0.0


@kernel
def plan_probes(d: FiniteDifferences, x: Vector, largest: float, widening: float) -> int:
    """Place the probes around x and count them. Next to a bound, both sides lie inward.

    The caller has set each `spacing` to sqrt(4·noise / second derivative), or to 0 if that is unknown. It is
    cut to `largest` and then multiplied by `widening`. Widened differences are central.
    """
    d.count = len(d.units)
    for k in range(len(d.units)):
        j = d.variables[k]
        low, high, origin = d.box.lower[j], d.box.upper[j], x[j]
        d.spacing[k] = widening * (min(d.spacing[k], largest) if d.spacing[k] > 0.0 else _BLIND_SPACING)
        step = probe_step(origin, min(d.spacing[k], _WIDEST_SPACING) * d.units[k], high)
        if d.discrete[j]:
            step = 1.0 if origin + 1.0 <= high else -1.0
        d.probed[k], d.coordinates[k], d.opposite[k] = j, max(origin + step, low), -1
        other = origin - step if low <= origin - step <= high else origin + 2.0 * step
        if (widening > 1.0 or d.discrete[j]) and low <= other <= high:
            d.probed[d.count], d.coordinates[d.count], d.opposite[k] = j, other, d.count
            d.count += 1
    return d.count


@kernel
def differentiate(d: FiniteDifferences, x: Vector, values: Vector) -> None:
    """Compute the derivatives at x. One missing side leaves a one-sided difference, and two leave 0."""
    for k in range(len(d.units)):
        opposite, origin = d.opposite[k], x[d.variables[k]]
        near = (d.coordinates[k] - origin) / d.units[k]
        far = (d.coordinates[opposite] - origin) / d.units[k]
        for i in range(len(values)):
            first = (d.values[k, i] - values[i]) / near
            second = (d.values[opposite, i] - values[i]) / far if opposite >= 0 else math.nan
            half, squared = (first - second) / (near - far), abs(near * far)  # half the second derivative
            slope = first - half * near
            if not abs(slope) < math.inf:
                half, squared, slope = 0.0, math.inf, first if abs(first) < math.inf else second
                slope = slope if abs(slope) < math.inf else 0.0
            if i < len(d.jacobian):
                d.jacobian[i, k] = slope
            else:
                d.gradient[k], d.curvatures[k], d.squared_spacing[k] = slope, 2.0 * half, squared
                d.missed_objective |= first != first and values[i] == values[i]
