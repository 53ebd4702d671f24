"""RC08 to RC14: process synthesis and design, which mix real and whole variables."""

from ...compiler import Function, Vector, exp, inlined, kernel, log, power
from ..constraints import BuiltInConstraint, equalities, inequalities
from .discrete import whole


@kernel
def rc08_cost(x: Vector, _: Function) -> float:
    return 2.0 * x[0] + whole(x[1])


@kernel
def rc08_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2 = x[0], whole(x[1])
    return inequalities(c, 1.25 - x1**2 - x2, x1 + x2 - 1.6)


@kernel
def rc09_cost(x: Vector, _: Function) -> float:
    return 2.0 * x[0] + x[1] - whole(x[2])


@kernel
def rc09_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3 = x[0], x[1], whole(x[2])
    return inequalities(c, x2 + x3 - x1) + equalities(c, x1 - 2.0 * exp(-x2))


@kernel
def rc10_cost(x: Vector, _: Function) -> float:
    return 5.0 * (x[0] - 0.5) ** 2 - 0.7 * whole(x[2]) + 0.8


@kernel
def rc10_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3 = x[0], x[1], whole(x[2])
    return inequalities(c, -exp(x1 - 0.2) - x2, x2 + 1.1 * x3 + 1.0, x1 - x3 - 0.2)


@kernel
def rc11_cost(x: Vector, _: Function) -> float:
    return 7.5 * whole(x[4]) + 5.5 * whole(x[5]) + 7.0 * x[2] + 6.0 * x[3] + 5.0 * x[6]


@kernel
def rc11_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5, x6, x7 = x[0], x[1], x[2], x[3], whole(x[4]), whole(x[5]), x[6]
    first_yield = 0.9 * (1.0 - exp(-0.5 * x3)) * x1
    second_yield = 0.8 * (1.0 - exp(-0.4 * x4)) * x2
    total = inequalities(c, x3 - 10.0 * x5, x4 - 10.0 * x6, x1 - 20.0 * x5, x2 - 20.0 * x6)
    return total + equalities(
        c,
        x5 + x6 - 1.0,
        first_yield + second_yield - 10.0,
        x1 + x2 - x7,
        first_yield * x5 + second_yield * x6 - 10.0,
    )


@inlined
def _rc12_variables(x: Vector) -> tuple[float, ...]:
    return x[0], x[1], x[2], whole(x[3]), whole(x[4]), whole(x[5]), whole(x[6])


@kernel
def rc12_cost(x: Vector, _: Function) -> float:
    x1, x2, x3, x4, x5, x6, x7 = _rc12_variables(x)
    reals = (x1 - 1.0) ** 22 + (x2 - 2.0) ** 2 + (x3 - 3.0) ** 2  # The official code has this 22.
    return reals + (x4 - 1.0) ** 2 + (x5 - 1.0) ** 2 + (x6 - 1.0) ** 2 - log(x7 + 1.0)


@kernel
def rc12_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5, x6, x7 = _rc12_variables(x)
    return inequalities(
        c,
        x1 + x2 + x3 + x4 + x5 + x6 - 5.0,
        x1**2 + x2**2 + x3**2 + x6**2 - 5.5,
        x1 + x4 - 1.2,
        x2 + x5 - 1.8,
        x3 + x6 - 2.5,
        x1 + x7 - 1.2,
        x2**2 + x5**2 - 1.64,
        x3**2 + x6**2 - 4.25,
        x3**2 + x5**2 - 4.64,
    )


@kernel
def rc13_cost(x: Vector, _: Function) -> float:
    x1, x3, x4 = x[0], x[2], whole(x[3])
    return 40792.141 - 5.357854 * x1**2 - 0.835689 * x3 * x4 - 37.29329 * x4


@kernel
def rc13_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3, x4, x5 = x[0], x[1], x[2], whole(x[3]), whole(x[4])
    return inequalities(
        c,
        85.334407 + 0.0056858 * x3 * x5 + 0.0006262 * x2 * x4 - 0.0022053 * x3 * x4**2 - 92.0,
        80.51249 + 0.0071317 * x3 * x5 + 0.0029955 * x2 * x4 + 0.0021813 * x1**2 - 110.0,
        9.300961 + 0.0047026 * x2 * x4 + 0.0012547 * x1 * x4 + 0.0019085 * x1 * x2 - 25.0,
    )


@kernel
def rc14_cost(x: Vector, _: Function) -> float:
    total = 0.0
    for stage in range(3):
        total += whole(x[stage]) * power(x[3 + stage], 0.6)
    return 250.0 * total


@kernel
def rc14_violation(x: Vector, c: BuiltInConstraint) -> float:
    x1, x2, x3 = whole(x[0]), whole(x[1]), whole(x[2])
    x4, x5, x6, x7, x8, x9, x10 = x[3], x[4], x[5], x[6], x[7], x[8], x[9]
    return inequalities(
        c,
        40000.0 * x7 / x9 + 20000.0 * x8 / x10 - 6000.0,
        2.0 * x9 + 4.0 * x10 - x4,
        3.0 * x9 + 6.0 * x10 - x5,
        4.0 * x9 + 3.0 * x10 - x6,
        8.0 - x1 * x7,
        20.0 - x2 * x7,
        8.0 - x3 * x7,
        16.0 - x1 * x8,
        4.0 - x2 * x8,
        4.0 - x3 * x8,
    )
