"""The data of `large/`, from a seed. Users' published results depend on it, so it must never change."""

import hashlib
import itertools

import numpy as np

from ...kernels.compiler import Indices, Matrix, Vector
from .definitions import Grouping, Kind, LargeData, LargeFunction

_SIZES = (25, 50, 25, 100)
"""The sizes that groups take in turn, in the proportions of the official suite."""
_GROUPED_SHARE = 0.3
"""The share of the variables that are in rotated groups, in a function with an unrotated remainder."""
_WEIGHT_DECADES = 3.0
"""The standard deviation of a weight's decimal logarithm."""
_REACH = 0.98
"""The largest shift, as a share of the bound. It keeps Rosenbrock's optimum, 1 further on, in the box."""


def _uniforms(key: str, count: int) -> Vector:
    """Numbers strictly between 0 and 1. They come from a hash, since a library's stream may change."""
    words = np.frombuffer(hashlib.shake_256(key.encode()).digest(8 * count), "<u8")
    return ((words >> np.uint64(12)) + 0.5) * 2.0**-52


def _normals(key: str, count: int) -> Vector:
    u, v = _uniforms(key, 2 * count).reshape(2, count)
    return np.sqrt(-2.0 * np.log(u)) * np.cos(2.0 * np.pi * v)


def _permutation(key: str, count: int) -> Indices:
    return np.argsort(_uniforms(key, count), kind="stable")


def _rotation(key: str, order: int) -> Matrix:
    q, r = np.linalg.qr(_normals(key, order * order).reshape(order, order))
    return q * np.sign(np.diag(r))


def _sizes(variables: int, overlap: int) -> list[int]:
    """The sizes of groups that cover exactly so many variables. The first takes what is left over."""
    sizes, left = [], variables - overlap
    for size in itertools.cycle(_SIZES):
        if left < min(_SIZES) - overlap:
            break
        if size - overlap <= left:
            sizes.append(size)
            left -= size - overlap
    sizes[0] += left
    return sizes


def generate(number: int, definition: LargeFunction, dim: int, seed: int) -> LargeData:
    key, grouping, length = f"large/f{number}:{dim}:{seed}", None, dim
    if definition.kind is not Kind.WHOLE:
        grouped = round(_GROUPED_SHARE * dim) if definition.kind is Kind.PARTLY else dim
        sizes = np.array(_sizes(grouped, definition.overlap))
        grouping = Grouping(
            order=_permutation(f"{key}:order", dim),
            sizes=sizes[_permutation(f"{key}:sizes", len(sizes))],
            weights=10.0 ** (_WEIGHT_DECADES * _normals(f"{key}:weights", len(sizes))),
            matrices={size: _rotation(f"{key}:matrix{size}", size) for size in set(sizes.tolist())},
        )
        length = int(sizes.sum()) if definition.kind is Kind.CONFLICTING else dim
    return LargeData(_REACH * definition.bound * (2.0 * _uniforms(f"{key}:shift", length) - 1.0), grouping)
