"""The box that a method searches."""

from ..compiler import Lanes, Span, State, Vector, aligned, inlined, kernel, lanes
from .rng import Rng, uniforms


class Box(State):
    lower: Vector
    upper: Vector
    index_mask: int
    """The mask is -1, or 0 if all bounds are alike, so that `lower[j & index_mask]` stays in cache."""


def make_box(lower: Vector, upper: Vector) -> Box:
    is_cube = (lower == lower[0]).all() and (upper == upper[0]).all()
    return Box(lower=aligned(lower), upper=aligned(upper), index_mask=0 if is_cube else -1)


@inlined
def bounds_at(box: Box, j: Span) -> tuple[Lanes, Lanes]:
    k = j & box.index_mask
    return box.lower[k], box.upper[k]


@kernel
def draw_point(box: Box, rng: Rng, x: Vector) -> None:
    u = uniforms(rng, len(x))
    for j in lanes(len(x)):
        low, high = bounds_at(box, j)
        x[j] = low + u[j] * (high - low)
