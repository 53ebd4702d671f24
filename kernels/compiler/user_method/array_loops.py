"""Emits array expressions and assignments as plain loops.

Numba's own loops broadcast in their bodies, which keeps them from being vectorised, and an assignment to a
slice takes seconds to compile. They also let `a += b` run past the end of b, and read what it has written.
"""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, ir
from numba.np.arrayobj import _empty_nd_impl

from ..codegen import INT32, POINTER, WORD, array_fields, array_view, primitive

_SHAPE_MISMATCH = ValueError("the arrays' shapes do not fit together")
Compute = Callable[..., Any]
"""Emits one item of the result from one item of each operand."""


class Operand(NamedTuple):
    """An LLVM value with its Numba type."""

    kind: Any
    value: Any


def is_numeric(kind: Any) -> bool:
    """Whether the type is a number, a bool, or a plain array of those with at least one axis."""
    if type(kind) is types.Array:
        return kind.ndim > 0 and is_numeric(kind.dtype)
    return isinstance(kind, types.Number | types.Boolean)


def item_type(kind: Any) -> Any:
    return kind.dtype if isinstance(kind, types.Array) else types.unliteral(kind)


def without_optional(kind: Any) -> Any:
    """Strip `Optional`, which Numba gives to a variable that is None on some path."""
    return kind.type if isinstance(kind, types.Optional) else kind


def require(context: Any, builder: Any, holds: Any, error: Exception) -> None:
    """Emit code that raises `error` unless the condition holds."""
    with cgutils.if_unlikely(builder, builder.not_(holds)):
        context.call_conv.return_user_exc(builder, type(error), error.args)


class _BroadcastArray:
    """An array seen with `ndim` axes. Its stride is 0 along an axis that it lacks or that has length 1."""

    def __init__(self, context: Any, builder: Any, array: Operand, ndim: int) -> None:
        self.context, self.builder, self.kind = context, builder, array.kind
        fields = array_fields(context, builder, *array)
        self.data, missing = fields.data, ndim - array.kind.ndim
        self.shape = ([WORD(1)] * missing + cgutils.unpack_tuple(builder, fields.shape))[-ndim:]
        strides = ([WORD(0)] * missing + cgutils.unpack_tuple(builder, fields.strides))[-ndim:]
        self.strides = [
            builder.select(builder.icmp_signed("==", length, WORD(1)), WORD(0), stride)
            for length, stride in zip(self.shape, strides, strict=True)
        ]

    @property
    def is_contiguous(self) -> Any:
        """Emit the test of whether the items along the last axis are adjacent."""
        size = self.context.get_abi_sizeof(self.data.type.pointee)
        return self.builder.icmp_signed("==", self.strides[-1], WORD(size))

    def pointer(self, indices: Sequence[Any], contiguous: bool) -> Any:
        builder = self.builder
        steps = [builder.mul(*each) for each in zip(indices, self.strides, strict=True)]
        offset = functools.reduce(builder.add, steps[:-1] if contiguous else steps, WORD(0))
        start = builder.gep(builder.bitcast(self.data, POINTER), [offset])
        start = builder.bitcast(start, self.data.type)
        return builder.gep(start, [indices[-1]], inbounds=True) if contiguous else start

    def item(self, indices: Sequence[Any], contiguous: bool) -> Any:
        return self.context.unpack_value(self.builder, self.kind.dtype, self.pointer(indices, contiguous))


@contextlib.contextmanager
def items_of(context: Any, builder: Any, array: Operand) -> Iterator[Any]:
    """Emit a loop nest over an array. The block emits its body, given the indices and the item."""
    view = _BroadcastArray(context, builder, array, array.kind.ndim)
    with cgutils.loop_nest(builder, view.shape, WORD) as indices:
        yield indices, view.item(indices, contiguous=False)


