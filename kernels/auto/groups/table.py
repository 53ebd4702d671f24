"""The groups found so far, and the one that is open for a turn.

Kernels cannot allocate, so groups take their memory from one pool whose size is linear in D. A group's
part is a few vectors and then its *basis*: n directions, in shares of each variable's range, along
which the objective curves about equally. Rows are padded with zeros to `width`. Groups may overlap.
"""

from ...compiler import (
    WIDTH,
    Indices,
    State,
    Vector,
    copy,
    fill,
    indices,
    inlined,
    item,
    kernel,
    lanes,
    span,
    splat,
    strips,
    uint64,
    vector,
    window,
)
from ...engine import Box, Setup
from ...operators.folding import folded, unfold
from ..local.base import continuous_variables

LARGEST_GROUP = 200
MARGIN = 0.01
"""The share of a range, at either end, in which a group's coordinates are folded onto the box."""
TILE = 4
"""`multiply` takes so many rows at a time."""
POSITION, FIRST_MEMO, SECOND_MEMO, BASIS = range(4)
"""The rows of a group. In the two memos, the search that holds the group keeps vectors between turns."""
SPARE = 0
"""The group that stands in for another during a restart, and so has room for the largest."""


class GroupTable(State):
    box: Box
    variables: Indices
    """The variables that can be grouped: those that are neither fixed nor discrete."""
    count: int
    sizes: Indices
    starts: Indices
    """Where each group's variables begin in `members`."""
    offsets: Indices
    """Where each group's rows begin in `pool`."""
    members: Indices
    pool: Vector

    # The open group.
    current: int
    size: int
    width: int
    """Its number of variables, and that number rounded up to whole SIMD vectors."""
    frame: Box
    """The bounds of its variables."""
    ranges: Vector
    margins: Vector
    scratch: Vector

    def __init__(self, setup: Setup, wanted: bool) -> None:
        variables = continuous_variables(setup) if wanted else indices(0)
        largest = min(len(variables), LARGEST_GROUP)
        room = (largest + BASIS + TILE) * (largest + WIDTH)
        super().__init__(
            box=setup.box,
            variables=variables,
            count=1,
            **{name: indices(len(variables) // 2 + 3) for name in ("sizes", "starts", "offsets")},
            members=indices(largest + 4 * len(variables)),
            pool=vector(room + min((largest + 4 * WIDTH) * len(variables), 4 * setup.budget)),
            frame=Box(lower=vector(largest), upper=vector(largest), index_mask=-1),
            **{name: vector(largest + WIDTH) for name in ("ranges", "margins", "scratch")},
        )
        self.starts[1], self.offsets[1] = largest, room + -room % WIDTH


@inlined
def round_up(length: int, unit: int) -> int:
    return length + unit - 1 & -unit


@inlined
def row(g: GroupTable, number: int) -> tuple[Vector, int, int]:
    """A row of the open group, as arguments for `window`, since a kernel cannot return a view."""
    return g.pool, item(g.offsets, g.current) + number * g.width, g.width


@inlined
def basis(g: GroupTable) -> tuple[Vector, int, int]:
    """The open group's directions, one after the other, padded to a whole tile, as arguments for `window`."""
    return g.pool, item(g.offsets, g.current) + BASIS * g.width, round_up(g.size, TILE) * g.width


@inlined
def members_of(g: GroupTable, group: int) -> tuple[Indices, int, int]:
    """A group's variables, as arguments for `window`."""
    return g.members, item(g.starts, group), item(g.sizes, group)


@kernel
def set_members(g: GroupTable, group: int, variables: Indices) -> None:
    g.sizes[group] = len(variables)
    for k in range(len(variables)):
        g.members[g.starts[group] + k] = variables[k]


@kernel
def add_group(g: GroupTable, variables: Indices) -> bool:
    """Add a group, or return False if there is no room for it."""
    new, size = g.count, len(variables)
    end = g.offsets[new] + (BASIS + round_up(size, TILE)) * round_up(size, WIDTH)
    if new + 1 == len(g.sizes) or end > len(g.pool) or g.starts[new] + size > len(g.members):
        return False
    set_members(g, new, variables)
    g.starts[new + 1], g.offsets[new + 1], g.count = g.starts[new] + size, end, new + 1
    return True


@kernel
def open_group(g: GroupTable, group: int) -> None:
    variables = window(*members_of(g, group))
    g.current, g.size, g.width = group, len(variables), round_up(len(variables), WIDTH)
    for k in range(len(variables)):
        low, high = g.box.lower[variables[k]], g.box.upper[variables[k]]
        g.frame.lower[k], g.frame.upper[k] = low, high
        g.ranges[k], g.margins[k] = high - low, MARGIN * (high - low)


@kernel
def reset_basis(g: GroupTable) -> None:
    fill(window(*basis(g)), 0.0)
    for k in range(g.size):
        window(*row(g, BASIS + k))[k] = 1.0


@kernel
def locate(g: GroupTable, x: Vector) -> None:
    """Put the open group's position at x."""
    variables = window(*members_of(g, g.current))
    for k in range(g.size):
        g.scratch[k] = x[variables[k]]
    unfold(g.frame, g.margins, window(g.scratch, 0, g.size), window(*row(g, POSITION)))


@kernel
def write_trial(g: GroupTable, context: Vector, length: float, direction: Vector, trial: Vector) -> None:
    """Write the context point, with the open group's variables at its position + length·direction."""
    copy(context, trial)
    position, variables, values = window(*row(g, POSITION)), window(*members_of(g, g.current)), g.scratch
    for j in lanes(g.size):
        values[j] = folded(g.frame, j, g.margins[j], position[j] + length * direction[j] * g.ranges[j])
    for k in range(len(variables)):
        trial[uint64(variables[k])] = item(values, k)


@kernel
def advance(g: GroupTable, length: float, direction: Vector) -> None:
    """Add length·direction to the open group's position."""
    position = window(*row(g, POSITION))
    for j in lanes(g.size):
        position[j] = position[j] + length * direction[j] * g.ranges[j]


@kernel
def combine(weights: Vector, rows: Vector, total: Vector) -> None:
    """total = Σ weights[k]·row k, where rows are as long as `total`."""
    width = len(total)
    fill(total, 0.0)
    for k in range(len(weights)):
        for j in strips(width):
            total[j] += weights[k] * rows[j + k * width]


@kernel
def multiply(a: Vector, down: int, across: int, b: Vector, keep: float, c: Vector, width: int) -> None:
    """c = keep·c + a·b. Rows of b and c have `width` entries, and a's (i, k) is at i·down + k·across."""
    for i in range(0, len(c) // width, TILE):
        for column in range(0, width, WIDTH):
            first = second = third = fourth = splat(0.0)
            at = i * down
            for start in range(column, len(b), width):
                entries = b[span(start, WIDTH)]
                first += item(a, at) * entries
                second += item(a, at + down) * entries
                third += item(a, at + 2 * down) * entries
                fourth += item(a, at + 3 * down) * entries
                at += across
            j = span(i * width + column, WIDTH)
            c[j] = keep * c[j] + first
            c[j + width] = keep * c[j + width] + second
            c[j + 2 * width] = keep * c[j + 2 * width] + third
            c[j + 3 * width] = keep * c[j + 3 * width] + fourth
