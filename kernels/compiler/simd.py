"""Explicit vector loops.

    for j in lanes(len(x)):
        out[j] = x[j] + 0.5 * (y[j] - x[j])

`j` is a span of up to WIDTH coordinates and `x[j]` holds them all, so the loop reads like scalar
code and is vector code on every processor, with no scalar remainder and no aliasing checks. Lanes
past the end read as 0 and are not written; use `only` to keep them out of a sum. Comparisons give
masks, which combine with `&`, `|` and `~`. `j + 1` shifts a span and `j == k` masks coordinate k.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, lower_cast, type_callable

from .codegen import INT32, WORD, call_llvm, pair, primitive, register_layout, typed_primitive

WIDTH = 8

Lanes = Any
"""WIDTH floats. Most helpers take a plain float in its place."""
Mask = Any
Span = Any

uint64: Any = types.uint64
"""An unsigned index, which needs no test for counting from the end."""

REALS = ir.VectorType(ir.DoubleType(), WIDTH)
WORDS = ir.VectorType(WORD, WIDTH)
BITS = ir.VectorType(ir.IntType(1), WIDTH)


class LanesType(types.Type):
    pass


class MaskType(types.Type):
    pass


class SpanType(types.Type):
    pass


class SpansType(types.SimpleIteratorType):
    pass


LANES, MASK, SPAN = LanesType("lanes"), MaskType("mask"), SpanType("span")
SPANS, FULL_SPANS, LAST_SPAN, _PINNED_SPANS = (
    SpansType(f"spans ({which})", SPAN) for which in ("all", "full", "last", "pinned")
)
_SPAN_LAYOUT = ir.LiteralStructType([WORD, WORD])  # see span_start and span_left


register_layout(LanesType, REALS)
register_layout(MaskType, BITS)
register_layout(SpanType, _SPAN_LAYOUT)
register_layout(SpansType, _SPAN_LAYOUT.as_pointer())


def broadcast(builder: Any, scalar: Any) -> Any:
    empty = ir.VectorType(scalar.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, scalar, INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(INT32, WIDTH)([0] * WIDTH))


def as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Return lanes as they are, and broadcast a number of any type."""
    return value if kind == LANES else broadcast(builder, context.cast(builder, value, kind, types.float64))


def span_start(builder: Any, span: Any) -> Any:
    return builder.extract_value(span, 0)


def span_left(builder: Any, span: Any) -> Any:
    """The number of coordinates from the span's first to the end of the loop."""
    return builder.extract_value(span, 1)


@functools.cache
def _has_mask_registers() -> bool:
    """AVX-512 makes a mask from bits in a scalar register. Elsewhere a comparison is far cheaper."""
    _, processor, features = cpu_target.target_context.codegen().magic_tuple()
    return "+avx512f" in features or processor == "x86-64-v4"


def _compare_lane_numbers(builder: Any, relation: str, number: Any) -> Any:
    return builder.icmp_signed(relation, WORDS(list(range(WIDTH))), broadcast(builder, number))


def live_lanes(builder: Any, span: Any) -> Any:
    left = span_left(builder, span)
    if not _has_mask_registers():
        return _compare_lane_numbers(builder, "<", left)
    count = builder.select(builder.icmp_unsigned("<", left, WORD(WIDTH)), left, WORD(WIDTH))
    bits = builder.sub(builder.shl(WORD(1), count), WORD(1))
    return builder.bitcast(builder.trunc(bits, ir.IntType(WIDTH)), BITS)


def define_operator(operation: Any, patterns: tuple[Any, ...], result: Any) -> Callable[[Any], Any]:
    """Type an operator for arguments of the given type classes, and return the decorator of its lowering."""

    def matches(*kinds: Any) -> Any:
        return result if all(map(isinstance, kinds, patterns)) else None

    typers = [lambda a: matches(a), lambda a, b: matches(a, b), lambda a, b, c: matches(a, b, c)]
    type_callable(operation)(lambda context: typers[len(patterns) - 1])
    return lower_builtin(operation, *patterns)


