"""Replacements for the everyday forms of NumPy that Numba lacks or is slow at, and the tables of them."""

import copy
import math
import random
from typing import Any

import numpy as np

from . import arrays, axes, global_draws

_REPLACEMENTS = {
    abs: np.abs,
    copy.copy: arrays.shallow_copy,
    copy.deepcopy: arrays.deep_copy,
    np.array: arrays.array,
    np.asarray: arrays.asarray,
    np.clip: arrays.clip,
    np.dot: arrays.dot,
    np.tile: arrays.tile,
    np.where: arrays.where,
    np.linalg.norm: axes.norm,
    np.apply_along_axis: axes.apply_along_axis,
    np.vstack: arrays.vstack,
    np.random.choice: global_draws.choice,
    np.random.normal: global_draws.normal,
    np.random.randint: global_draws.randint,
    np.random.uniform: global_draws.uniform,
    random.choice: global_draws.pick,
    random.sample: global_draws.sample,
    random.shuffle: global_draws.shuffle,
}
_FROM_SCIPY = {"gamma": math.gamma, "erf": math.erf, "erfc": math.erfc, "gammaln": math.lgamma}
_REDUCTIONS = "all amax amin any argmax argmin count_nonzero max median min nanmax nanmean nanmin prod ptp"
_WITH_AN_AXIS = {
    **{getattr(np, name): axes.reduction(getattr(np, name)) for name in _REDUCTIONS.split()},
    **{each: axes.along_axis(each) for each in (np.sort, np.cumsum, np.cumprod)},
    np.argsort: axes.argsort,
    np.average: axes.average,
    np.mean: axes.mean,
    np.std: axes.std,
    np.sum: axes.total,
    np.var: axes.var,
}
_WITH_AXIS_THIRD = {np.delete: axes.delete, np.repeat: axes.repeat}
_ON_ARRAYS = {*_WITH_AN_AXIS, *_WITH_AXIS_THIRD, axes.norm, np.argwhere, np.diff, np.nonzero, np.percentile}
_METHODS = "all any argmax argmin argsort clip cumsum dot max mean min prod repeat round std sum var"
_TAKE_TUPLES = {np.zeros, np.ones, np.empty, np.full, np.concatenate, np.hstack, np.stack, np.column_stack}
KEEPDIMS = "keepdims"


def _is_among(value: Any, functions: Any) -> bool:
    return callable(value) and any(value is each for each in functions)


def replacement_for(value: Any) -> Any:
    """The function that compiled code calls in place of `value`, or `value` itself if there is none."""
    if isinstance(value, np.ufunc):
        return _FROM_SCIPY.get(value.__name__, value)
    return _REPLACEMENTS[value] if _is_among(value, _REPLACEMENTS) else value


def replacement_for_method(name: str, has_arguments: bool) -> Any:
    """The function that replaces a call of an array's method, or None to leave the call to Numba."""
    if name == "tolist":
        return arrays.tolist
    return replacement_for(getattr(np, name)) if has_arguments and name in _METHODS.split() else None


def arrays_taken(function: Any) -> int:
    """The number of leading arguments that this NumPy function would convert to arrays."""
    return function.nin if isinstance(function, np.ufunc) else int(_is_among(function, _ON_ARRAYS))


def takes_a_tuple(function: Any) -> bool:
    """Whether Numba needs a tuple as the first argument, where NumPy takes a list too."""
    return _is_among(function, (*_TAKE_TUPLES, arrays.vstack))


def with_axes(function: Any, positional: int, keywords: Any) -> Any:
    """The replacement that takes `axis` and its kin, if the call needs one. The caller handles KEEPDIMS."""
    if _is_among(function, _WITH_AXIS_THIRD) and positional + len(keywords) > 2:
        return _WITH_AXIS_THIRD[function]
    if _is_among(function, _WITH_AN_AXIS) and positional + len(keywords) > 1 and "dtype" not in keywords:
        return _WITH_AN_AXIS[function]
    return function if function is axes.norm else None
