"""Loads and stores of a vector's spans: `x[j]` and `x[j] = v`."""

import operator
from typing import Any

from numba import types
from numba.core import cgutils

from .codegen import INT32, POINTER, WORD, array_fields, call_llvm, primitive
from .simd import LANES, REALS, WIDTH, SpanType, as_lanes, define_operator, half_of, live_lanes


def _span_address(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    if (kind.dtype, kind.ndim, kind.layout) != (types.float64, 1, "C"):
        raise TypeError(f"a span indexes a contiguous float64 vector, not {kind}")
    return builder.gep(array_fields(context, builder, kind, array).data, [start])


@define_operator(operator.getitem, (types.Array, SpanType), LANES)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    vector, span = arguments
    start, left = cgutils.unpack_tuple(builder, span, 2)
    place = _span_address(context, builder, signature.args[0], vector, start)
    place, loaded = builder.bitcast(place, REALS.as_pointer()), cgutils.alloca_once(builder, REALS)
    is_full = builder.icmp_signed(">=", left, WORD(WIDTH))
    with builder.if_else(is_full, likely=True) as (full, partial):
        with full:
            builder.store(builder.load(place, align=8), loaded)
        with partial:
            operands = place, INT32(8), live_lanes(builder, span), REALS(None)
            builder.store(call_llvm(builder, "llvm.masked.load.v8f64.p0", REALS, *operands), loaded)
    return builder.load(loaded)


def _store_pieces(builder: Any, values: Any, place: Any, count: Any) -> None:
    """Store the first `count` lanes in pieces of four, two and one.

    A masked store is slow, and a load near it waits until it reaches the cache.
    """
    while size := values.type.count // 2:
        low, wanted = half_of(builder, values, 0), builder.and_(count, WORD(size))
        is_wanted = cgutils.is_not_null(builder, wanted)
        with builder.if_then(is_wanted):
            builder.store(low, builder.bitcast(place, low.type.as_pointer()), align=8)
        values = builder.select(is_wanted, half_of(builder, values, 1), low)
        place = builder.gep(place, [wanted])


def _padding_mark(builder: Any, end: Any) -> Any:
    """The tag that `padded` puts in an array's meminfo field. It is odd, so no real meminfo equals it."""
    return builder.gep(builder.bitcast(end, POINTER), [WORD(1)])


@define_operator(operator.setitem, (types.Array, SpanType, types.Type), types.none)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    start, left = cgutils.unpack_tuple(builder, arguments[1], 2)
    place = _span_address(context, builder, signature.args[0], arguments[0], start)
    values = as_lanes(context, builder, arguments[2], signature.args[2])
    owner = builder.bitcast(array_fields(context, builder, signature.args[0], arguments[0]).meminfo, POINTER)
    meets_padding = builder.icmp_unsigned("==", owner, _padding_mark(builder, builder.gep(place, [left])))
    is_full = builder.icmp_signed(">=", left, WORD(WIDTH))
    with builder.if_else(builder.or_(is_full, meets_padding), likely=True) as (full, partial):
        with full:
            builder.store(values, builder.bitcast(place, REALS.as_pointer()), align=8)
        with partial:
            _store_pieces(builder, values, place, left)
    return context.get_dummy_value()


@primitive
def padded(typingctx: Any, vector: Any) -> Any:
    """The same vector, tagged so that a store may overwrite WIDTH numbers past its end.

    Its last span is then stored whole, which a later load can read at once, where it would have to wait
    for pieces. The result must stay within kernels, since other code would take the tag for a pointer.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = array_fields(context, builder, vector, arguments[0])
        mark = _padding_mark(builder, builder.gep(view.data, [view.nitems]))
        view.meminfo = builder.bitcast(mark, view.meminfo.type)  # kernels count no references
        return view._getvalue()

    return vector(vector), generate
