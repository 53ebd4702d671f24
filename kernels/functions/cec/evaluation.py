"""One kernel for the simple, hybrid and composition functions.

A function has one centre, or one per component of a composition, and is a weighted sum of
*pieces*: base functions of some rows of a centre's matrix times x minus that centre.

The official matrices are block diagonal once rows and columns are reordered, and at D = 100 about
nine tenths zeros. So rows are kept in *strips* of WIDTH, with only the columns that a strip uses.
"""

import enum

from ...compiler import (
    WIDTH,
    Function,
    Indices,
    Matrix,
    State,
    Vector,
    exp,
    inlined,
    item,
    kernel,
    lane_sum,
    lanes,
    matrix,
    only,
    span,
    splat,
    sqrt,
    square,
    vector,
    where,
    window,
)
from ..sparse import BATCH, Strips, rotate, rotate_batch
from . import bases


class Formula(enum.IntEnum):
    QUADRATIC = enum.auto()
    POWERS = enum.auto()
    ZAKHAROV = enum.auto()
    ROSENBROCK = enum.auto()
    GRIEWANK_ROSENBROCK = enum.auto()
    ACKLEY = enum.auto()
    WEIERSTRASS = enum.auto()
    GRIEWANK = enum.auto()
    RASTRIGIN = enum.auto()
    SCHWEFEL = enum.auto()
    KATSUURA = enum.auto()
    HAPPY_CAT = enum.auto()
    HGBAT = enum.auto()
    SCHAFFER_F6 = enum.auto()
    SCHAFFER_F7 = enum.auto()
    LEVY = enum.auto()
    TWO_FUNNELS = enum.auto()


class Pieces(State):
    formulas: Indices
    starts: Indices
    """Where each piece's coordinates begin, in the rotated vector and in `weights` and `successors`."""
    lengths: Indices
    constants: Vector
    components: Indices
    heights: Vector
    weights: Vector
    successors: Indices


class Landscape(State):
    """One function at one dimension. Runs share it, and no kernel writes to it."""

    centres: Matrix
    """One row per component, padded with zeros to whole strips."""
    decays: Vector
    """The factor -1 / (2 D σ²) of each component."""
    biases: Vector
    rotation: Strips
    pieces: Pieces
    f_opt: float


class CecFunction(Function):
    """A landscape with scratch space for one run, which has a row for each point of a batch."""

    landscape: Landscape
    offsets: Matrix
    """x minus each centre, laid out like the centres."""
    rotated: Matrix
    shares: Matrix
    """Each component's part in the value."""
    biases: Vector
    """The sum of the components' biases, weighted by their shares, for each point."""
    waiting: int
    """How many of the coming points are rotated already."""


@inlined
def _subtract(x: Vector, centre: Vector, offset: Vector) -> float:
    """Fill `offset` and return its squared length."""
    squares, start = splat(0.0), 0
    for j in lanes(len(x)):
        strip = span(start, WIDTH)  # x alone is not padded
        difference = x[j] - centre[strip]
        offset[strip] = difference
        squares += square(difference)
        start += WIDTH
    return lane_sum(squares)


@inlined
def _weigh_components(x: Vector, landscape: Landscape, offsets: Vector, parts: Vector) -> float:
    """Fill the offsets and the components' shares, and return the weighted sum of their biases."""
    count, width = landscape.centres.shape
    every, distances = span(0, count), splat(1.0)
    for k in range(count):
        distance = _subtract(x, landscape.centres[k], window(offsets, k * width, width))
        distances = where(every == k, distance, distances)
    weights = exp(distances * landscape.decays[every]) * (1.0 / sqrt(distances))
    weights = only(every, where(distances == 0.0, 1e99, weights))
    total = lane_sum(weights)
    shares = splat(1.0 / count) if total == 0.0 else weights / total
    parts[span(0, WIDTH)] = shares
    return lane_sum(shares * landscape.biases[every])


@inlined
def _base(formula: int, z: Vector, weights: Vector, successors: Indices, constant: float) -> float:
    if formula == Formula.QUADRATIC:
        return bases.quadratic(z, weights)
    if formula == Formula.POWERS:
        return bases.powers(z, weights)
    if formula == Formula.ZAKHAROV:
        return bases.zakharov(z, weights)
    if formula == Formula.ROSENBROCK:
        return bases.rosenbrock(z, weights, successors)
    if formula == Formula.GRIEWANK_ROSENBROCK:
        return bases.griewank_rosenbrock(z, weights, successors)
    if formula == Formula.ACKLEY:
        return bases.ackley(z)
    if formula == Formula.WEIERSTRASS:
        return bases.weierstrass(z)
    if formula == Formula.GRIEWANK:
        return bases.griewank(z, weights)
    if formula == Formula.RASTRIGIN:
        return bases.rastrigin(z, weights)
    if formula == Formula.SCHWEFEL:
        return bases.schwefel(z, weights)
    if formula == Formula.KATSUURA:
        return bases.katsuura(z, weights, constant)
    if formula == Formula.SCHAFFER_F6:
        return bases.schaffer_f6(z, weights, successors)
    if formula == Formula.SCHAFFER_F7:
        return bases.schaffer_f7(z, weights, successors)
    if formula == Formula.LEVY:
        return bases.levy(z, weights, constant)
    if formula == Formula.TWO_FUNNELS:
        return bases.two_funnels(z, weights, constant)
    return bases.happy_cat_or_hgbat(z, weights, formula == Formula.HGBAT)


@inlined
def _rotate_next(x: Vector, function: CecFunction) -> int:
    """Rotate x, with the points that follow it if there is a batch of them, and return its row of scratch."""
    if function.waiting:
        function.waiting -= 1
        return BATCH - 1 - function.waiting
    landscape, count = function.landscape, BATCH if function.following >= BATCH - 1 else 1
    for slot in range(count):
        point, offsets = window(x, slot * len(x), len(x)), function.offsets[slot]
        if len(landscape.centres) == 1:
            _subtract(point, landscape.centres[0], offsets)
        else:
            function.biases[slot] = _weigh_components(point, landscape, offsets, function.shares[slot])
    if count == 1:
        rotate(landscape.rotation, function.offsets[0], function.rotated[0])
    else:
        rotate_batch(landscape.rotation, function.offsets, function.rotated)
    function.waiting = count - 1
    return 0


@kernel
def _evaluate(x: Vector, function: CecFunction) -> float:
    landscape, slot = function.landscape, _rotate_next(x, function)
    rotated, shares = function.rotated[slot], function.shares[slot]
    total = item(function.biases, slot)
    pieces = landscape.pieces
    for k in range(len(pieces.formulas)):
        start, length = item(pieces.starts, k), item(pieces.lengths, k)
        value = _base(
            item(pieces.formulas, k),
            window(rotated, start, length),
            window(pieces.weights, start, length),
            window(pieces.successors, start, length),
            item(pieces.constants, k),
        )
        total += value * (item(pieces.heights, k) * item(shares, item(pieces.components, k)))
    return total + landscape.f_opt


def cec_function(landscape: Landscape) -> Function:
    """Give a landscape scratch space for one run."""
    shares = matrix(BATCH, WIDTH)
    shares[:, 0] = 1.0
    return CecFunction(
        code=_evaluate,
        landscape=landscape,
        offsets=matrix(BATCH, landscape.centres.size),
        rotated=matrix(BATCH, len(landscape.pieces.weights)),
        shares=shares,
        biases=vector(BATCH),
    )
