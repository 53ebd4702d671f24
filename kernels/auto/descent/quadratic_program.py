"""A convex quadratic program with elastic constraints, so that it always has a solution.

    minimise  gradient·step + ½·|factor·step|² + Σ penalty·(how far a row's value lies outside its limits)

It is solved by the dual active-set method of Goldfarb and Idnani, in the coordinates factor·step where
the Hessian is the identity. A penalty is a limit on a multiplier: a row that reaches it leaves the active
set and stays violated. The step's own bounds follow the rows, and are never elastic.
"""

import math

from ...compiler import Indices, Matrix, State, Vector, aligned, fill, indices, kernel, matrix, vector
from ...operators.linear_algebra import givens_rotation, solve_transposed, solve_triangular
from ...operators.vectors import add_multiple, assign, inner, scale

_DEPENDENT, _NEARLY_DEPENDENT = 1e-24, 1e-12
"""These limit the squared share of a constraint's normal that lies outside the span of the active ones."""
_BOUND_SLACK = 1e-10


class QuadraticProgram(State):
    factor: Matrix
    gradient: Vector
    rows: Matrix

    # One entry for each row, then one for each variable.
    lower: Vector
    upper: Vector
    penalties: Vector
    norms: Vector
    """The length of each row. A row whose norm is 0 is ignored."""
    slack: Vector
    """How far a limit gives way to constraints that contradict it."""
    multipliers: Vector
    """A multiplier is positive at an upper limit."""
    sides: Vector
    """1 or -1 for a constraint that is held at its upper or lower limit, and otherwise 0."""

    step: Vector
    image: Vector
    """factor·step"""
    count: int
    """The number of active constraints."""
    active: Indices
    basis: Matrix
    triangle: Matrix
    """The active normals are triangle·basis, with orthonormal rows in `basis`."""
    normal: Vector
    shares: Vector

    def __init__(self, factor: Matrix, rows: Matrix) -> None:
        size, total = len(factor), len(rows) + len(factor)
        super().__init__(
            factor=factor,
            rows=rows,
            **{name: vector(size) for name in ("gradient", "step", "image", "normal", "shares")},
            **{name: vector(total) for name in ("lower", "upper", "multipliers", "sides")},
            penalties=aligned([math.inf] * total),
            norms=aligned([1.0] * total),
            slack=aligned([_BOUND_SLACK] * total),
            active=indices(size),
            basis=matrix(size, size),
            triangle=matrix(size + 1, size),
        )


@kernel
def value_of(p: QuadraticProgram, k: int) -> float:
    """The value at `step` of constraint k, which is a row or a bound."""
    return inner(p.rows[k], p.step) if k < len(p.rows) else p.step[k - len(p.rows)]


@kernel
def _most_violated(p: QuadraticProgram) -> tuple[int, float, float]:
    """The constraint whose value least suits its multiplier, the side in question, and the excess."""
    worst, worst_side, worst_excess, distance = -1, 0.0, 0.0, 0.0
    for k in range(len(p.lower)):
        if p.sides[k] == 0.0 and p.norms[k] > 0.0:
            value, multiplier = value_of(p, k), p.multipliers[k]
            side = 1.0 if multiplier > 0.0 or (multiplier == 0.0 and value > p.upper[k]) else -1.0
            excess = value - (p.upper[k] if side > 0.0 else p.lower[k])
            wrong = (side if multiplier == 0.0 else -side) * excess / p.norms[k]
            if wrong > distance and abs(excess) > 1e-14 * abs(value):
                worst, worst_side, worst_excess, distance = k, side, excess, wrong
    return worst, worst_side, worst_excess


@kernel
def _split_normal(p: QuadraticProgram, k: int) -> float:
    """Write constraint k's normal as Σ shares·(active normals) + `normal`, and return its squared length."""
    normal, parts, count = p.normal, p.triangle[p.count], p.count
    fill(parts, 0.0)
    if k < len(p.rows):
        assign(normal, p.rows[k])
    else:
        assign(normal, parts)
        normal[k - len(p.rows)] = 1.0
    solve_transposed(p.factor, normal)
    whole = before = inner(normal, normal)
    for _ in range(2):
        for i in range(count):
            part = inner(normal, p.basis[i])
            add_multiple(normal, -part, p.basis[i])
            parts[i] += part
        if inner(normal, normal) > 1e-4 * before:  # little has cancelled, so one pass is exact enough
            break
    assign(p.shares, parts)
    for i in range(count - 1, -1, -1):
        share = p.shares[i] / p.triangle[i, i]
        add_multiple(p.shares, -share, p.triangle[i])
        p.shares[i] = share
    return whole


