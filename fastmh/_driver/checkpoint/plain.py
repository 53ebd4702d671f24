"""Arrays and states as dicts, lists, bytes and numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernels.compiler import State, aligned

Plain = dict[str, Any]


class StateMismatchError(Exception):
    """A stored state has another layout than today's."""


def store_array(array: NDArray[Any]) -> Plain:
    kind = "<f8" if array.dtype.kind == "f" else "<i8"
    return {"type": kind, "shape": list(array.shape), "bytes": array.astype(kind, copy=False).tobytes()}


def restore_array(stored: Plain) -> NDArray[Any]:
    values = np.frombuffer(stored["bytes"], stored["type"]).reshape(stored["shape"])
    return aligned(values, values.dtype.type)


def store_state(thing: Any, seen: dict[int, Any]) -> Any:
    """Store a state by its fields. Shared parts stay shared. Kernels are left out, being code."""
    if isinstance(thing, int | float):
        return thing
    if id(thing) not in seen:
        if isinstance(thing, np.ndarray):
            seen[id(thing)] = store_array(thing)
        elif hasattr(thing, "__setstate__"):
            fields = thing.__getstate__()
            seen[id(thing)] = {"fields": {name: store_state(fields[name], seen) for name in fields}}
    return seen.get(id(thing))


def restore_state(stored: Any, fresh: Any, seen: dict[int, Any], same_shapes: bool) -> Any:
    """Rebuild a state from its stored numbers, with the classes and the kernels of a fresh one."""
    if not isinstance(fresh, State | np.ndarray):
        is_number = isinstance(fresh, int | float)
        if type(stored) is not (type(fresh) if is_number else type(None)):
            raise StateMismatchError
        return stored if is_number else fresh
    if not isinstance(stored, dict):
        raise StateMismatchError
    if id(stored) not in seen:
        if isinstance(fresh, State):
            seen[id(stored)] = _record(stored, fresh, seen, same_shapes)
        else:
            seen[id(stored)] = _array(stored, fresh, same_shapes)
    if type(seen[id(stored)]) is not type(fresh):
        raise StateMismatchError
    return seen[id(stored)]


def _array(stored: Plain, fresh: NDArray[Any], same_shape: bool) -> NDArray[Any]:
    if stored.get("type") != store_array(fresh[:0])["type"] or len(stored["shape"]) != fresh.ndim:
        raise StateMismatchError
    if same_shape and tuple(stored["shape"]) != fresh.shape:
        raise StateMismatchError
    return restore_array(stored)


def _record(stored: Plain, fresh: State, seen: dict[int, Any], same_shapes: bool) -> State:
    fields = fresh.__getstate__()
    if stored.get("fields", {}).keys() != fields.keys():
        raise StateMismatchError
    state = object.__new__(type(fresh))
    state.__setstate__(
        {name: restore_state(stored["fields"][name], fields[name], seen, same_shapes) for name in fields}
    )
    return state
