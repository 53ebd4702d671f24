"""Shuffles between lanes, for terms that couple neighbouring coordinates.

The values stay in registers. Reading `x[j + 1]` instead would straddle two of the stores that have just
written x, and stall until both reach the cache.
"""

from typing import Any

from llvmlite import ir

from .codegen import INT32, typed_primitive
from .simd import LANES, REALS, WIDTH

_ORDER = ir.VectorType(INT32, WIDTH)


def _shifted_up(builder: Any, earlier: Any, values: Any, places: int) -> Any:
    """Move `values` up by some lanes, and fill the gap with the last lanes of `earlier`."""
    return builder.shuffle_vector(earlier, values, _ORDER(list(range(WIDTH - places, 2 * WIDTH - places))))


@typed_primitive(LANES(LANES, LANES))
def predecessors(builder: Any, earlier: Any, values: Any) -> Any:
    """The coordinate before each of `values`, given the span before them."""
    return _shifted_up(builder, earlier, values, 1)


@typed_primitive(LANES(LANES))
def last_lane(builder: Any, values: Any) -> Any:
    """The last lane's value in every lane."""
    return builder.shuffle_vector(values, values, _ORDER([WIDTH - 1] * WIDTH))


@typed_primitive(LANES(LANES))
def running_sums(builder: Any, values: Any) -> Any:
    """The inclusive prefix sums: each lane plus all the lanes before it."""
    places = 1
    while places < WIDTH:
        values = builder.fadd(values, _shifted_up(builder, REALS(None), values, places))
        places *= 2
    return values
