"""The mechanical designs other than transmissions: structures, springs, bearings and plant."""

import math

from ...compiler import Function, Vector, inlined, kernel, log, power, sqrt
from ..constraints import BuiltInConstraint, inequalities
from .discrete import catalogue_entry, whole

_ROOT_2 = math.sqrt(2.0)
_PLATE_STEP = 0.0625
# The official code has 0.0105 as the 25th diameter, a slip for 0.105.
# fmt: off
_WIRE_DIAMETERS = (
    0.009, 0.0095, 0.0104, 0.0118, 0.0128, 0.0132, 0.014, 0.015, 0.0162, 0.0173, 0.018, 0.02, 0.023, 0.025,
    0.028, 0.032, 0.035, 0.041, 0.047, 0.054, 0.063, 0.072, 0.08, 0.092, 0.0105, 0.12, 0.135, 0.148,
    0.162, 0.177, 0.192, 0.207, 0.225, 0.244, 0.263, 0.283, 0.307, 0.331, 0.362, 0.394, 0.4375, 0.5,
)
# fmt: on


@inlined
def _rc16_variables(x: Vector) -> tuple[float, ...]:
    return x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9], x[10], x[11], x[12], x[13]


@kernel
def rc16_cost(x: Vector, _: Function) -> float:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, _x13, x14 = _rc16_variables(x)
    return (
        63098.88 * (x2 * x4 * x12 + x1 * x3 * x11)
        + 5441.5 * (x2**2 * x12 + x1**2 * x11)
        + 115055.5 * (power(x2, 1.664) * x6 + power(x1, 1.664) * x5)
        + 6172.27 * (x2**2 * x6 + x1**2 * x5)
        + 140.53 * x1 * x11
        + 281.29 * x3 * (x11 + x1 + x3)
        + 70.26 * x1**2
        + 14437.0 * x1**2 * x7 * power(x8, 1.8812) * x10 * power(x12, 0.3424) / (x9 * x14)
        + 20470.2 * x1**2 * power(x7, 2.893) * power(x11, 0.316)
    )


@kernel
def rc16_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10, x11, x12, x13, x14 = _rc16_variables(x)
    factor_of_x13 = 62.08 * power(x8, 0.2) / (x10 * x12) - 1.333 * x8
    return inequalities(
        c,
        1.524 / x7 - 1.0,
        1.524 / x8 - 1.0,
        0.07789 * x1 - 2.0 * x9 / x7 - 1.0,
        7.05305 * x1**2 * x10 / (x2 * x8 * x9 * x14) - 1.0,
        0.0833 * x14 / x13 - 1.0,
        0.04771 * x10 * power(x8, 1.8812) * power(x12, 0.3424) - 1.0,
        0.0488 * x9 * power(x7, 1.893) * power(x11, 0.316) - 1.0,
        0.0099 * x1 / x3 - 1.0,
        0.0193 * x2 / x4 - 1.0,
        0.0298 * x1 / x5 - 1.0,
        47.136 * power(x2, 0.333) * x12 / x10 + factor_of_x13 * power(x13, 2.1195) - 1.0,
        0.056 * x2 / x6 - 1.0,
        2.0 / x9 - 1.0,
        2.0 / x10 - 1.0,
        x12 / x11 - 1.0,
    )


@kernel
def rc17_cost(x: Vector, _: Function) -> float:
    wire, coil, turns = x[0], x[1], x[2]
    return wire**2 * coil * (turns + 2.0)


@kernel
def rc17_violation(x: Vector, c: BuiltInConstraint) -> float:
    wire, coil, turns = x[0], x[1], x[2]
    shear = (4.0 * coil**2 - wire * coil) / (12566.0 * wire**3 * (coil - wire)) + 1.0 / (5108.0 * wire**2)
    return inequalities(
        c,
        1.0 - coil**3 * turns / (71785.0 * wire**4),
        shear - 1.0,
        1.0 - 140.45 * wire / (coil**2 * turns),
        (wire + coil) / 1.5 - 1.0,
    )


