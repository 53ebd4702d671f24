"""One kernel for a weighted sum of base functions over groups of variables, each rotated or not.

A group's coordinates lie side by side in *slots*, padded to whole spans. A *block* is the slots that
are computed together: a whole rotated group, or a short stretch of one that is not. An evaluation
computes only the blocks that read a variable which differs from the last point's. A block's numbers
depend on its variables alone and sums keep their order, so the value never depends on the past.
"""

import numpy as np

from ...compiler import (
    WIDTH,
    Function,
    Indices,
    State,
    Vector,
    aligned,
    copy,
    dot,
    indices,
    inlined,
    item,
    items,
    kernel,
    span,
    trailing_zeros,
    uint64,
    vector,
    window,
)
from ...compiler.masks import count_bits, mask_bits
from .bases import combine, transform
from .rotation import rotate

_WORD_BITS = 64


class Slots(State):
    variables: Indices
    centres: Vector
    skews: Vector
    """The factor 0.2·t of T_asy, where t runs from 0 to 1 over a group."""
    scales: Vector


class Blocks(State):
    """The blocks of slots, ordered by group."""

    starts: Indices
    lengths: Indices
    groups: Indices
    readers: Indices
    """Entries 2j and 2j + 1 are the blocks that read variable j; they differ in an overlap."""


class VariableGroups(State):
    """The groups of variables, ordered so that those which share a matrix are neighbours."""

    starts: Indices
    lengths: Indices
    bases: Indices
    weights: Vector
    matrix_starts: Indices
    """Where a group's matrix is in `matrices`; -1 without one."""
    matrices: Vector


class GroupLayout(State):
    """One function at one dimension. Runs share it, and no kernel writes to it."""

    slots: Slots
    blocks: Blocks
    groups: VariableGroups


class GroupedFunction(Function):
    layout: GroupLayout
    last: Vector
    changes: Indices
    """One bit for each variable, set if it differs from the last point's."""
    stale: Indices
    queue: Indices
    """The stale blocks, in order."""
    starts: Indices
    """The first slots of the stale blocks that wait to be rotated by one matrix."""
    offsets: Vector
    """Each slot's coordinate of x minus the centre, before a rotation."""
    y: Vector
    waves: Vector
    values: Vector
    """Each group's value, without its weight."""


@inlined
def _note_changes(x: Vector, f: GroupedFunction) -> int:
    """Set a bit for each variable that differs from the last point's, and count them."""
    count, whole = 0, len(x) // _WORD_BITS
    for word in range(whole):
        first, bits = _WORD_BITS * word, 0
        for bit in range(0, _WORD_BITS, WIDTH):
            j = span(first + bit, WIDTH)
            bits |= mask_bits(x[j] != f.last[j]) << bit
        f.changes[word] = bits
        count += count_bits(bits)
    first, bits = _WORD_BITS * whole, 0
    for start in range(first, len(x), WIDTH):
        j = span(start, len(x) - start)
        bits |= mask_bits(x[j] != f.last[j]) << (start - first)
    f.changes[whole] = bits
    return count + count_bits(bits)


@kernel
def _queue_stale_blocks(x: Vector, f: GroupedFunction) -> int:
    """Compare x with the last point, which it then replaces, and count the blocks to compute."""
    readers, stale, count = f.layout.blocks.readers, f.stale, 0
    everything = 2 * _note_changes(x, f) > len(x)  # computing all is then quicker than sorting them out
    if everything:
        copy(x, f.last)
    for word in range(0 if everything else len(f.changes)):
        bits = f.changes[word]
        while bits:
            j = _WORD_BITS * word + trailing_zeros(bits)
            f.last[uint64(j)] = item(x, j)
            stale[uint64(item(readers, 2 * j))] = stale[uint64(item(readers, 2 * j + 1))] = 1
            bits &= bits - 1
    for block in range(len(stale)):
        f.queue[uint64(count)] = block
        count += stale[block] | everything
        stale[block] = 0
    return count


@inlined
def _shift(x: Vector, slots: Slots, start: int, length: int, offsets: Vector) -> None:
    for first in range(start, start + length, WIDTH):
        j = span(first, WIDTH)
        offsets[span(first, start + length - first)] = items(x, slots.variables, j) - slots.centres[j]


@kernel
def _shift_and_rotate(x: Vector, f: GroupedFunction, count: int) -> None:
    blocks, groups, waiting = f.layout.blocks, f.layout.groups, 0
    for k in range(count):
        block = item(f.queue, k)
        start, length = item(blocks.starts, block), item(blocks.lengths, block)
        matrix = item(groups.matrix_starts, item(blocks.groups, block))
        _shift(x, f.layout.slots, start, length, f.y if matrix < 0 else f.offsets)
        if matrix >= 0:
            f.starts[waiting] = start
            waiting += 1
            if k + 1 == count or item(groups.matrix_starts, item(blocks.groups, f.queue[k + 1])) != matrix:
                entries = window(groups.matrices, matrix, length * (length + WIDTH - 1 & -WIDTH))
                rotate(entries, length, window(f.starts, 0, waiting), f.offsets, f.y)
                waiting = 0


@kernel
def _evaluate(x: Vector, f: GroupedFunction) -> float:
    slots, blocks, groups = f.layout.slots, f.layout.blocks, f.layout.groups
    count = _queue_stale_blocks(x, f)
    _shift_and_rotate(x, f, count)
    for k in range(count):
        block = item(f.queue, k)
        group, start, length = item(blocks.groups, block), item(blocks.starts, block), blocks.lengths[block]
        base, y, waves = item(groups.bases, group), window(f.y, start, length), window(f.waves, start, length)
        transform(base, y, waves, window(slots.skews, start, length), window(slots.scales, start, length))
        if k + 1 == count or item(blocks.groups, item(f.queue, k + 1)) != group:
            start, length = item(groups.starts, group), item(groups.lengths, group)
            f.values[group] = combine(base, window(f.y, start, length), window(f.waves, start, length))
    return dot(groups.weights, f.values)


def grouped_function(layout: GroupLayout) -> Function:
    """Give a layout scratch space for one run."""
    dim, slots, blocks = (
        len(layout.blocks.readers) // 2,
        len(layout.slots.variables),
        len(layout.blocks.starts),
    )
    return GroupedFunction(
        code=_evaluate,
        layout=layout,
        last=aligned(np.full(dim, np.nan)),
        changes=indices(dim // _WORD_BITS + 1),
        stale=indices(blocks),
        queue=indices(blocks),
        starts=indices(blocks),
        **{name: vector(slots) for name in ("offsets", "y", "waves")},
        values=vector(len(layout.groups.starts)),
    )
