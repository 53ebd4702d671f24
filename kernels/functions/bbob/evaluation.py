"""One kernel for all 24 functions.

Each is a choice among the same stages: subtract the optimum, apply a matrix, transform the coordinates,
apply another matrix, and take a base function. A stage serves a whole batch before the next begins, so
that the processor can overlap the points' long chains of arithmetic.
"""

import enum

from ...compiler import (
    WIDTH,
    Function,
    Indices,
    Lanes,
    Matrix,
    State,
    Vector,
    exp,
    floor,
    inlined,
    item,
    kernel,
    lane_sum,
    lanes,
    log_of_normal,
    matrix,
    maximum,
    span,
    splat,
    sqrt,
    square,
    strips,
    uint64,
    vector,
    where,
    window,
)
from ..cec import bases as cec
from ..oscillation import oscillate
from ..sparse import BATCH, Strips, rotate, rotate_batch
from . import bases
from .powers import raise_to_powers

BOUND = 5.0


class Shape(enum.IntEnum):
    """The base function, which turns the transformed coordinates into a number."""

    QUADRATIC = enum.auto()
    RASTRIGIN = enum.auto()
    BUECHE_RASTRIGIN = enum.auto()
    SLOPE = enum.auto()
    SECTOR = enum.auto()
    STEPS = enum.auto()
    ROSENBROCK = enum.auto()
    RIDGE = enum.auto()
    POWERS = enum.auto()
    WEIERSTRASS = enum.auto()
    SCHAFFER = enum.auto()
    GRIEWANK_ROSENBROCK = enum.auto()
    SCHWEFEL = enum.auto()
    GALLAGHER = enum.auto()
    KATSUURA = enum.auto()
    LUNACEK = enum.auto()


class BbobPipeline(State):
    """One instance of a function. Runs share it, no kernel writes to it, and its vectors are padded."""

    optimum: Vector
    scales: Vector
    """The factors of x minus the optimum."""
    first: Strips
    """The matrix before the non-linear transformations. Like `second`, it has no strips if there is none."""
    oscillates: bool
    exponents: Vector
    """The coefficients of T_asy or of the different powers, repeated for each point of a batch, or empty."""
    second: Strips
    """The matrix after them."""
    shape: int
    weights: Vector
    constant: float
    successors: Indices
    peaks: Matrix
    penalty: float
    """The weight of the squared distance from the box."""
    f_opt: float


class BbobFunction(Function):
    """A pipeline with scratch space for one run, which has a row for each point of a batch."""

    pipeline: BbobPipeline
    offsets: Matrix
    products: Matrix
    packed: Matrix
    """The rows without their padding, on which the costly transformations would waste lanes."""
    spare: Vector
    """The logarithms that T_osz and T_asy need, or the step function's coordinates before their rounding."""
    values: Vector
    """The batch's values, a lane for each point."""
    count: int
    taken: int
    """How many of the batch's `count` values have been returned."""


@inlined
def _subtract(x: Vector, count: int, optimum: Vector, scales: Vector, offsets: Matrix) -> None:
    """Fill the offsets. One span serves all the points in turn, so that its mask is made once."""
    start = 0
    for j in lanes(len(x)):
        strip = span(start, WIDTH)  # x alone is not padded
        centre, scale = optimum[strip], scales[strip]
        for slot in range(count):
            offsets[uint64(slot)][strip] = (x[j + slot * len(x)] - centre) * scale
        start += WIDTH


@inlined
def _squared_distance_from_box(x: Vector) -> float:
    total = splat(0.0)
    for j in lanes(len(x)):
        total += square(maximum(0.0, abs(x[j]) - BOUND))
    return lane_sum(total)


@inlined
def _multiply(factor: Strips, count: int, points: Matrix, products: Matrix) -> None:
    if count == 1:
        rotate(factor, points[0], products[0])
    else:
        for slot in range(0, count, BATCH):  # rows past the count hold old points, whose products go unread
            rotate_batch(factor, points[slot:], products[slot:])


@inlined
def _pack(rows: Matrix, count: int, packed: Matrix) -> None:
    """Each row's padding lands on the next packed row, which then overwrites it."""
    for slot in range(count):
        for j in strips(rows.shape[1]):
            packed[uint64(slot)][j] = rows[uint64(slot)][j]


@inlined
def _unpack(packed: Matrix, count: int, rows: Matrix) -> None:
    start = 0
    for j in lanes(packed.shape[1]):
        for slot in range(count):
            rows[uint64(slot)][span(start, WIDTH)] = packed[uint64(slot)][j]
        start += WIDTH


@inlined
def _transform(pipeline: BbobPipeline, z: Vector, spare: Vector) -> None:
    """Apply the non-linear transformations in place, to all the points of a batch at once."""
    exponents = pipeline.exponents
    if pipeline.shape == Shape.STEPS:
        for j in strips(len(z)):
            spare[j] = z[j]
            z[j] = where(abs(z[j]) > 0.5, floor(z[j] + 0.5), floor(10.0 * z[j] + 0.5) * 0.1)
    if pipeline.oscillates:
        oscillate(z, spare)
    elif len(exponents):
        for j in strips(len(z)):
            spare[j] = log_of_normal(abs(z[j]))
    if len(exponents):
        raise_to_powers(z, spare, exponents, pipeline.shape != Shape.POWERS)


