"""Replacements that make and combine arrays. Most take argument types and return an implementation."""

from typing import Any

import numpy as np
from numba import types

from ..arguments import as_array
from ..array_loops import copy_as, select
from ..indexing import put_by_mask
from ..pipeline import jitable, type_dispatched
from ..pruning import is_given


def _is_sequence(kind: Any) -> bool:
    return isinstance(kind, types.Array | types.List | types.BaseTuple | types.RangeType | types.ListType)


def _has_several_axes(mask: Any) -> bool:
    return getattr(mask, "ndim", 0) > 1 and mask.dtype == types.boolean


@type_dispatched
def array(values: Any, dtype: Any = None) -> Any:
    if is_given(dtype):
        return lambda values, dtype=None: np.asarray(as_array(values)).astype(dtype)
    if isinstance(values, types.Array):
        return lambda values, dtype=None: values.copy()
    return lambda values, dtype=None: np.asarray(as_array(values))


@type_dispatched
def asarray(values: Any, dtype: Any = None) -> Any:
    return lambda values, dtype=None: np.asarray(as_array(values), dtype)


@type_dispatched
def tolist(values: Any) -> Any:
    if getattr(values, "ndim", 1) > 1:
        return lambda values: [tolist(each) for each in values]
    return lambda values: [each for each in values]  # noqa: C416


@type_dispatched
def shallow_copy(value: Any) -> Any:
    if value.mutable or isinstance(value, types.Array):
        return lambda value: value.copy()
    return lambda value: value


@type_dispatched
def deep_copy(value: Any) -> Any:
    if isinstance(value, types.List):
        return lambda value: [deep_copy(each) for each in value]
    is_flat = isinstance(value, types.Array | types.Number | types.Boolean)
    return (lambda value: shallow_copy(value)) if is_flat else None


@jitable
def into(out: Any, values: Any) -> Any:
    """Do what a ufunc's `out` argument does."""
    out[...] = values
    return out


@type_dispatched
def get_masked(a: Any, index: Any) -> Any:
    """`a[index]`, where the index may be a mask with several axes."""

    def by_mask(a: Any, index: Any) -> Any:
        if a.shape != index.shape:
            raise IndexError("a mask's shape is not that of its array")
        return a.ravel()[index.ravel()]

    return by_mask if _has_several_axes(index) else lambda a, index: a[index]


@type_dispatched
def set_masked(a: Any, index: Any, values: Any) -> Any:
    """`a[index] = values`, where the index may be a mask with several axes."""

    def as_written(a: Any, index: Any, values: Any) -> None:
        a[index] = values

    if _has_several_axes(index):
        return lambda a, index, values: put_by_mask(a, index, values)
    return as_written


@type_dispatched
def clip(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None) -> Any:
    def both(a: Any, a_min: Any = None, a_max: Any = None, out: Any = None) -> Any:
        return np.minimum(np.maximum(as_array(a), as_array(a_min)), as_array(a_max))

    if is_given(out):
        return lambda a, a_min=None, a_max=None, out=None: into(out, clip(a, a_min, a_max))
    if not is_given(a_max):
        return lambda a, a_min=None, a_max=None, out=None: np.maximum(as_array(a), as_array(a_min))
    if not is_given(a_min):
        return lambda a, a_min=None, a_max=None, out=None: np.minimum(as_array(a), as_array(a_max))
    return both


@type_dispatched
def where(condition: Any, x: Any = None, y: Any = None) -> Any:
    if not isinstance(x, types.Type) or isinstance(x, types.Omitted):
        return lambda condition, x=None, y=None: np.nonzero(as_array(condition))
    if any(map(_is_sequence, (condition, x, y))):
        return lambda condition, x=None, y=None: select(as_array(condition), as_array(x), as_array(y))
    return lambda condition, x=None, y=None: x if condition else y


@type_dispatched
def dot(a: Any, b: Any) -> Any:
    def of_vectors(a: Any, b: Any) -> Any:
        if len(a) != len(b):
            raise ValueError("the vectors of a dot product differ in length")
        return (as_array(a) * as_array(b)).sum()

    if not (_is_sequence(a) and _is_sequence(b)):
        return lambda a, b: as_array(a) * as_array(b)
    if getattr(a, "ndim", 1) == getattr(b, "ndim", 1) == 1:
        return of_vectors
    if all(getattr(each, "dtype", None) == types.float64 for each in (a, b)):
        return lambda a, b: np.dot(as_array(a), as_array(b))
    return lambda a, b: np.dot(copy_as(as_array(a), np.float64), copy_as(as_array(b), np.float64))


@type_dispatched
def vstack(parts: Any) -> Any:
    def of_a_list(parts: Any) -> Any:
        return as_array([row for part in parts for row in np.atleast_2d(part)])

    def of_two(parts: Any) -> Any:
        return np.concatenate((np.atleast_2d(parts[0]), np.atleast_2d(parts[1])))

    def of_more(parts: Any) -> Any:
        return np.concatenate((np.atleast_2d(parts[0]), vstack(parts[1:])))

    if not isinstance(parts, types.BaseTuple):
        return of_a_list
    return of_two if len(parts) == 2 else of_more if len(parts) > 2 else lambda parts: np.atleast_2d(parts[0])


@type_dispatched
def tile(a: Any, reps: Any) -> Any:
    def in_two_axes(a: Any, reps: Any) -> Any:
        block = np.atleast_2d(np.asarray(as_array(a)))
        rows, columns = block.shape
        out = np.empty((reps[0] * rows, reps[1] * columns), block.dtype)
        for i in range(reps[0]):
            for j in range(reps[1]):
                out[i * rows : (i + 1) * rows, j * columns : (j + 1) * columns] = block
        return out

    if not isinstance(reps, types.Integer):
        return in_two_axes if isinstance(reps, types.List) or len(reps) == 2 else None
    if getattr(a, "ndim", 1) == 2:
        return lambda a, reps: tile(a, (1, reps))
    return lambda a, reps: tile(a, (1, reps))[0]