@inlined
def _rc18_variables(x: Vector) -> tuple[float, ...]:
    return _PLATE_STEP * whole(x[0]), _PLATE_STEP * whole(x[1]), x[2], x[3]


@kernel
def rc18_cost(x: Vector, _: Function) -> float:
    shell, head, radius, length = _rc18_variables(x)
    welding = 3.1661 * shell**2 * length + 19.84 * shell**2 * radius
    return 0.6224 * shell * radius * length + 1.7781 * head * radius**2 + welding


@kernel
def rc18_violation(x: Vector, c: BuiltInConstraint) -> float:
    shell, head, radius, length = _rc18_variables(x)
    missing_volume = 1296000.0 - math.pi * radius**2 * length - 4.0 / 3.0 * math.pi * radius**3
    return inequalities(c, 0.0193 * radius - shell, 0.00954 * radius - head, missing_volume, length - 240.0)


@kernel
def rc19_violation(x: Vector, c: BuiltInConstraint) -> float:
    weld, length, height, width = x[0], x[1], x[2], x[3]
    radius = sqrt(length**2 + (weld + height) ** 2) / 2.0
    polar_moment = 2.0 * _ROOT_2 * weld * length * radius**2
    direct = 6000.0 / (_ROOT_2 * weld * length)
    torsional = 6000.0 * (14.0 + length / 2.0) * radius / polar_moment
    buckling_load = 4.013 * 30e6 * height * width**3 / (196.0 * sqrt(30.0))
    return inequalities(
        c,
        sqrt(direct**2 + direct * torsional * length / radius + torsional**2) - 13600.0,
        504000.0 / (width * height**2) - 30000.0,
        weld - width,
        3.2928 / (width * height**2) - 0.25,
        6000.0 - buckling_load * (1.0 - height * sqrt(0.625) / 28.0),
    )


@kernel
def rc20_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2 = x[0], x[1]
    stiffness = _ROOT_2 * x1**2 + 2.0 * x1 * x2
    return inequalities(
        c,
        2.0 * (_ROOT_2 * x1 + x2) / stiffness - 2.0,
        2.0 * x2 / stiffness - 2.0,
        2.0 / (x1 + _ROOT_2 * x2) - 2.0,
    )


@inlined
def _thrust_bearing(x: Vector) -> tuple[float, ...]:
    """Return the oil's rise in temperature, the loss to friction, the film's thickness and the pressure."""
    outer, recess, viscosity, flow = x[0], x[1], x[2], x[3]
    exponent = (10.04 - math.log10(math.log10(8.122e6 * viscosity + 0.8))) / 3.55
    heating = 2.0 * (10.0**exponent - 560.0)
    friction = 143.3076 * flow * heating
    film = (25.0 * math.pi) ** 2 * 2.0 * math.pi * viscosity * (outer**4 - recess**4) / (4.0 * friction)
    film -= 1e-5
    return heating, friction, film, 6.0 * viscosity * flow * log(outer / recess) / (math.pi * film**3)


@kernel
def rc25_cost(x: Vector, _: Function) -> float:
    _heating, friction, _film, pressure = _thrust_bearing(x)
    return (x[3] * pressure / 0.7 + friction) / 12.0


@kernel
def rc25_violation(x: Vector, c: BuiltInConstraint) -> float:
    outer, recess, flow = x[0], x[1], x[3]
    heating, _friction, film, pressure = _thrust_bearing(x)
    ring = (outer - recess) * (outer + recess)
    load = math.pi * pressure / 2.0 * ring / (log(outer / recess) - 1e-5)
    return inequalities(
        c,
        101000.0 - load,
        pressure - 1000.0,
        heating - 50.0,
        0.001 - film,
        recess - outer,
        0.0307 * flow / (386.4 * pressure * 2.0 * math.pi * outer * film) - 0.001,
        load / (math.pi * ring + 1e-5) - 5000.0,
    )


