"""Numba's types for annotations, and the check that a Python value has such a type."""

import inspect
from collections.abc import Callable
from typing import Any, get_args, get_origin

import numpy as np
from numba import types

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean, None: types.none}


def numba_type(annotation: Any) -> Any:
    """The Numba type that an annotation of a kernel or of a state's field stands for."""
    if get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([numba_type(item) for item in get_args(annotation)])
    if hasattr(annotation, "__metadata__"):
        return annotation.__metadata__[0]
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if hasattr(annotation, "_numba_type_"):
        return annotation._numba_type_
    raise TypeError(f"{annotation!r} has no compiled form; use @inlined for a generic helper")


def signature_of(function: Callable[..., Any]) -> Any:
    declared = inspect.signature(function)
    arguments = [numba_type(parameter.annotation) for parameter in declared.parameters.values()]
    return numba_type(declared.return_annotation)(*arguments)


def is_scalar(kind: Any) -> bool:
    return kind in _SCALARS.values()


def type_check(kind: Any, where: str) -> Callable[[Any], None]:
    """Make a function that raises unless its argument has exactly this type, as raw memory access needs."""
    is_array = isinstance(kind, types.Array)
    layout = (np.dtype(str(kind.dtype)), kind.ndim, True) if is_array else None
    required = np.ndarray if is_array else getattr(kind, "state_class", object)

    def require(value: Any) -> None:
        if not isinstance(value, required) or (is_array and _layout(value) != layout):
            raise TypeError(f"{where} takes {kind}, not {value!r}")

    return require


def _layout(array: Any) -> tuple[Any, int, bool]:
    return array.dtype, array.ndim, array.flags.c_contiguous