@inlined
def _base(function: BbobFunction, slot: int, z: Vector) -> float:
    pipeline = function.pipeline
    shape, weights = pipeline.shape, pipeline.weights
    if shape == Shape.QUADRATIC:
        return cec.quadratic(z, weights)
    if shape == Shape.RASTRIGIN:
        return cec.rastrigin(z, weights)
    if shape == Shape.BUECHE_RASTRIGIN:
        return bases.bueche_rastrigin(z, weights)
    if shape == Shape.SLOPE:
        return bases.slope(z, weights)
    if shape == Shape.SECTOR:
        return bases.sector(z, weights)
    if shape == Shape.STEPS:
        return 0.1 * maximum(1e-4 * abs(item(function.spare, slot * len(z))), cec.quadratic(z, weights))
    if shape == Shape.ROSENBROCK:
        return cec.rosenbrock(z, weights, pipeline.successors)
    if shape == Shape.RIDGE:
        return square(item(z, 0)) + 100.0 * sqrt(cec.quadratic(z, weights))
    if shape == Shape.POWERS:
        return sqrt(cec.quadratic(z, weights))
    if shape == Shape.WEIERSTRASS:
        return bases.weierstrass(z)
    if shape == Shape.SCHAFFER:
        return cec.schaffer_f7(z, weights, pipeline.successors)
    if shape == Shape.GRIEWANK_ROSENBROCK:
        return bases.griewank_rosenbrock(z, weights, pipeline.successors)
    if shape == Shape.SCHWEFEL:
        return bases.schwefel(z, weights)
    if shape == Shape.GALLAGHER:
        return bases.log_highest_peak(z, weights, pipeline.peaks)
    if shape == Shape.KATSUURA:
        return bases.katsuura(z, weights, pipeline.constant)
    funnels = cec.two_funnels(window(function.offsets[slot], 0, len(z)), weights, pipeline.constant)
    return funnels + bases.ripples(z)


@inlined
def _finish(function: BbobFunction, totals: Lanes) -> Lanes:
    """The sector's and Gallagher's functions end with T_osz of one number, which is a lane for each point."""
    shape, every = function.pipeline.shape, span(0, WIDTH)
    if shape != Shape.SECTOR and shape != Shape.GALLAGHER:
        return totals
    values, logs = function.values, function.spare
    values[every] = totals if shape == Shape.SECTOR else 10.0 - 10.0 * exp(totals)
    oscillate(values, logs)
    if shape == Shape.SECTOR:
        return where(totals > 0.0, exp(0.9 * logs[every]), totals)
    return square(values[every])


@kernel
def _evaluate_batch(x: Vector, function: BbobFunction) -> None:
    """Evaluate the batch's points, which follow each other in memory from x on."""
    pipeline, count, dim, every = function.pipeline, function.count, len(x), span(0, WIDTH)
    totals = penalties = splat(0.0)
    _subtract(x, count, pipeline.optimum, pipeline.scales, function.offsets)
    for slot in range(count if pipeline.penalty > 0.0 else 0):
        penalties = where(every == slot, _squared_distance_from_box(window(x, slot * dim, dim)), penalties)
    z, packed = function.offsets, function.packed
    if len(pipeline.first.ends):
        _multiply(pipeline.first, count, z, function.products)
        z = function.products
    if pipeline.oscillates or len(pipeline.exponents) or pipeline.shape == Shape.STEPS:
        _pack(z, count, packed)
        _transform(pipeline, window(packed[0], 0, count * dim), function.spare)
        if len(pipeline.second.ends):
            _multiply(pipeline.second, count, packed, z)
        else:
            _unpack(packed, count, z)
    for slot in range(count):
        totals = where(every == slot, _base(function, slot, window(z[uint64(slot)], 0, dim)), totals)
    function.values[every] = _finish(function, totals) + pipeline.penalty * penalties + pipeline.f_opt


@kernel
def _evaluate(x: Vector, function: BbobFunction) -> float:
    if function.taken == function.count:
        function.count, function.taken = min(function.following + 1, WIDTH), 0
        _evaluate_batch(x, function)
    function.taken += 1
    return item(function.values, function.taken - 1)


def bbob_function(pipeline: BbobPipeline, dim: int) -> Function:
    """Give a pipeline scratch space for one run."""
    width = len(pipeline.optimum)
    return BbobFunction(
        code=_evaluate,
        pipeline=pipeline,
        offsets=matrix(WIDTH, width),
        products=matrix(WIDTH, width),
        packed=matrix(2 * WIDTH, dim),  # the rows past the batch take the last one's padding
        spare=vector(WIDTH * width),
        values=vector(WIDTH),
    )
