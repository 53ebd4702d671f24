"""A smooth map from all of space onto the box, for methods that cannot be repaired without harm.

It is the identity inside the box, but for a margin at each bound. There it bends into a parabola
whose vertex, one margin outside, maps to the bound; beyond the vertex it mirrors. An optimum on a
bound thus becomes an ordinary smooth minimum.
"""

from ..compiler import (
    Lanes,
    Span,
    Vector,
    aligned,
    any_lane,
    floor,
    inlined,
    kernel,
    lanes,
    live,
    minimum,
    sqrt,
    where,
)
from ..engine import Box, Setup, bounds_at
from .repair import clipped


def margins_of(setup: Setup) -> Vector:
    """Return a twentieth of each width, capped for a discrete variable to keep its end cells' size."""
    margins, discrete = aligned((setup.box.upper - setup.box.lower) / 20), list(setup.discrete)
    margins[discrete] = margins[discrete].clip(max=0.25)
    return margins


@inlined
def folded(box: Box, j: Span, margin: Lanes, v: Lanes) -> Lanes:
    low, high = bounds_at(box, j)
    if not any_lane(live(j) & ~((v >= low + margin) & (v <= high - margin))):
        return v
    start, end = low - margin, high + margin
    if any_lane(live(j) & ~((v >= start) & (v <= end))):
        period = 2.0 * (end - start)
        phase = (v - start) - period * floor((v - start) / period)
        v = where((v >= start) & (v <= end), v, end - abs(phase - (end - start)))
    depth = minimum(v - start, end - v)
    rise = depth * (depth / (4.0 * margin))
    return clipped(box, j, where(v < low + margin, low + rise, where(v > high - margin, high - rise, v)))


@kernel
def unfold(box: Box, margins: Vector, point: Vector, source: Vector) -> None:
    """Write to `source` the nearest point that is folded onto `point`."""
    for j in lanes(len(point)):
        low, high = bounds_at(box, j)
        v, margin = point[j], margins[j]
        near_low = low - margin + 2.0 * sqrt(margin) * sqrt(v - low)
        near_high = high + margin - 2.0 * sqrt(margin) * sqrt(high - v)
        source[j] = where(v < low + margin, near_low, where(v > high - margin, near_high, v))