@kernel
def rc28_cost(x: Vector, _: Function) -> float:
    """Return the bearing's load capacity, which the official code minimises."""
    pitch, ball, balls, inner, outer = x[0], x[1], whole(x[2]), x[3], x[4]
    ratio = ball / pitch
    conformity = inner * (2.0 * outer - 1.0) / (outer * (2.0 * inner - 1.0))
    raceways = 1.04 * power((1.0 - ratio) / (1.0 + ratio), 1.72) * power(conformity, 0.41)
    geometry = power(ratio, 0.3) * power(1.0 - ratio, 1.39) * power(1.0 + ratio, -1.0 / 3.0)
    factor = 37.91 * power(1.0 + power(raceways, 10.0 / 3.0), -0.3) * geometry
    factor *= power(2.0 * inner / (2.0 * inner - 1.0), 0.41)
    size = power(ball, 1.8) if ball <= 25.4 else 3.647 * power(ball, 1.4)
    return factor * power(balls, 2.0 / 3.0) * size


@kernel
def rc28_violation(x: Vector, c: BuiltInConstraint) -> float:
    pitch, ball, balls, inner, outer = x[0], x[1], whole(x[2]), x[3], x[4]
    assembly_angle = 2.0 * math.pi - 2.0 * math.acos((1.5 * ball - 17.5) / (125.0 - ball))
    return inequalities(
        c,
        balls - 1.0 - assembly_angle / (2.0 * math.asin(ball / pitch)),
        70.0 * x[5] - 2.0 * ball,
        2.0 * ball - 70.0 * x[6],
        30.0 * x[9] - ball,
        125.0 - pitch,
        pitch - 250.0 * (0.5 + x[8]),
        x[7] * ball - (160.0 - pitch - ball) / 2.0,
        0.515 - inner,
        0.515 - outer,
    )


@kernel
def rc29_cost(x: Vector, _: Function) -> float:
    x1, x2, x3, x4 = x[0], x[1], x[2], x[3]
    first = 861000.0 * x2 * sqrt(x1 / x4) * power(x3, -2.0 / 3.0)
    return first + 36900.0 * x3 + (7.72e8 * power(x2, 0.219) - 7.6543e8) / x1


@kernel
def rc29_violation(x: Vector, c: BuiltInConstraint) -> float:
    return inequalities(c, (x[3] + 1.0) / x[1] ** 2 - 1.0)


@inlined
def _rc30_variables(x: Vector) -> tuple[float, ...]:
    return whole(x[0]), x[1], catalogue_entry(_WIRE_DIAMETERS, x[2])


@kernel
def rc30_cost(x: Vector, _: Function) -> float:
    turns, coil, wire = _rc30_variables(x)
    return math.pi**2 * coil * wire**2 * (turns + 2.0) / 4.0


@kernel
def rc30_violation(x: Vector, c: BuiltInConstraint) -> float:
    turns, coil, wire = _rc30_variables(x)
    wahl_factor = (4.0 * coil / wire - 1.0) / (4.0 * coil / wire - 4.0) + 0.615 * wire / coil
    stiffness = 11.5e6 * wire**4 / (8.0 * turns * coil**3)
    return inequalities(
        c,
        8000.0 * wahl_factor * coil / (math.pi * wire**3) - 189000.0,
        1000.0 / stiffness + 1.05 * (turns + 2.0) * wire - 14.0,
        0.2 - wire,
        coil - 3.0,
        3.0 - coil / wire,
        300.0 / stiffness - 6.0,
        0.0,  # The official terms cancel exactly, so only their rounding could break this constraint.
        1.25 - 700.0 / stiffness,
    )


@kernel
def rc32_cost(x: Vector, _: Function) -> float:
    return 5.3578547 * x[2] ** 2 + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141


@kernel
def rc32_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5 = x[0], x[1], x[2], x[3], x[4]
    first = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    second = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    third = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    return inequalities(c, first - 92.0, -first, second - 110.0, 90.0 - second, third - 25.0, 20.0 - third)
