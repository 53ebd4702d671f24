"""Turns a definition and its data into the arrays that the kernel reads."""

from typing import NamedTuple

import numpy as np

from ...kernels.compiler import WIDTH, Indices, Matrix, Vector, aligned
from ...kernels.functions.large.bases import BaseFunction
from ...kernels.functions.large.evaluation import Blocks, GroupLayout, Slots, VariableGroups
from .definitions import Kind, LargeData, LargeFunction

_STRETCH = 4 * WIDTH
"""The number of slots in a block of a group that is not rotated."""
_DECADES = {BaseFunction.ELLIPTIC: 3.0, BaseFunction.RASTRIGIN: 0.5, BaseFunction.ACKLEY: 0.5}
"""How far the scales rise from a group's first coordinate to its last."""


class Group(NamedTuple):
    """One term of a function: weight × base(matrix @ (x[variables] - centre))."""

    base: BaseFunction
    variables: Indices
    centre: Vector
    weight: float = 1.0
    matrix: Matrix | None = None


def groups_of(definition: LargeFunction, data: LargeData) -> list[Group]:
    base, (shift, grouping) = definition.base, data
    assert base is not None
    if grouping is None:
        return [Group(base, np.arange(len(shift)), shift)]
    groups, end = [], 0
    for k, (size, weight) in enumerate(zip(grouping.sizes.tolist(), grouping.weights.tolist(), strict=True)):
        variables = grouping.order[end - k * definition.overlap :][:size]
        centre = shift[end : end + size] if definition.kind is Kind.CONFLICTING else shift[variables]
        groups.append(Group(base, variables, centre, weight, grouping.matrices[size]))
        end += size
    if definition.kind is Kind.PARTLY:
        rest = grouping.order[end:]
        separable = BaseFunction.SPHERE if base is BaseFunction.SCHWEFEL_1_2 else base
        groups.append(Group(separable, rest, shift[rest]))
    return groups


def layout_of(groups: list[Group], dim: int) -> GroupLayout:
    """Rotated groups of one size must share their matrix, and no variable may be in more than two groups."""
    groups = sorted(groups, key=lambda group: 0 if group.matrix is None else len(group.matrix))
    lengths = np.array([len(group.variables) for group in groups])
    starts = np.cumsum([0, *(lengths + -lengths % WIDTH)])
    slots = _slots(groups, starts)
    matrices = {len(group.matrix): group.matrix for group in groups if group.matrix is not None}
    strips = [_strips(matrix) for matrix in matrices.values()]
    places = dict(zip(matrices, np.cumsum([0, *map(len, strips)]), strict=False))
    table = VariableGroups(
        starts=aligned(starts[:-1], np.int64),
        lengths=aligned(lengths, np.int64),
        bases=aligned([group.base for group in groups], np.int64),
        weights=aligned([group.weight for group in groups]),
        matrix_starts=aligned([-1 if g.matrix is None else places[len(g.matrix)] for g in groups], np.int64),
        matrices=aligned(np.concatenate([[], *strips])),
    )
    return GroupLayout(slots=slots, blocks=_blocks(table, slots.variables, dim), groups=table)


def _slots(groups: list[Group], starts: Indices) -> Slots:
    variables, (centres, skews, scales) = np.zeros(starts[-1], np.int64), np.zeros((3, starts[-1]))
    for group, start in zip(groups, starts, strict=False):
        own, t = slice(start, start + len(group.variables)), np.linspace(0, 1, len(group.variables))
        variables[own], centres[own] = group.variables, group.centre
        skews[own], scales[own] = 0.2 * t, 10.0 ** (_DECADES.get(group.base, 0.0) * t)
    return Slots(
        variables=aligned(variables, np.int64),
        centres=aligned(centres),
        skews=aligned(skews),
        scales=aligned(scales),
    )


def _blocks(groups: VariableGroups, variables: Indices, dim: int) -> Blocks:
    blocks = []
    for group, (start, length) in enumerate(zip(groups.starts, groups.lengths, strict=True)):
        step = _STRETCH if groups.matrix_starts[group] < 0 else length
        blocks += [(start + done, min(step, length - done), group) for done in range(0, length, step)]
    readers = np.full((dim, 2), -1)
    for block, (start, length, _) in enumerate(blocks):
        read = variables[start : start + length]
        readers[read, 0] = np.where(readers[read, 0] < 0, block, readers[read, 0])
        readers[read, 1] = block
    starts, lengths, owners = (aligned(column, np.int64) for column in zip(*blocks, strict=True))
    return Blocks(starts=starts, lengths=lengths, groups=owners, readers=aligned(readers.ravel(), np.int64))


def _strips(matrix: Matrix) -> Vector:
    padded = np.pad(matrix, ((0, -len(matrix) % WIDTH), (0, 0)))
    return padded.reshape(-1, WIDTH, len(matrix)).transpose(0, 2, 1).ravel()
