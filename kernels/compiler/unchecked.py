"""Array access without index checks or masks, which on short arrays cost as much as the arithmetic."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin

from .codegen import INT32, WORD, array_fields, array_view, call_llvm, pair, primitive, register_layout
from .simd import LANES, MASK, REALS, SPAN, WIDTH, WORDS, broadcast, span_iterator, span_start

_POINTERS = ir.VectorType(ir.DoubleType().as_pointer(), WIDTH)


class _StripsType(types.SimpleIteratorType):
    pass


_STRIPS = _StripsType("strips", SPAN)
register_layout(_StripsType, ir.LiteralStructType([WORD, WORD]).as_pointer())  # next index, length


@lower_builtin("iternext", _StripsType)
@iternext_impl(RefType.UNTRACKED)
def _next_strip(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    start, length = cgutils.unpack_tuple(builder, builder.load(arguments[0]), 2)
    result.set_valid(builder.icmp_signed("<", start, length))
    result.yield_(pair(builder, start, WORD(WIDTH)))
    builder.store(pair(builder, builder.add(start, WORD(WIDTH)), length), arguments[0])


strips = span_iterator(_STRIPS)
"""Like `lanes`, but the last span is full too: for arrays that are padded to a multiple of WIDTH."""


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    return builder.gep(array_fields(context, builder, kind, array).data, [index])


@primitive
def item(typingctx: Any, array: Any, index: Any) -> Any:
    """array[index]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments))

    return array.dtype(array, types.int64), generate


@primitive
def window(typingctx: Any, array: Any, start: Any, length: Any) -> Any:
    """array[start : start + length]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = _address(context, builder, array, *arguments[:2])
        return array_view(context, builder, array, data, arguments[2:])

    return array(array, types.int64, types.int64), generate


@primitive
def items(typingctx: Any, values: Any, places: Any, j: Any) -> Any:
    """values[places[j]], for a full span."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = _address(context, builder, places, arguments[1], span_start(builder, arguments[2]))
        gathered = REALS(ir.Undefined)
        for lane in range(WIDTH):
            place = builder.load(builder.gep(first, [WORD(lane)]))
            value = builder.load(_address(context, builder, values, arguments[0], place))
            gathered = builder.insert_element(gathered, value, WORD(lane))
        return gathered

    return LANES(values, places, SPAN), generate


@primitive
def gather(typingctx: Any, members: Any, rows: Any, j: Any, wanted: Any) -> Any:
    """`members[rows, j]` lane by lane, where `rows` holds whole numbers. Lanes not `wanted` read as 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table = array_fields(context, builder, signature.args[0], arguments[0])
        columns = builder.sitofp(builder.extract_value(table.shape, 1), ir.DoubleType())
        row_starts = builder.fptosi(builder.fmul(arguments[1], broadcast(builder, columns)), WORDS)
        offsets = builder.shl(builder.add(row_starts, WORDS(list(range(WIDTH)))), WORDS([3] * WIDTH))
        first = builder.ptrtoint(builder.gep(table.data, [span_start(builder, arguments[2])]), WORD)
        places = builder.inttoptr(builder.add(broadcast(builder, first), offsets), _POINTERS)
        operands = places, INT32(8), arguments[3], REALS(None)
        return call_llvm(builder, "llvm.masked.gather.v8f64.v8p0", REALS, *operands)

    return LANES(types.float64[:, ::1], LANES, SPAN, MASK), generate
