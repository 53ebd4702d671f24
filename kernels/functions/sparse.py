"""Products of a sparse or dense matrix with one point, or with a batch that shares its loads."""

from collections.abc import Iterable

import numpy as np

from ..compiler import (
    WIDTH,
    Indices,
    Lanes,
    Matrix,
    State,
    Vector,
    aligned,
    inlined,
    item,
    kernel,
    span,
    splat,
)

BATCH = 4
"""The number of points that are rotated together."""


class Strips(State):
    """A sparse matrix. Each strip has an even number of entries."""

    ends: Indices
    """Where each strip's entries end."""
    columns: Indices
    """The column of each entry."""
    values: Vector
    """The WIDTH numbers of each entry, one for each row of its strip."""


def whole_strips(length: int) -> int:
    return length + -length % WIDTH


def zero_padded(array: np.ndarray) -> np.ndarray:
    """Add zeros along the first axis, up to a whole number of strips."""
    padded = np.zeros((whole_strips(len(array)), *array.shape[1:]))
    padded[: len(array)] = array
    return padded


def pack_strips(blocks: Iterable[tuple[Matrix, int]]) -> Strips:
    """Stack blocks of rows, each given with its first column. A strip keeps only the columns that it uses."""
    columns, values = [], []
    for rows, first_column in blocks:
        for strip in zero_padded(rows).reshape(-1, WIDTH, rows.shape[1]):
            used = np.flatnonzero(strip.any(axis=0))
            entries = strip.T[used]
            if len(used) % 2:
                used, entries = np.append(used, used[0]), np.vstack([entries, np.zeros(WIDTH)])
            columns.append(used + first_column)
            values.append(entries.ravel())
    return Strips(
        ends=aligned(np.cumsum([len(used) for used in columns]), np.int64),
        columns=aligned(np.concatenate(columns), np.int64),
        values=aligned(np.concatenate(values)),
    )


@inlined
def rotate(strips: Strips, offsets: Vector, rotated: Vector) -> None:
    columns, values, entry = strips.columns, strips.values, 0
    for strip in range(len(strips.ends)):
        even = odd = splat(0.0)
        end = item(strips.ends, strip)
        while entry < end:
            even += values[span(WIDTH * entry, WIDTH)] * item(offsets, item(columns, entry))
            odd += values[span(WIDTH * entry + WIDTH, WIDTH)] * item(offsets, item(columns, entry + 1))
            entry += 2
        rotated[span(WIDTH * strip, WIDTH)] = even + odd


@inlined
def _add_column(sums: Lanes, column: Lanes, k: int, a: Vector, b: Vector, c: Vector, d: Vector) -> Lanes:
    return (
        sums[0] + column * item(a, k),
        sums[1] + column * item(b, k),
        sums[2] + column * item(c, k),
        sums[3] + column * item(d, k),
    )


@kernel
def rotate_batch(strips: Strips, offsets: Matrix, rotated: Matrix) -> None:
    """Compute the sums of `rotate` for four points, which share each load of the matrix."""
    columns, values, entry = strips.columns, strips.values, 0
    a, b, c, d = offsets[0], offsets[1], offsets[2], offsets[3]
    for strip in range(len(strips.ends)):
        even = odd = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
        end = item(strips.ends, strip)
        while entry < end:
            even = _add_column(even, values[span(WIDTH * entry, WIDTH)], item(columns, entry), a, b, c, d)
            odd = _add_column(
                odd, values[span(WIDTH * entry + WIDTH, WIDTH)], item(columns, entry + 1), a, b, c, d
            )
            entry += 2
        for slot in range(BATCH):
            rotated[slot][span(WIDTH * strip, WIDTH)] = even[slot] + odd[slot]
