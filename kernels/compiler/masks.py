"""Masks as whole numbers, for tests of any lane and for loops that visit only the lanes that are set."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .codegen import WORD, primitive, typed_primitive
from .simd import BITS, MASK, SPAN, WIDTH, span_start


def _as_integer(builder: Any, mask: Any) -> Any:
    return builder.bitcast(mask, ir.IntType(WIDTH))


@typed_primitive(MASK())
def no_lanes(builder: Any) -> Any:
    """The empty mask, from which a running `|` starts."""
    return BITS(None)


@typed_primitive(types.boolean(MASK))
def any_lane(builder: Any, mask: Any) -> Any:
    return cgutils.is_not_null(builder, _as_integer(builder, mask))


@typed_primitive(types.int64(MASK))
def mask_bits(builder: Any, mask: Any) -> Any:
    """The number whose bit k is lane k of the mask."""
    return builder.zext(_as_integer(builder, mask), WORD)


@typed_primitive(types.int64(SPAN, MASK))
def span_bit(builder: Any, j: Any, mask: Any) -> Any:
    """A word with bit k set if any lane of the mask is, where j is span k, k + 64, k + 128 and so on."""
    place = builder.and_(builder.udiv(span_start(builder, j), WORD(WIDTH)), WORD(63))
    return builder.shl(builder.zext(cgutils.is_not_null(builder, _as_integer(builder, mask)), WORD), place)


@typed_primitive(types.int64(types.int64))
def count_bits(builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@primitive
def trailing_zeros(typingctx: Any, word: Any) -> Any:
    """The index of the lowest bit that is set, with the type of `word`."""
    return word(word), lambda c, builder, s, arguments: builder.cttz(arguments[0], cgutils.false_bit)
