"""Ways to bring a point into the box. NaN counts as outside, so a repaired point is always finite.

A *stray* is a coordinate outside its bounds. An update rule detects strays in its own loop, with
`strays |= straying(box, j, v)`, and calls a repair afterwards only `if strays`.
Clipping is cheap enough to do in the loop.
"""

from ..compiler import (
    WIDTH,
    Lanes,
    Mask,
    Span,
    Vector,
    any_lane,
    floor,
    inlined,
    kernel,
    lanes,
    live,
    maximum,
    minimum,
    span,
    span_bit,
    trailing_zeros,
    where,
)
from ..engine import Box, Rng, bounds_at, uniforms

_WORD_BITS = 64


@inlined
def outside(box: Box, j: Span, v: Lanes) -> Mask:
    low, high = bounds_at(box, j)
    return ~((v >= low) & (v <= high)) & live(j)


@inlined
def straying(box: Box, j: Span, v: Lanes) -> int:
    """The span's bit if it has a stray, or 0. Strays are few, and noting them so needs no branch."""
    return span_bit(j, outside(box, j, v))


@inlined
def clipped(box: Box, j: Span, v: Lanes) -> Lanes:
    low, high = bounds_at(box, j)
    return minimum(maximum(v, low), high)


@inlined
def clipped_or_kept(box: Box, j: Span, v: Lanes, old: Lanes) -> Lanes:
    """Clip v, but keep the old value of a coordinate that a division by zero or an overflow made NaN."""
    return where(v == v, clipped(box, j, v), old)


@inlined
def redrawn(box: Box, j: Span, v: Lanes, u: Lanes) -> Lanes:
    """v, with each stray lane drawn afresh from the uniform numbers u."""
    low, high = bounds_at(box, j)
    return where((v >= low) & (v <= high), v, low + u * (high - low))


@kernel
def redraw_spans(box: Box, rng: Rng, x: Vector, strays: int) -> None:
    """Draw each stray coordinate afresh, given the bits that `straying` noted."""
    u, dim = uniforms(rng, len(x)), len(x)
    while strays:
        start = WIDTH * trailing_zeros(strays)
        strays &= strays - 1
        while start < dim:
            j = span(start, dim - start)
            if dim <= 2 * _WORD_BITS * WIDTH or any_lane(outside(box, j, x[j])):  # many spans share a bit
                x[j] = redrawn(box, j, x[j], u[j])
            start += _WORD_BITS * WIDTH


@kernel
def redraw(box: Box, rng: Rng, x: Vector) -> None:
    """Draw each stray coordinate afresh."""
    strays = 0
    for j in lanes(len(x)):
        strays |= straying(box, j, x[j])
    redraw_spans(box, rng, x, strays)


@kernel
def reflect(box: Box, x: Vector) -> None:
    """Step back from the bound by the overshoot, modulo the width."""
    for j in lanes(len(x)):
        low, high = bounds_at(box, j)
        v, width = x[j], high - low
        overshoot = maximum(v - high, low - v)
        back = overshoot - width * floor(overshoot / width)
        x[j] = clipped(box, j, where(v > high, high - back, where(v < low, low + back, v)))


@inlined
def halfway_back(box: Box, j: Span, v: Lanes, parent: Lanes) -> Lanes:
    """Put a stray coordinate midway between its parent and the bound that it crossed."""
    bound = clipped(box, j, v)
    return where(v == bound, v, bound + 0.5 * (parent - bound))