def _fill(context: Any, builder: Any, target: Operand, operands: Sequence[Operand], compute: Compute) -> None:
    """Emit loops that compute each item of the target, which must not overlap the operands."""
    over_target = functools.partial(_BroadcastArray, context, builder, ndim=target.kind.ndim)
    out = over_target(target)
    sources = [over_target(each) if isinstance(each.kind, types.Array) else each.value for each in operands]
    views = [each for each in sources if isinstance(each, _BroadcastArray)]
    for view in views:
        for length, wanted in zip(view.shape, out.shape, strict=True):
            fits = [builder.icmp_signed("==", length, each) for each in (wanted, WORD(1))]
            require(context, builder, builder.or_(*fits), _SHAPE_MISMATCH)

    def last_axis(outer: Sequence[Any], contiguous: bool) -> None:
        with cgutils.for_range(builder, out.shape[-1]) as loop:
            indices = [*outer, loop.index]
            items = [s.item(indices, contiguous) if isinstance(s, _BroadcastArray) else s for s in sources]
            context.pack_value(builder, target.kind.dtype, compute(*items), out.pointer(indices, contiguous))
            latch = builder.block
        _disable_unrolling(builder.module, latch.terminator, contiguous)

    is_contiguous = functools.reduce(builder.and_, [each.is_contiguous for each in views], out.is_contiguous)
    with (
        cgutils.loop_nest(builder, out.shape[:-1], WORD) as outer,
        builder.if_else(is_contiguous, likely=True) as (contiguous, strided),
    ):
        with contiguous:
            last_axis(outer, True)
        with strided:
            last_axis(outer, False)


def _disable_unrolling(module: Any, branch: Any, contiguous: bool) -> None:
    """Mark a loop as not to be unrolled, which would leave most of a short array to scalar code."""
    one = INT32(1)
    hints = [["llvm.loop.interleave.count", one], ["llvm.loop.unroll.disable"]]
    hints += [] if contiguous else [["llvm.loop.vectorize.width", one]]
    nodes = [module.add_metadata(each) for each in hints]
    loop = llvm.MDValue(module, nodes, name=str(len(module.metadata)))
    loop.operands = (loop, *nodes)
    branch.set_metadata("llvm.loop", loop)


def empty(context: Any, builder: Any, kind: Any, shape: Sequence[Any]) -> Operand:
    """Emit the allocation of an array."""
    return Operand(kind, _empty_nd_impl(context, builder, kind, shape)._getvalue())


def elementwise(context: Any, builder: Any, kind: Any, operands: Sequence[Operand], compute: Compute) -> Any:
    """Emit a new array with the operands' broadcast shape, and fill it by `compute`."""
    shape = [WORD(1)] * kind.ndim
    for each in operands:
        if isinstance(each.kind, types.Array):
            lengths = zip(shape, _BroadcastArray(context, builder, each, kind.ndim).shape, strict=True)
            shape = [builder.select(builder.icmp_signed("==", a, WORD(1)), b, a) for a, b in lengths]
    array = empty(context, builder, kind, shape)
    _fill(context, builder, array, operands, compute)
    return array.value


def apply(context: Any, builder: Any, function: Any, *operands: Operand) -> Operand:
    """Emit a call of an operator or a ufunc, with Numba's own implementation."""
    typed = context.typing_context.resolve_value_type(function)
    signature = typed.get_call_type(context.typing_context, tuple(each.kind for each in operands), {})
    values = [
        context.cast(builder, v, kind, to) for (kind, v), to in zip(operands, signature.args, strict=True)
    ]
    return Operand(signature.return_type, context.get_function(typed, signature)(builder, values))


