"""The engineering designs: for each a cost, and the total by which a design breaks its constraints.

Each constraint counts as a share of its limit, so that stresses in psi do not drown thicknesses in
inches. Discrete variables are rounded here as well as in the engine, so that no caller can go below
the optimum with a plate or a gear that does not exist.
"""

import math

from ..compiler import Constraint, Function, Vector, floor, inlined, kernel, record_value, sqrt, square

PLATE_STEP = 0.0625
BAR_AREAS = (6.0, 6.16, 6.32, 6.6, 7.0, 7.11, 7.2, 7.8, 7.9, 8.0, 8.4)

_ROOT_2 = math.sqrt(2.0)
_COS_45 = math.sqrt(0.5)
_BEAM_LOAD, _BEAM_LENGTH, _YOUNG_MODULUS, _SHEAR_MODULUS = 6000.0, 14.0, 30e6, 12e6


@inlined
def _at_most(c: Constraint, value: float, limit: float) -> float:
    """Record the constraint value <= limit and return its violation. NaN stays NaN, which counts as one."""
    share = (value - limit) / limit
    record_value(c.constraint_values, share, -math.inf, 0.0)
    return 0.0 if value <= limit else share


@inlined
def _at_least(c: Constraint, value: float, limit: float) -> float:
    share = (limit - value) / limit
    record_value(c.constraint_values, 0.0 if value == limit else share, -math.inf, 0.0)  # Both may be 0.
    return 0.0 if value >= limit else share


@inlined
def _undefined(c: Constraint, count: int) -> float:
    """Record NaN for each constraint of a design that divides by zero, and return its violation."""
    for _ in range(count):
        record_value(c.constraint_values, math.nan, -math.inf, 0.0)
    return math.inf


@inlined
def _whole(value: float) -> float:
    return floor(value + 0.5)


@kernel
def welded_beam_cost(x: Vector, _: Function) -> float:
    weld, length, height, width = x[0], x[1], x[2], x[3]
    return 1.10471 * weld**2 * length + 0.04811 * height * width * (_BEAM_LENGTH + length)


@inlined
def _beam_violation(c: Constraint, x: Vector, inertia_factor: float, buckling_load: float) -> float:
    """Return the violation of the constraints that both welded beams have."""
    weld, length, height, width = x[0], x[1], x[2], x[3]
    arm_squared = square((weld + height) / 2.0)
    radius = sqrt(length**2 / 4.0 + arm_squared)
    inertia = inertia_factor * _ROOT_2 * weld * length * (length**2 / 12.0 + arm_squared)
    direct = _BEAM_LOAD / (_ROOT_2 * weld * length)
    torsional = _BEAM_LOAD * (_BEAM_LENGTH + length / 2.0) * radius / inertia
    shear = sqrt(direct**2 + direct * torsional * length / radius + torsional**2)
    bending = 6.0 * _BEAM_LOAD * _BEAM_LENGTH / (width * height**2)
    deflection = 4.0 * _BEAM_LOAD * _BEAM_LENGTH**3 / (_YOUNG_MODULUS * height**3 * width)
    return (
        _at_most(c, shear, 13600.0)
        + _at_most(c, bending, 30000.0)
        + _at_most(c, weld, width)
        + _at_most(c, deflection, 0.25)
        + _at_least(c, buckling_load, _BEAM_LOAD)
    )


@kernel
def welded_beam_violation(x: Vector, c: Constraint) -> float:
    weld, length, height, width = x[0], x[1], x[2], x[3]
    twist = height / (2.0 * _BEAM_LENGTH) * sqrt(_YOUNG_MODULUS / (4.0 * _SHEAR_MODULUS))
    buckling_load = 4.013 * _YOUNG_MODULUS * height * width**3 / (6.0 * _BEAM_LENGTH**2) * (1.0 - twist)
    material = 0.10471 * weld**2 + 0.04811 * height * width * (_BEAM_LENGTH + length)
    return _beam_violation(c, x, 2.0, buckling_load) + _at_most(c, material, 5.0) + _at_least(c, weld, 0.125)


@kernel
def deb_welded_beam_violation(x: Vector, c: Constraint) -> float:
    height, width = x[2], x[3]
    return _beam_violation(c, x, 1.0, 64746.022 * (1.0 - 0.0282346 * height) * height * width**3)


@inlined
def _vessel(x: Vector) -> tuple[float, float, float, float]:
    return PLATE_STEP * _whole(x[0] / PLATE_STEP), PLATE_STEP * _whole(x[1] / PLATE_STEP), x[2], x[3]


@kernel
def pressure_vessel_cost(x: Vector, _: Function) -> float:
    shell, head, radius, length = _vessel(x)
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    return material + shell**2 * (3.1661 * length + 19.84 * radius)


@kernel
def pressure_vessel_violation(x: Vector, c: Constraint) -> float:
    shell, head, radius, length = _vessel(x)
    return (
        _at_least(c, shell, 0.0193 * radius)
        + _at_least(c, head, 0.00954 * radius)
        + _at_least(c, math.pi * radius**2 * (length + 4.0 / 3.0 * radius), 1296000.0)
        + _at_most(c, length, 240.0)
    )


@kernel
def truss_volume(x: Vector, _: Function) -> float:
    return 100.0 * (2.0 * _ROOT_2 * x[0] + x[1])


@kernel
def truss_violation(x: Vector, c: Constraint) -> float:
    outer, middle = x[0], x[1]
    stiffness = _ROOT_2 * outer**2 + 2.0 * outer * middle
    if stiffness == 0.0:
        return _undefined(c, 3)
    return (
        _at_most(c, 2.0 * (_ROOT_2 * outer + middle) / stiffness, 2.0)
        + _at_most(c, 2.0 * middle / stiffness, 2.0)
        + _at_most(c, 2.0 / (outer + _ROOT_2 * middle), 2.0)
    )


