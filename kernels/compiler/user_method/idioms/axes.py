"""Replacements that work along one axis. Most take argument types and return an implementation."""

from typing import Any

import numpy as np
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


@type_dispatched
def apply_along_axis(func1d: Any, axis: Any, arr: Any) -> Any:
    def on_a_matrix(func1d: Any, axis: Any, arr: Any) -> Any:
        if not -2 <= axis < 2:
            raise ValueError("axis is out of bounds")
        lines = arr[::1, ::1] if axis % 2 else arr.T[::1, ::1]
        found = as_array([func1d(lines[k]) for k in range(len(lines))])
        return np.ascontiguousarray(found if axis % 2 else found.T)

    return on_a_matrix if arr.ndim == 2 else None