def _define_on_lanes(operations: list[Any], result: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        operands = zip(arguments, signature.args, strict=True)
        return emit(builder, *(as_lanes(context, builder, value, kind) for value, kind in operands))

    def typer(a: Any, b: Any) -> Any:
        numeric = all(isinstance(kind, LanesType | types.Number) for kind in (a, b))
        return result if numeric and LANES in (a, b) else None

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        for patterns in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(operation, *patterns)(lower)


def _define_on_masks(operations: list[Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    for operation in operations:
        define_operator(operation, (MaskType, MaskType), MASK)(lambda c, builder, s, a: emit(builder, *a))


def _ordered_comparison(relation: str) -> Callable[..., Any]:
    """An ordered comparison is false if either side is NaN."""
    return lambda builder, a, b: builder.fcmp_ordered(relation, a, b)


_define_on_lanes([operator.add, operator.iadd], LANES, ir.IRBuilder.fadd)
_define_on_lanes([operator.sub, operator.isub], LANES, ir.IRBuilder.fsub)
_define_on_lanes([operator.mul, operator.imul], LANES, ir.IRBuilder.fmul)
_define_on_lanes([operator.truediv, operator.itruediv], LANES, ir.IRBuilder.fdiv)
for _name, _relation in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define_on_lanes([getattr(operator, _name)], MASK, _ordered_comparison(_relation))
_define_on_lanes([operator.ne], MASK, lambda builder, a, b: builder.fcmp_unordered("!=", a, b))
_define_on_masks([operator.and_, operator.iand], ir.IRBuilder.and_)
_define_on_masks([operator.or_, operator.ior], ir.IRBuilder.or_)
define_operator(operator.invert, (MaskType,), MASK)(lambda c, b, s, a: b.xor(a[0], BITS([1] * WIDTH)))
define_operator(operator.neg, (LanesType,), LANES)(lambda c, b, s, a: b.fneg(a[0]))
define_operator(abs, (LanesType,), LANES)(lambda c, b, s, a: call_llvm(b, "llvm.fabs.v8f64", REALS, a[0]))


def _define_on_span(operation: Any, result: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """Define `span <operation> integer`. `emit` acts on the span's first index."""

    @define_operator(operation, (SpanType, types.Integer), result)
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number = context.cast(builder, arguments[1], signature.args[1], types.int64)
        value = emit(builder, span_start(builder, arguments[0]), number)
        return pair(builder, value, span_left(builder, arguments[0])) if result == SPAN else value


def _lane_at(builder: Any, start: Any, index: Any) -> Any:
    """The mask of the lane that holds coordinate `index`. It is empty if the span has no such lane."""
    lane = builder.sub(index, start)
    if not _has_mask_registers():
        return _compare_lane_numbers(builder, "==", lane)
    bit = builder.select(builder.icmp_unsigned("<", lane, WORD(WIDTH)), builder.shl(WORD(1), lane), WORD(0))
    return builder.bitcast(builder.trunc(bit, ir.IntType(WIDTH)), BITS)


_define_on_span(operator.add, SPAN, ir.IRBuilder.add)
_define_on_span(operator.sub, SPAN, ir.IRBuilder.sub)
_define_on_span(operator.and_, SPAN, ir.IRBuilder.and_)
_define_on_span(operator.eq, MASK, _lane_at)


def half_of(builder: Any, values: Any, which: int) -> Any:
    """The lower (0) or upper (1) half of an LLVM vector."""
    count = values.type.count // 2
    order = ir.VectorType(INT32, count)(list(range(which * count, (which + 1) * count)))
    return builder.shuffle_vector(values, values, order)


lower_cast(SpansType, SpansType)(lambda context, builder, source, target, pointer: pointer)


@lower_builtin("iternext", SpansType)
@iternext_impl(RefType.UNTRACKED)
def _next_span(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    """Take the next span. FULL_SPANS and then LAST_SPAN cover what SPANS does; see loop_tails.py."""
    kind, (start, left) = signature.args[0], cgutils.unpack_tuple(builder, builder.load(arguments[0]), 2)
    if kind == LAST_SPAN:  # FULL_SPANS has stepped past it
        result.set_valid(builder.icmp_signed(">", left, WORD(-WIDTH)))
        result.yield_(pair(builder, builder.sub(start, WORD(WIDTH)), builder.and_(left, WORD(WIDTH - 1))))
        return
    # An opaque trip count keeps LLVM from unrolling, which would triple the code and gain nothing.
    later = builder.asm(ir.FunctionType(WORD, [WORD]), "", "=r,0", [builder.sub(left, WORD(WIDTH))], False)
    later.attributes.add("readnone")
    later.attributes.add("nounwind")
    result.set_valid(builder.icmp_signed(">", later, WORD(-1 if kind == FULL_SPANS else -WIDTH)))
    result.yield_(pair(builder, start, WORD(WIDTH) if kind == FULL_SPANS else left))
    builder.store(pair(builder, builder.add(start, WORD(WIDTH)), later), arguments[0])


def span_iterator(kind: Any) -> Any:
    """Make the intrinsic that starts a loop over spans. Its state is the pair (0, length), on the stack."""

    @typed_primitive(kind(types.int64))
    def start(builder: Any, length: Any) -> Any:
        return cgutils.alloca_once_value(builder, pair(builder, WORD(0), length))

    return start


lanes = span_iterator(SPANS)
"""`lanes(length)` gives the spans that cover 0 .. length - 1."""
pinned_lanes = span_iterator(_PINNED_SPANS)
"""Like `lanes`, but the loop is not split: a split may fuse other products, and so change a seeded path."""


@typed_primitive(SPAN(types.int64, types.int64))
def span(builder: Any, start: Any, count: Any) -> Any:
    """The one span of min(count, WIDTH) coordinates from `start`; count must not be negative."""
    return pair(builder, start, count)


splat = typed_primitive(LANES(types.float64))(broadcast)
"""`splat(value)` has one number in every lane. A running sum or product starts from it."""
live = typed_primitive(MASK(SPAN))(live_lanes)
"""`live(j)` is the mask of a span's lanes that lie before the end."""


@typed_primitive(LANES(SPAN))
def position(builder: Any, j: Any) -> Any:
    """A span's indices as floats, counted from 0."""
    start = builder.sitofp(span_start(builder, j), ir.DoubleType())
    return builder.fadd(broadcast(builder, start), REALS([float(lane) for lane in range(WIDTH)]))


@typed_primitive(LANES(SPAN, LANES))
def only(builder: Any, j: Any, values: Any) -> Any:
    """`values`, with 0 in the lanes past the end."""
    return builder.select(live_lanes(builder, j), values, REALS(None))


@primitive
def where(typingctx: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """Select without branching, by a mask or by a bool."""
    wide = condition == MASK or LANES in (chosen, otherwise)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        options = arguments[1:]
        if wide:
            options = [as_lanes(context, builder, *o) for o in zip(options, signature.args[1:], strict=True)]
        return builder.select(arguments[0], *options)

    if wide:
        return LANES(condition, chosen, otherwise), generate
    return types.float64(types.boolean, types.float64, types.float64), generate


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Any:
    """Make an intrinsic that reduces the lanes to one float, by combining halves in a fixed order."""

    @typed_primitive(types.float64(LANES))
    def reduce_lanes(builder: Any, values: Any) -> Any:
        while values.type.count > 1:
            values = combine(builder, half_of(builder, values, 0), half_of(builder, values, 1))
        return builder.extract_element(values, INT32(0))

    return reduce_lanes


lane_sum = _reduction(ir.IRBuilder.fadd)
lane_product = _reduction(ir.IRBuilder.fmul)
lane_max = _reduction(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
