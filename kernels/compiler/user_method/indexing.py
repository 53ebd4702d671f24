"""Indexing by masks and by arrays of indices: NumPy's checks, which Numba omits, and the common cases.

Numba takes seconds to compile `x[mask] = y`, and cannot if the mask has two axes.
"""

import contextlib
import operator
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import cgutils

from ..codegen import WORD, array_fields, primitive
from .array_loops import (
    Operand,
    apply,
    assign,
    converted,
    empty,
    is_numeric,
    items_of,
    require,
    without_optional,
)


def _parts(kind: Any) -> list[Any]:
    return list(kind) if isinstance(kind, types.BaseTuple) else [kind]


def _is_mask(kind: Any) -> bool:
    return isinstance(kind, types.Array) and kind.dtype == types.boolean


def _axes_taken(part: Any) -> int:
    return int(part.ndim if _is_mask(part) else not isinstance(part, types.NoneType | types.EllipsisType))


def _is_basic(index: Any) -> bool:
    """Whether this is what NumPy calls basic indexing, which gives a view."""
    basic = types.Integer | types.SliceType | types.EllipsisType | types.NoneType
    return all(isinstance(each, basic) for each in _parts(index))


class Indexing:
    """Emits the code for `array[index]`, where the array holds numbers."""

    def __init__(self, context: Any, builder: Any, array: Operand, index: Operand) -> None:
        self._context, self._builder, self._array, self._index = context, builder, array, index

    def _shape(self, array: Operand) -> list[Any]:
        return cgutils.unpack_tuple(self._builder, array_fields(self._context, self._builder, *array).shape)

    def _apply(self, function: Any, *operands: Operand) -> Operand:
        return apply(self._context, self._builder, function, *operands)

    def _view(self, array: Operand, index: Operand) -> Operand:
        """Emit `array[index]` as a borrowed reference, which does not keep the array alive."""
        if isinstance(index.kind, types.EllipsisType):
            return array
        view = self._apply(operator.getitem, array, index)
        self._context.nrt.decref(self._builder, *view)
        return view

    def _require_in_range(self, number: Operand, length: Any) -> None:
        builder = self._builder
        shifted = builder.add(self._context.cast(builder, number.value, number.kind, types.int64), length)
        is_in_range = builder.icmp_unsigned("<", shifted, builder.shl(length, WORD(1)))
        require(self._context, builder, is_in_range, IndexError("index is out of bounds"))

    def check(self) -> None:
        """Emit NumPy's bounds and shape checks for an advanced index. Numba checks a basic one itself."""
        if _is_basic(self._index.kind):
            return
        builder, kinds, lengths, axis = self._builder, _parts(self._index.kind), self._shape(self._array), 0
        is_tuple = isinstance(self._index.kind, types.BaseTuple)
        values = cgutils.unpack_tuple(builder, self._index.value) if is_tuple else [self._index.value]
        for part in map(Operand, kinds, values):
            if isinstance(part.kind, types.EllipsisType):
                axis += len(lengths) - sum(map(_axes_taken, kinds))
            elif isinstance(part.kind, types.Integer):
                self._require_in_range(part, lengths[axis])
            elif _is_mask(part.kind):
                for pair in zip(self._shape(part), lengths[axis:], strict=False):
                    mismatch = IndexError("a mask's shape is not that of its array")
                    require(self._context, builder, builder.icmp_signed("==", *pair), mismatch)
            elif isinstance(part.kind, types.Array) and part.kind.ndim:
                with items_of(self._context, builder, part) as (_, number):
                    self._require_in_range(Operand(part.kind.dtype, number), lengths[axis])
            axis += _axes_taken(part.kind)

    @contextlib.contextmanager
    def _picks(self, index: Operand) -> Iterator[tuple[Operand, Operand]]:
        """Emit a loop over what a mask or a vector of indices picks, and yield each index and its rank."""
        builder = self._builder
        count = cgutils.alloca_once_value(builder, WORD(0))
        with items_of(self._context, builder, index) as (indices, item), contextlib.ExitStack() as stack:
            place = Operand(index.kind.dtype, item)
            if _is_mask(index.kind):
                stack.enter_context(builder.if_then(item))
                kind = types.UniTuple(types.int64, len(indices))
                place = Operand(kind, self._context.make_tuple(builder, kind, indices))
            number = builder.load(count)
            yield place, Operand(types.int64, number)
            builder.store(builder.add(number, WORD(1)), count)

    def _count(self) -> Any:
        """Emit the number of items that the index picks."""
        if not _is_mask(self._index.kind):
            return self._shape(self._index)[0]
        builder = self._builder
        count = cgutils.alloca_once_value(builder, WORD(0))
        with items_of(self._context, builder, self._index) as (_, item):
            builder.store(builder.add(builder.load(count), builder.zext(item, WORD)), count)
        return builder.load(count)

    def get(self, kind: Any) -> Any:
        """Emit `vector[mask]`. For any other indexing, return None and leave it to Numba."""
        if not (_is_mask(self._index.kind) and self._array.kind.ndim == 1):
            return None
        out = empty(self._context, self._builder, kind, [self._count()])
        with self._picks(self._index) as (place, number):
            self._apply(operator.setitem, out, number, self._view(self._array, place))
        return out.value

    def put(self, source: Operand) -> bool:
        """Emit `array[index] = source` if this class handles that case, and return whether it does."""
        index, axes = self._index.kind, getattr(source.kind, "ndim", 0)
        if _is_basic(index) and axes:
            view = self._view(self._array, self._index)
            if fits := getattr(view.kind, "ndim", 0) >= axes:
                assign(self._context, self._builder, view, source)
            return fits
        if not (_is_mask(index) or (isinstance(index, types.Array) and index.ndim == 1)):
            return False
        left = self._array.kind.ndim - _axes_taken(index)
        if fits := axes <= left + 1:
            self._scatter(source, left, one_each=axes > left)
        return fits

    def _scatter(self, source: Operand, axes_left: int, one_each: bool) -> None:
        """Assign `source` to each picked place or, with `one_each`, its k-th row to the k-th place."""
        context, builder = self._context, self._builder
        if is_array := isinstance(source.kind, types.Array):  # it may overlap the target
            source = converted(context, builder, source, self._array.kind.dtype)
        if one_each:
            length = self._shape(source)[0]
            is_single = builder.icmp_signed("==", length, WORD(1))
            fits = builder.or_(is_single, builder.icmp_signed("==", length, self._count()))
            require(context, builder, fits, ValueError("there are not as many values as places to put them"))
        with self._picks(self._index) as (place, number):
            value = source
            if one_each:
                row = Operand(number.kind, builder.select(is_single, WORD(0), number.value))
                value = self._view(source, row)
            if axes_left:
                assign(context, builder, self._view(self._array, place), value)
            else:
                self._apply(operator.setitem, self._array, place, value)
        if is_array:
            context.nrt.decref(builder, *source)


@primitive
def put_by_mask(typingctx: Any, array: Any, mask: Any, values: Any) -> Any:
    """`array[mask] = values`, which some releases of Numba cannot even type."""
    kinds = [types.unliteral(without_optional(each)) for each in (array, mask, values)]
    array, mask, values = kinds

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, index, source = map(Operand, kinds, arguments)
        indexing = Indexing(context, builder, target, index)
        indexing.check()
        indexing.put(source)
        return context.get_dummy_value()

    fits = all(map(is_numeric, kinds)) and max(getattr(values, "ndim", 0), 1) <= array.ndim - mask.ndim + 1
    return (types.none(*kinds), generate) if fits and array.mutable else None
