"""A two-level orthogonal design, which mixes the coordinates of two points in M + 1 evaluations.

M is the least power of 2 above D. Coordinate d has a random label from 1 to M - 1, and row r takes it
from the second point if r and the label share an odd number of bits. The last point takes each
coordinate from the side whose rows have the lower sum. A Walsh-Hadamard transform gives all those sums.

A method writes `sides` and calls `open_design`. Then `next_rows`, `write_row` and `record_row` serve its
begin, propose and accept.
"""

import math

import numpy as np

from ..compiler import (
    Indices,
    Matrix,
    State,
    Vector,
    aligned,
    copy,
    inlined,
    item,
    kernel,
    matrix,
    uint64,
    vector,
)
from ..engine import Rng
from .sampling import counted, draw_to_front


class Design(State):
    sides: Matrix
    """The two points, inside the box."""
    labels: Indices
    parities: Indices
    """The parity of the number of set bits in each of 0 .. M - 1."""
    scores: Vector
    first_row: int
    batch: int
    best: Vector
    best_score: float

    def __init__(self, dim: int) -> None:
        parities = np.zeros(1, np.int64)
        while len(parities) <= dim:
            parities = np.concatenate([parities, 1 - parities])
        super().__init__(
            sides=matrix(2, dim),
            labels=counted(1, len(parities)),
            parities=aligned(parities, np.int64),
            scores=vector(len(parities)),
            best=vector(dim),
        )


@inlined
def open_design(design: Design, rng: Rng) -> None:
    draw_to_front(rng, design.labels, len(design.best))
    design.first_row, design.batch, design.best_score = 0, 0, math.inf


@kernel
def _contrast(scores: Vector) -> None:
    """Entry c becomes the sum over the rows that take label c from the first side, less the other rows'."""
    half = 1
    while half < len(scores):
        for low in range(len(scores)):
            if not low & half:
                a, b = scores[low], scores[low + half]
                scores[low], scores[low + half] = a + b, a - b
        half *= 2


@kernel
def next_rows(design: Design, most: int) -> int:
    """Return how many points to evaluate next, or 0 once `design.best` is the outcome."""
    design.first_row += design.batch
    left = len(design.scores) - design.first_row
    if left == 0:
        _contrast(design.scores)
    design.batch = min(left, most) if left > 0 else left + 1
    return design.batch


@kernel
def write_row(design: Design, i: int, target: Vector) -> None:
    row, labels, sides, parities = design.first_row + i, design.labels, design.sides, design.parities
    if row < len(parities):
        for d in range(len(target)):
            target[uint64(d)] = sides[uint64(item(parities, row & item(labels, d))), uint64(d)]
    else:
        for d in range(len(target)):
            target[d] = sides[int(design.scores[labels[d]] > 0.0), d]


@kernel
def record_row(design: Design, i: int, trial: Vector, score: float) -> None:
    if design.first_row < len(design.scores):
        design.scores[design.first_row + i] = score
    if score < design.best_score:
        copy(trial, design.best)
        design.best_score = score
