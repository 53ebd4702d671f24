"""The array types that kernels take, and their allocation."""

import math
from typing import Annotated, Any

import numpy as np
from numba import types
from numpy.typing import ArrayLike, NDArray

from ..._user_io.memory import require_memory

Vector = Annotated[NDArray[np.float64], types.float64[::1]]
Matrix = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Indices = Annotated[NDArray[np.int64], types.int64[::1]]
IndexMatrix = Annotated[NDArray[np.int64], types.int64[:, ::1]]

_CACHE_LINE = 64


def address_of(array: NDArray[Any]) -> int:
    return array.ctypes.data


def allocate(shape: tuple[int, ...], dtype: type) -> NDArray[Any]:
    """Allocate zeros on their own cache lines, so that loads are aligned and threads share no line."""
    size = 8 * math.prod(shape)
    require_memory(size)
    raw = np.zeros(size + 2 * _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, raw, -address_of(raw) % _CACHE_LINE)


def vector(length: int) -> Vector:
    return allocate((length,), np.float64)


def matrix(rows: int, columns: int) -> Matrix:
    return allocate((rows, columns), np.float64)


def indices(length: int) -> Indices:
    return allocate((length,), np.int64)


def index_matrix(rows: int, columns: int) -> IndexMatrix:
    return allocate((rows, columns), np.int64)


def aligned(values: ArrayLike, dtype: type = np.float64) -> NDArray[Any]:
    """Make an aligned copy, as float64 or int64."""
    copy = allocate(np.shape(values), dtype)
    copy[...] = values
    return copy