def evaluate_tree(context: Any, builder: Any, kind: Any, tree: Any, variables: dict[str, Operand]) -> Any:
    """Emit the array for a fused expression: a pair (function, operands), a variable or a constant."""

    def compute(*items: Any) -> Any:
        def value(node: Any) -> Operand:
            if isinstance(node, ir.Var):
                return Operand(item_type(variables[node.name].kind), items[list(variables).index(node.name)])
            if isinstance(node, ir.Const):
                constant = context.typing_context.resolve_value_type(node.value)
                return Operand(constant, context.get_constant(constant, node.value))
            function, operands = node
            exponent = operands[1] if function is operator.pow else None
            if isinstance(exponent, ir.Const) and repr(exponent.value) == "2":
                return apply(context, builder, operator.mul, *[value(operands[0])] * 2)
            return apply(context, builder, function, *map(value, operands))

        found = value(tree)
        return context.cast(builder, found.value, found.kind, kind.dtype)

    return elementwise(context, builder, kind, list(variables.values()), compute)


def converted(context: Any, builder: Any, source: Operand, dtype: Any) -> Operand:
    """Emit a contiguous copy of an array, with items of the given type."""
    kind = types.Array(dtype, source.kind.ndim, "C")
    cast = functools.partial(context.cast, builder, fromty=source.kind.dtype, toty=dtype)
    return Operand(kind, elementwise(context, builder, kind, [source], cast))


def assign(context: Any, builder: Any, target: Operand, source: Operand) -> None:
    """Emit `target[...] = source`, for a source with no more axes than the target."""
    if not isinstance(source.kind, types.Array):
        item = context.cast(builder, source.value, source.kind, target.kind.dtype)
        return _fill(context, builder, target, [], lambda: item)

    def through_a_copy() -> None:
        copy = converted(context, builder, source, target.kind.dtype)
        _fill(context, builder, target, [copy], lambda item: item)
        context.nrt.decref(builder, *copy)

    if not all(each.kind.layout == "C" for each in (target, source)) or (
        (target.kind.dtype, target.kind.ndim) != (source.kind.dtype, source.kind.ndim)
    ):
        return through_a_copy()
    to, of = array_fields(context, builder, *target), array_fields(context, builder, *source)
    lengths = zip(*(cgutils.unpack_tuple(builder, each.shape) for each in (to, of)), strict=True)
    alike = functools.reduce(builder.and_, [builder.icmp_signed("==", *each) for each in lengths])
    with builder.if_else(alike, likely=True) as (same_shape, broadcast):
        with same_shape:
            cgutils.raw_memmove(builder, to.data, of.data, to.nitems, to.itemsize)
        with broadcast:
            through_a_copy()
    return None


@primitive
def borrowed_ravel(typingctx: Any, array: Any) -> Any:
    """View a contiguous array as a vector, which does not keep the array alive."""
    kind = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = array_fields(context, builder, array, arguments[0])
        return array_view(context, builder, kind, whole.data, [whole.nitems])

    return kind(array), generate


@primitive
def copy_as(typingctx: Any, array: Any, dtype: Any) -> Any:
    """Make a contiguous copy of an array, with items of the given type."""
    array = without_optional(array)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return converted(context, builder, Operand(array, arguments[0]), dtype.dtype).value

    return types.Array(dtype.dtype, array.ndim, "C")(array, dtype), generate


@primitive
def select(typingctx: Any, condition: Any, chosen: Any, otherwise: Any) -> Any:
    """`np.where` of three arguments, of which at least one is an array."""
    kinds = [types.unliteral(without_optional(each)) for each in (condition, chosen, otherwise)]
    if not all(map(is_numeric, kinds)):
        return None
    dtype = typingctx.unify_types(*map(item_type, kinds[1:]))
    result = types.Array(dtype, max(getattr(each, "ndim", 0) for each in kinds), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def compute(*items: Any) -> Any:
            casts = zip(items, map(item_type, kinds), (types.boolean, dtype, dtype), strict=True)
            return builder.select(*(context.cast(builder, *each) for each in casts))

        return elementwise(context, builder, result, list(map(Operand, kinds, arguments)), compute)

    return result(*kinds), generate