@kernel
def _drop_constraint(p: QuadraticProgram, place: int) -> None:
    """Remove the active constraint at this place, and restore the triangle by Givens rotations."""
    triangle = p.triangle
    p.sides[p.active[place]] = 0.0
    p.count -= 1
    for i in range(place, p.count):
        p.active[i] = p.active[i + 1]
        assign(triangle[i], triangle[i + 1])
    for i in range(place, p.count):
        length = givens_rotation(p.basis, i, triangle[i, i], triangle[i, i + 1])
        cosine, sine = triangle[i, i] / length, triangle[i, i + 1] / length
        for row in range(i, p.count):
            left, right = triangle[row, i], triangle[row, i + 1]
            triangle[row, i] = cosine * left + sine * right
            triangle[row, i + 1] = cosine * right - sine * left
        triangle[i, i + 1] = 0.0


@kernel
def _multiplier_limit(p: QuadraticProgram, k: int, side: float, rate: float) -> float:
    """Where a multiplier that changes at this rate must stop: at its penalty, or at 0."""
    return side * p.penalties[k] if side * rate > 0.0 else 0.0


@kernel
def _add_constraint(p: QuadraticProgram, k: int, side: float, excess: float) -> None:
    """Move a multiplier until its constraint holds exactly or it can go no further."""
    sign, multipliers = math.copysign(1.0, excess), p.multipliers
    while True:
        whole = _split_normal(p, k)
        rest = inner(p.normal, p.normal)
        if rest < _NEARLY_DEPENDENT * whole and 0.0 < side * excess <= p.slack[k] and multipliers[k] == 0.0:
            limits = p.upper if side > 0.0 else p.lower
            limits[k] += 2.0 * excess
            return
        rest = rest if rest > _DEPENDENT * whole and p.count < len(p.step) else 0.0
        to_hold = abs(excess) / rest
        own_end = _multiplier_limit(p, k, side, sign)
        length, blocking, blocked_end = min(to_hold, abs(own_end - multipliers[k])), -1, 0.0
        for i in range(p.count):
            other, rate = p.active[i], -sign * p.shares[i]
            end = _multiplier_limit(p, other, p.sides[other], rate)
            if abs(end - multipliers[other]) < length * abs(rate):
                length, blocking, blocked_end = abs((end - multipliers[other]) / rate), i, end
        if not length < math.inf:
            return
        for i in range(p.count):
            multipliers[p.active[i]] -= length * sign * p.shares[i]
        multipliers[k] += length * sign
        add_multiple(p.image, -length * sign if rest else 0.0, p.normal)
        excess -= length * sign * rest
        if blocking < 0:
            break
        multipliers[p.active[blocking]] = blocked_end
        _drop_constraint(p, blocking)
    if length < to_hold:
        multipliers[k] = own_end
        return
    p.triangle[p.count, p.count], p.active[p.count], p.sides[k] = math.sqrt(rest), k, side
    scale(p.basis[p.count], 1.0 / math.sqrt(rest), p.normal)
    p.count += 1


@kernel
def _refine(p: QuadraticProgram) -> None:
    """Take the rounding errors out of the active constraints. They grow with the way that the step came."""
    fill(p.shares, 0.0)
    fill(p.normal, 0.0)
    for i in range(p.count):
        k = p.active[i]
        error = (p.upper[k] if p.sides[k] > 0.0 else p.lower[k]) - value_of(p, k)
        p.shares[i] = (error - inner(p.triangle[i], p.shares)) / p.triangle[i, i]
        add_multiple(p.normal, p.shares[i], p.basis[i])
    solve_triangular(p.factor, p.normal)
    add_multiple(p.step, 1.0, p.normal)


@kernel
def resolve(p: QuadraticProgram) -> None:
    """Go on from the last solution, after limits that it did not touch have been tightened."""
    for _ in range(10 + 4 * len(p.lower)):
        assign(p.step, p.image)
        solve_triangular(p.factor, p.step)
        k, side, excess = _most_violated(p)
        if k < 0:
            break
        _add_constraint(p, k, side, excess)
    if p.count:
        _refine(p)


@kernel
def solve(p: QuadraticProgram) -> None:
    """Find `step` and `multipliers`, starting from the unconstrained minimum."""
    for k in range(len(p.sides)):
        p.sides[k] = p.multipliers[k] = 0.0
    p.count = 0
    scale(p.image, -1.0, p.gradient)
    solve_transposed(p.factor, p.image)
    resolve(p)
