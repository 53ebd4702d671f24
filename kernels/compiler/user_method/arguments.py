"""Conversions for the arguments of `run`'s methods, each in a Python form and a compiled one."""

import numbers
import operator
from typing import Any

import numpy as np
from numba import TypingError, types

from .array_loops import borrowed_ravel
from .pipeline import overload_of
from .pruning import is_given


def as_array(values: Any) -> Any:
    """Turn a list, tuple or range into an array, and return anything else as it is."""
    return np.array(values) if isinstance(values, list | tuple | range) else values


@overload_of(as_array)
def _as_array(values: Any) -> Any:
    if isinstance(values, types.RangeType):
        return lambda values: np.arange(values.start, values.stop, values.step)
    if not isinstance(values, types.List | types.BaseTuple | types.ListType):
        return lambda values: values
    if not isinstance(row := getattr(values, "dtype", None), types.Array):
        return lambda values: np.asarray(values)
    dtype = row.dtype

    def stacked(values: Any) -> Any:
        rows = np.empty((len(values),) + values[0].shape, dtype)  # noqa: RUF005
        for k in range(len(values)):
            rows[k] = values[k]
        return rows

    return stacked


def shape_for(size: Any, first: Any, second: Any) -> Any:
    """The shape of a draw from a distribution with these two parameters, or None for one number."""
    if size is None:
        is_scalar = isinstance(first, numbers.Real) and isinstance(second, numbers.Real)
        return None if is_scalar else np.broadcast(first, second).shape or None
    return tuple(size) if np.iterable(size) else operator.index(size)


@overload_of(shape_for)
def _shape_for(size: Any, first: Any, second: Any) -> Any:
    if isinstance(size, types.Float | types.List):
        raise TypingError(f"size must be a whole number or a tuple of them, and not {size}")
    if is_given(size):
        return lambda size, first, second: size
    if isinstance(first, types.Array) or isinstance(second, types.Array):
        return lambda size, first, second: (first + second).shape
    return lambda size, first, second: None


def flat(array: Any) -> Any:
    """View a contiguous array as a vector, for a kernel to fill. The caller must keep the array alive."""
    return array.ravel()


@overload_of(flat)
def _flat(array: Any) -> Any:
    return lambda array: borrowed_ravel(array)


def count_of(pool: Any) -> int:
    """The size of a pool, which is a sequence of items, or a number n that stands for range(n)."""
    return int(pool) if isinstance(pool, numbers.Integral) else len(pool)


@overload_of(count_of)
def _count_of(pool: Any) -> Any:
    return (lambda pool: pool) if isinstance(pool, types.Integer) else (lambda pool: len(pool))


def take(pool: Any, picks: Any) -> Any:
    """The items of a pool (see `count_of`) at the picked indices."""
    return picks if isinstance(pool, numbers.Integral) else np.asarray(pool)[picks]


@overload_of(take)
def _take(pool: Any, picks: Any) -> Any:
    if isinstance(pool, types.Integer):
        return lambda pool, picks: picks
    if isinstance(picks, types.Integer):
        return lambda pool, picks: as_array(pool)[picks]

    def gathered(pool: Any, picks: Any) -> Any:
        items = as_array(pool)
        return items[picks.ravel()].reshape(picks.shape + items.shape[1:])

    return gathered