@kernel
def gear_ratio_error(x: Vector, _: Function) -> float:
    return square(1.0 / 6.931 - _whole(x[1]) * _whole(x[2]) / (_whole(x[0]) * _whole(x[3])))


@kernel
def cantilever_weight(x: Vector, _: Function) -> float:
    return 0.0624 * (x[0] + x[1] + x[2] + x[3] + x[4])


@kernel
def cantilever_violation(x: Vector, c: Constraint) -> float:
    deflection = 61.0 / x[0] ** 3 + 37.0 / x[1] ** 3 + 19.0 / x[2] ** 3 + 7.0 / x[3] ** 3 + 1.0 / x[4] ** 3
    return _at_most(c, deflection, 1.0)


@kernel
def i_beam_deflection(x: Vector, _: Function) -> float:
    width, height, web, flange = x[0], x[1], x[2], x[3]
    flanges = width * flange**3 / 6.0 + 2.0 * width * flange * square((height - flange) / 2.0)
    return 5000.0 / (web * (height - 2.0 * flange) ** 3 / 12.0 + flanges)


@kernel
def i_beam_violation(x: Vector, c: Constraint) -> float:
    width, height, web, flange = x[0], x[1], x[2], x[3]
    clear = height - 2.0 * flange
    upright = web * clear**3 + 2.0 * width * flange * (4.0 * flange**2 + 3.0 * height * clear)
    sideways = clear * web**3 + 2.0 * flange * width**3
    stress = 180000.0 * height / upright + 15000.0 * width / sideways
    return _at_most(c, 2.0 * width * flange + web * clear, 300.0) + _at_most(c, stress, 6.0)


@kernel
def column_cost(x: Vector, _: Function) -> float:
    diameter, wall = x[0], x[1]
    return 9.8 * diameter * wall + 2.0 * diameter


@kernel
def column_violation(x: Vector, c: Constraint) -> float:
    diameter, wall = x[0], x[1]
    load, yield_stress, modulus, length = 2500.0, 500.0, 0.85e6, 250.0
    stress = load / (math.pi * diameter * wall)
    buckling_stress = math.pi**2 * modulus * (diameter**2 + wall**2) / (8.0 * length**2)
    return _at_most(c, stress, yield_stress) + _at_most(c, stress, buckling_stress)


@inlined
def _piston_lengths(x: Vector) -> tuple[float, float]:
    """Return the piston's length with the lever down, and with it raised to 45°."""
    height, base, arm = x[0], x[1], x[3]
    lowered = sqrt(square(arm - base) + square(height))
    return lowered, sqrt(square(arm * _COS_45 + height) + square(base - arm * _COS_45))


@kernel
def piston_oil_volume(x: Vector, _: Function) -> float:
    lowered, raised = _piston_lengths(x)
    return math.pi / 4.0 * x[2] ** 2 * (raised - lowered)


@kernel
def piston_violation(x: Vector, c: Constraint) -> float:
    height, base, bore, arm = x[0], x[1], x[2], x[3]
    load, length, largest_moment, pressure = 10000.0, 240.0, 1.8e6, 1500.0
    lowered, raised = _piston_lengths(x)
    leverage = abs(height * (base - arm * _COS_45) - arm * (arm * _COS_45 + height)) / lowered
    return (
        _at_least(c, leverage * math.pi * pressure * bore**2 / 4.0, load * length * _COS_45)
        + _at_most(c, load * (length - arm), largest_moment)
        + _at_most(c, 1.2 * (raised - lowered), lowered)
        + _at_least(c, base, bore / 2.0)
    )


@inlined
def _corrugation_width(x: Vector) -> float:
    flange, depth, slope = x[0], x[1], x[2]
    return flange + sqrt(abs((slope - depth) * (slope + depth)))


@kernel
def bulkhead_weight(x: Vector, _: Function) -> float:
    flange, slope, plate = x[0], x[2], x[3]
    return 5.885 * plate * (flange + slope) / _corrugation_width(x)


@kernel
def bulkhead_violation(x: Vector, c: Constraint) -> float:
    flange, depth, slope, plate = x[0], x[1], x[2], x[3]
    load = 8.94 * _corrugation_width(x)
    if load == 0.0:  # every constraint could hold, but there is no bulkhead
        return _undefined(c, 6)
    section_modulus = plate * depth * (0.4 * flange + slope / 6.0)
    return (
        _at_least(c, section_modulus, load)
        + _at_least(c, section_modulus * depth / 2.0, 2.2 * load ** (4.0 / 3.0))
        + _at_least(c, plate, 0.0156 * flange + 0.15)
        + _at_least(c, plate, 0.0156 * slope + 0.15)
        + _at_least(c, plate, 1.05)
        + _at_least(c, slope, depth)
    )


@inlined
def _concrete_beam(x: Vector) -> tuple[float, float, float]:
    nearest, gap = math.nan, math.inf
    for area in BAR_AREAS:
        if abs(x[0] - area) < gap:
            nearest, gap = area, abs(x[0] - area)
    return nearest, _whole(x[1]), x[2]


@kernel
def concrete_beam_cost(x: Vector, _: Function) -> float:
    bars, depth, width = _concrete_beam(x)
    return 29.4 * bars + 0.6 * depth * width


@kernel
def concrete_beam_violation(x: Vector, c: Constraint) -> float:
    bars, depth, width = _concrete_beam(x)
    return _at_most(c, depth / width, 4.0) + _at_least(c, bars * depth - 7.375 * bars**2 / width, 180.0)
