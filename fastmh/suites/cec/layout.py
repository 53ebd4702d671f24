"""Turns a definition and its data into the arrays that the kernel reads."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...kernels.compiler import WIDTH, Indices, Matrix, Vector, aligned
from ...kernels.functions.cec.evaluation import Landscape, Pieces
from ...kernels.functions.sparse import pack_strips, whole_strips, zero_padded
from .data import CecData
from .recipes import LUNACEK, LUNACEK_COSINES, SCHAFFER_F7, Base, CecDefinition, Component, Hybrid, Unrotated


class _Piece(NamedTuple):
    """One term of a function: its base function, applied to `rows @ (x - centre)`."""

    base: Base
    component: int
    rows: Matrix
    order: Indices
    """The order in which the kernel holds the rows."""


def landscape_of(definition: CecDefinition, data: CecData) -> Landscape:
    composition = definition.composition
    count, dim = data.shifts.shape
    pieces = [
        _Piece(base, k, base.scale * rows, _strip_order(rows))
        for k, component in enumerate(composition.components)
        for base, rows in _terms(component, data.shifts[k], data.matrices[k][data.shuffles[k]])
    ]
    return Landscape(
        centres=aligned([zero_padded(shift) for shift in data.shifts]),
        decays=aligned(-0.5 / (dim * np.square(composition.sigmas))),
        biases=aligned(composition.biases[:count]),
        rotation=pack_strips((each.rows[each.order], each.component * whole_strips(dim)) for each in pieces),
        pieces=_piece_table(pieces, np.array(composition.heights)),
        f_opt=definition.f_opt,
    )


def _terms(component: Component, shift: Vector, matrix: Matrix) -> Iterator[tuple[Base, Matrix]]:
    """A component as a sum of base functions, each with the rows that give its input."""
    signs = np.where(shift < 0, -1.0, 1.0)
    if isinstance(component, Hybrid):
        cuts = np.cumsum(component.lengths(len(shift)))[:-1]
        for base, rows in zip(component.bases, np.split(matrix, cuts), strict=True):
            # The official code shares work arrays, so these two read the start of a vector, not their part.
            if base is SCHAFFER_F7:
                yield base, matrix[: len(rows)]
            elif base is LUNACEK:
                yield base, signs[: len(rows), None] * rows
                yield LUNACEK_COSINES, rows
            else:
                yield base, rows
    elif isinstance(component, Unrotated):
        yield component.base, np.eye(len(shift))
    elif component is LUNACEK:
        yield component, np.diag(signs)
        yield LUNACEK_COSINES, matrix * signs
    else:
        yield component, matrix


def _strip_order(rows: Matrix) -> Indices:
    """An order in which the rows of a strip use few columns between them."""
    blocks: dict[bytes, list[int]] = {}
    for index, used in enumerate(rows != 0):
        blocks.setdefault(used.tobytes(), []).append(index)
    by_size = sorted((blocks[pattern] for pattern in sorted(blocks)), key=len)
    order: list[int] = []
    while by_size:
        # Every strip that a block reaches pays for all its columns, so avoid reaching an extra one.
        room = -len(order) % WIDTH or WIDTH
        fitting = [block for block in by_size if _overhang(block) <= room]
        chosen = max(fitting, key=_overhang, default=by_size[0])
        by_size.remove(chosen)
        order += chosen
    return np.array(order)


def _overhang(block: list[int]) -> int:
    """The rows that a block would put in its last strip."""
    return len(block) % WIDTH or WIDTH


def _piece_table(pieces: list[_Piece], heights: Vector) -> Pieces:
    weights, successors = [], []
    for base, _, _, order in pieces:
        weights.append(zero_padded(np.broadcast_to(base.weights(order + 1, len(order)), len(order))))
        successors.append(zero_padded(np.argsort(order)[(order + 1) % len(order)]))
    components = [piece.component for piece in pieces]
    return Pieces(
        formulas=aligned([piece.base.formula for piece in pieces], np.int64),
        starts=aligned(np.cumsum([0, *map(len, weights[:-1])]), np.int64),
        lengths=aligned([len(piece.rows) for piece in pieces], np.int64),
        constants=aligned([piece.base.constant(len(piece.rows)) for piece in pieces]),
        components=aligned(components, np.int64),
        heights=aligned(heights[components]),
        weights=aligned(np.concatenate(weights)),
        successors=aligned(np.concatenate(successors), np.int64),
    )
