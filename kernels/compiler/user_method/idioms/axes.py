"""Replacements that work along one axis. Most take argument types and return an implementation."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem

from ..arguments import as_array
from ..pipeline import jitable, type_dispatched
from ..pruning import is_given


@jitable
def _as_3d(a: Any, axis: int) -> Any:
    """Reshape an array to three axes: those before `axis` merged, `axis` itself, and those after it."""
    if not -a.ndim <= axis < a.ndim:
        raise ValueError("axis is out of bounds")
    axis, before, after = axis % a.ndim, 1, 1
    for k in range(axis):
        before *= a.shape[k]
    for k in range(axis + 1, a.ndim):
        after *= a.shape[k]
    return np.ascontiguousarray(a).reshape((before, a.shape[axis], after))


@jitable
def _shape_without(shape: Any, axis: int) -> Any:
    rest = shape[1:]
    for k in range(axis % len(shape)):
        rest = tuple_setitem(rest, k, shape[k])
    return rest


def _is_over_all_items(a: Any, axis: Any) -> bool:
    return not is_given(axis) or getattr(a, "ndim", 1) == 1


def reduction(reduce: Any) -> Any:
    """Give an `axis` argument to a function that reduces a vector to a number."""

    def along(a: Any, axis: Any = None) -> Any:
        a3 = _as_3d(a, axis)
        before, _, after = a3.shape
        found = np.array([reduce(a3[k // after, :, k % after]) for k in range(before * after)])
        return found.reshape(_shape_without(a.shape, axis))

    def choose(a: Any, axis: Any = None) -> Any:
        return (lambda a, axis=None: reduce(a)) if _is_over_all_items(a, axis) else along

    return type_dispatched(choose, reduce.__name__)


def along_axis(transform: Any) -> Any:
    """Give an `axis` argument to a function that maps a vector to another of the same length."""

    def along(a: Any, axis: Any = -1) -> Any:
        a3 = _as_3d(a, axis)
        out = np.empty(a3.shape, transform(a3[0, :, 0].copy()).dtype)
        for i in range(a3.shape[0]):
            for k in range(a3.shape[2]):
                out[i, :, k] = transform(a3[i, :, k].copy())
        return out.reshape(a.shape)

    def choose(a: Any, axis: Any = -1) -> Any:
        return (lambda a, axis=-1: transform(a.ravel())) if _is_over_all_items(a, axis) else along

    return type_dispatched(choose, transform.__name__)


@jitable
def _stable_order(a: Any) -> Any:
    return np.argsort(a, kind="mergesort")


_orders = along_axis(_stable_order)


@type_dispatched
def argsort(a: Any, axis: Any = -1, kind: Any = None) -> Any:
    return lambda a, axis=-1, kind=None: _orders(a, axis)


@type_dispatched
def total(a: Any, axis: Any = None) -> Any:
    dtype = np.float64 if isinstance(a.dtype, types.Float) else np.int64

    def along(a: Any, axis: Any = None) -> Any:
        a3 = _as_3d(a, axis)
        out = np.zeros((a3.shape[0], a3.shape[2]), dtype)
        for i in range(a3.shape[0]):
            for j in range(a3.shape[1]):
                for k in range(a3.shape[2]):
                    out[i, k] += a3[i, j, k]
        return out.reshape(_shape_without(a.shape, axis))

    return (lambda a, axis=None: a.sum()) if _is_over_all_items(a, axis) else along


@type_dispatched
def mean(a: Any, axis: Any = None) -> Any:
    if _is_over_all_items(a, axis):
        return lambda a, axis=None: a.mean()
    return lambda a, axis=None: total(a, axis) / a.shape[axis]


@type_dispatched
def var(a: Any, axis: Any = None, ddof: Any = 0) -> Any:
    def along(a: Any, axis: Any = None, ddof: Any = 0) -> Any:
        return total((a - np.expand_dims(mean(a, axis), axis)) ** 2, axis) / (a.shape[axis] - ddof)

    if _is_over_all_items(a, axis):
        return lambda a, axis=None, ddof=0: ((a - a.mean()) ** 2).sum() / (a.size - ddof)
    return along


@type_dispatched
def std(a: Any, axis: Any = None, ddof: Any = 0) -> Any:
    return lambda a, axis=None, ddof=0: np.sqrt(var(a, axis, ddof))


@type_dispatched
def average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    def along(a: Any, axis: Any = None, weights: Any = None) -> Any:
        a3, shares = _as_3d(a, axis), as_array(weights).copy()
        sums = total(a3 * shares.reshape((1, len(shares), 1)), 1)
        return sums.reshape(_shape_without(a.shape, axis)) / shares.sum()

    def of_each(a: Any, axis: Any = None, weights: Any = None) -> Any:
        return total(a * as_array(weights), axis) / total(as_array(weights), axis)

    if not is_given(weights):
        return lambda a, axis=None, weights=None: mean(a, axis)
    return of_each if getattr(weights, "ndim", 1) == a.ndim else along


_greatest = reduction(np.max)


@type_dispatched
def norm(x: Any, ord: Any = None, axis: Any = None) -> Any:
    def of_vectors(x: Any, ord: Any = None, axis: Any = None) -> Any:
        if ord == math.inf:
            return _greatest(np.abs(x), axis) * 1.0
        if not ord > 0:
            raise ValueError("the order of a norm must be above 0")
        return total(np.abs(x) ** (1.0 * ord), axis) ** (1 / ord)

    if not is_given(ord):
        return lambda x, ord=None, axis=None: np.sqrt(total(x * x, axis))
    if x.ndim == 1 or is_given(axis):
        return of_vectors
    return lambda x, ord=None, axis=None: np.linalg.norm(x, ord)


@type_dispatched
def apply_along_axis(function: Any, axis: Any, a: Any) -> Any:
    def on_rows(function: Any, axis: Any, a: Any) -> Any:
        if axis not in (1, -1):
            raise ValueError("compiled, apply_along_axis works on rows: axis must be 1")
        return as_array([function(row) for row in a])

    return on_rows if a.ndim == 2 else None


@type_dispatched
def repeat(a: Any, repeats: Any, axis: Any) -> Any:
    return lambda a, repeats, axis: _take(a, np.repeat(np.arange(a.shape[axis]), repeats), axis)


@type_dispatched
def delete(a: Any, obj: Any, axis: Any) -> Any:
    return lambda a, obj, axis: _take(a, np.delete(np.arange(a.shape[axis]), obj), axis)


@jitable
def _take(a: Any, places: Any, axis: int) -> Any:
    a3 = _as_3d(a, axis)
    out = np.empty((a3.shape[0], len(places), a3.shape[2]), a.dtype)
    for i in range(a3.shape[0]):
        for k in range(len(places)):
            out[i, k] = a3[i, places[k]]
    return out.reshape(tuple_setitem(a.shape, axis % a.ndim, len(places)))
