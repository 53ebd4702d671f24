"""The designs that transmit power: a speed reducer, a clutch, gear trains and a pulley."""

import math

from ...compiler import Function, Vector, cos, exp, floor, inlined, kernel, sinpi, sqrt
from ..constraints import BuiltInConstraint, equalities, inequalities
from .discrete import whole

_IMPOSSIBLE_GEOMETRY = 1e6
"""The official code gives this for a constraint whose triangle does not exist."""
_PULLEY_SPEEDS = (750.0, 450.0, 250.0, 150.0)
_PULLEY_INPUT_SPEED = 350.0


@kernel
def rc15_cost(x: Vector, _: Function) -> float:
    x1, x2, x3, x4, x5, x6, x7 = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    return (
        0.7854 * x1 * x2**2 * (3.3333 * x3**2 + 14.9334 * x3 - 43.0934)
        - 1.508 * x1 * (x6**2 + x7**2)
        + 7.477 * (x6**3 + x7**3)
        + 0.7854 * (x4 * x6**2 + x5 * x7**2)
    )


@kernel
def rc15_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5, x6, x7 = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    return inequalities(
        c,
        27.0 - x1 * x2**2 * x3,
        397.5 - x1 * x2**2 * x3**2,
        1.93 - x2 * x3 * x6**4 / x4**3,
        1.93 - x2 * x3 * x7**4 / x5**3,
        10.0 * sqrt(16.91e6 + (745.0 * x4 / (x2 * x3)) ** 2) / x6**3 - 1100.0,
        10.0 * sqrt(157.5e6 + (745.0 * x5 / (x2 * x3)) ** 2) / x7**3 - 850.0,
        x2 * x3 - 40.0,
        5.0 - x1 / x2,
        x1 / x2 - 12.0,
        1.5 * x6 - x4 + 1.9,
        1.1 * x7 - x5 + 1.9,
    )


@kernel
def rc21_cost(x: Vector, _: Function) -> float:
    inner, outer, thickness, surfaces = x[0], x[1], x[2], x[4]
    return 7.8e-6 * math.pi * (outer**2 - inner**2) * thickness * (surfaces + 1.0)


@kernel
def rc21_violation(x: Vector, c: BuiltInConstraint) -> float:
    inner, outer, thickness, force, surfaces = x[0], x[1], x[2], x[3], x[4]
    squares, cubes, turning = outer**2 - inner**2, outer**3 - inner**3, 250.0 * math.pi / 30.0
    pressure = force / (math.pi * squares)
    sliding = 2.0 / 3.0 * turning * cubes / (inner**2 * outer**2)  # The official code has this product.
    torque = 0.4 * force * surfaces * cubes / squares
    stopping_time = 55.0 * turning / (torque + 3.0)
    return inequalities(
        c,
        inner - outer + 20.0,
        (surfaces + 1.0) * (thickness + 0.5) - 30.0,
        pressure - 1.0,
        pressure * sliding - 10.0,
        sliding - 10.0,
        stopping_time - 15.0,
        60.0 - torque,
        -stopping_time,
    )


@inlined
def _planetary_teeth(x: Vector) -> tuple[float, ...]:
    return whole(x[0]), whole(x[1]), whole(x[2]), whole(x[3]), whole(x[4]), whole(x[5])


@kernel
def rc22_cost(x: Vector, _: Function) -> float:
    """Return the largest error of the three gear ratios. The official code keeps their signs."""
    x1, x2, x3, x4, _x5, x6 = _planetary_teeth(x)
    second = x6 * (x1 * x3 + x2 * x4) / (x1 * x3 * (x6 - x4))
    return max(second - 1.84, x6 / x4 - 3.11, 3.11 - x2 * x6 / (x1 * x3))


@kernel
def rc22_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5, x6 = _planetary_teeth(x)
    planets = whole(x[6]) + 2.0
    first_module, second_module = 1.5 + 0.25 * whole(x[7]), 1.5 + 0.25 * whole(x[8])
    outer_arm, inner_arm, sine = x6 - x3, x4 + x5, sinpi(1.0 / planets)
    arms_squared, arms_product = outer_arm**2 + inner_arm**2, 2.0 * outer_arm * inner_arm
    cosine, overlap = (arms_squared - (x3 + x5) ** 2) / arms_product, _IMPOSSIBLE_GEOMETRY
    if abs(cosine) <= 1.0:
        angle = 2.0 * math.pi / planets - math.acos(cosine)
        overlap = (x3 + x5 + 2.5) ** 2 - arms_squared + arms_product * cos(angle)
    total = inequalities(
        c,
        second_module * (x6 + 2.5) - 220.0,
        first_module * (x1 + 2.0 * x2 + 2.0) - 220.0,
        second_module * (x4 + 2.0 * x5 + 2.0) - 220.0,
        abs(first_module * (x1 + x2) - second_module * outer_arm) - first_module - second_module,
        x2 + 2.5 - (x1 + x2) * sine,
        x3 + 2.5 - outer_arm * sine,
        x5 + 2.5 - inner_arm * sine,
        overlap,
        2.0 * x3 + x4 + 5.0 - x6,
        x4 + 2.0 * x5 + 5.0 - x6,
    )
    return total + equalities(c, x6 - x4 - planets * floor((x6 - x4) / planets))


@kernel
def rc23_cost(x: Vector, _: Function) -> float:
    total = 0.0
    for step in range(4):
        total += (x[step] / 1000.0) ** 2 * (1.0 + (_PULLEY_SPEEDS[step] / _PULLEY_INPUT_SPEED) ** 2)
    return 1800.0 * math.pi * x[4] / 1000.0 * total


@inlined
def _pulley_step(x: Vector, step: int) -> tuple[float, ...]:
    """Return one step's length of belt, its ratio of tensions, and the power that it lacks."""
    diameter, width, speed = x[step] / 1000.0, x[4] / 1000.0, _PULLEY_SPEEDS[step]
    ratio = speed / _PULLEY_INPUT_SPEED
    belt = math.pi * diameter * (1.0 + ratio) / 2.0 + (ratio - 1.0) ** 2 * diameter**2 / 12.0 + 6.0
    tensions = exp(0.35 * (math.pi - 2.0 * math.asin((ratio - 1.0) * diameter / 6.0)))
    transmitted = 14000.0 * width * (1.0 - 1.0 / tensions) * math.pi * diameter * speed / 60.0
    return belt, tensions, 559.27485 - transmitted


@kernel
def rc23_violation(x: Vector, c: BuiltInConstraint) -> float:
    belt1, tensions1, lacking1 = _pulley_step(x, 0)
    belt2, tensions2, lacking2 = _pulley_step(x, 1)
    belt3, tensions3, lacking3 = _pulley_step(x, 2)
    belt4, tensions4, lacking4 = _pulley_step(x, 3)
    return (
        inequalities(c, 2.0 - tensions1, 2.0 - tensions2, 2.0 - tensions3, 2.0 - tensions4)
        + inequalities(c, lacking1, lacking2, lacking3, lacking4)
        + equalities(c, belt1 - belt2, belt1 - belt3, belt1 - belt4)
    )


@kernel
def rc31_cost(x: Vector, _: Function) -> float:
    """Return the squared error of the gear ratio. The official code does not round the teeth."""
    return (1.0 / 6.931 - x[0] * x[1] / (x[2] * x[3])) ** 2
