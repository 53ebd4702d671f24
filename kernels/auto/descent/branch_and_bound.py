"""Mixed-integer steps of a quadratic program, by a depth-first branch and bound that may stop early."""

import math

from ...compiler import Indices, State, Vector, floor, indices, kernel, vector
from ...operators.vectors import inner
from .quadratic_program import QuadraticProgram, resolve, solve, value_of

_INTEGER_TOLERANCE = 1e-3
_WORK, _FEWEST_BACKTRACKS, _MOST_BACKTRACKS = 300_000, 2, 30
"""Each backtrack solves the program afresh, and so uses about its size cubed of the work."""


class BranchAndBound(State):
    cells: Vector
    """The length of a step of 1 in each variable; 0 for a continuous one."""
    backtracks: int
    """The most backtracks that a search may make."""
    best: Vector
    """The discrete variables' steps in the best solution so far."""

    # The branches on the way to the current node.
    branched: Indices
    saved: Vector
    """The limit that a branch replaced."""
    places: Vector
    """The fractional step, in cells, that was branched on."""
    turns: Indices
    """1 or -1 for a first branch up or down, and 2 or -2 for a second."""

    def __init__(self, size: int, thorough: bool) -> None:
        depth, affordable = 4 * size, _WORK // max(size, 1) ** 3
        super().__init__(
            cells=vector(size),
            backtracks=min(max(affordable, _FEWEST_BACKTRACKS), _MOST_BACKTRACKS) if thorough else 0,
            best=vector(size),
            branched=indices(depth),
            saved=vector(depth),
            places=vector(depth),
            turns=indices(depth),
        )


@kernel
def _cost(p: QuadraticProgram) -> float:
    """The program's objective at its solution, penalties included."""
    total = inner(p.gradient, p.step) + 0.5 * inner(p.image, p.image)
    for k in range(len(p.rows)):
        if p.sides[k] == 0.0 and p.multipliers[k] != 0.0:
            limit = p.upper[k] if p.multipliers[k] > 0.0 else p.lower[k]
            total += p.multipliers[k] * (value_of(p, k) - limit)
    return total


@kernel
def _most_fractional(b: BranchAndBound, p: QuadraticProgram) -> int:
    chosen, largest = -1, _INTEGER_TOLERANCE
    for k in range(len(b.cells)):
        if b.cells[k] and p.sides[len(p.rows) + k] == 0.0:
            place = p.step[k] / b.cells[k]
            fraction = abs(place - floor(place + 0.5))
            if fraction > largest:
                chosen, largest = k, fraction
    return chosen


@kernel
def _branch(b: BranchAndBound, p: QuadraticProgram, depth: int, turn: int) -> None:
    k, limits = b.branched[depth], p.lower if turn > 0 else p.upper
    b.turns[depth], b.saved[depth] = turn, limits[len(p.rows) + k]
    limits[len(p.rows) + k] = (floor(b.places[depth]) + (turn > 0)) * b.cells[k]


@kernel
def solve_mixed_integer(b: BranchAndBound, p: QuadraticProgram) -> None:
    """Solve the program, leaving each discrete variable's limits closed on the best step that was found."""
    depth, backtracks, lowest, rows = 0, 0, math.inf, len(p.rows)
    solve(p)
    while True:
        cost, k = _cost(p), _most_fractional(b, p)
        if cost < lowest and k >= 0 and depth < len(b.turns):
            b.branched[depth], b.places[depth] = k, p.step[k] / b.cells[k]
            _branch(b, p, depth, 1 if b.places[depth] - floor(b.places[depth]) > 0.5 else -1)
            depth += 1
            resolve(p)
            continue
        if cost < lowest or backtracks == 0:
            lowest = cost
            for k in range(len(b.cells)):
                b.best[k] = floor(p.step[k] / b.cells[k] + 0.5) * b.cells[k] if b.cells[k] else 0.0
        turn = 2
        while depth and abs(turn) == 2:
            depth -= 1
            turn = b.turns[depth]
            (p.lower if turn > 0 else p.upper)[rows + b.branched[depth]] = b.saved[depth]
        if abs(turn) == 2 or backtracks == b.backtracks:
            break
        _branch(b, p, depth, -2 * turn)
        depth, backtracks = depth + 1, backtracks + 1
        solve(p)
    for k in range(len(b.cells)):
        if b.cells[k]:
            p.lower[rows + k] = p.upper[rows + k] = b.best[k]
    solve(p)
