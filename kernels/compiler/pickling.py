"""Pickles users' code, with any @njit functions in it, for another process."""

import functools
import io
from collections.abc import Callable, Mapping
from typing import Any

import cloudpickle
from numba.extending import is_jitted


def _rebuilt(kind: Any, states: dict[str, Any]) -> Any:
    return kind._rebuild(**states)


def _cached(parameters: dict[str, Any], function: Any) -> Any:
    return functools.lru_cache(**parameters)(function)


def _cannot_be_imported(function: Any) -> bool:
    by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
    return function.__module__ in by_value or "<locals>" in function.__qualname__


def pickle_code(thing: Any, occasion: str, reducers: Mapping[type, Callable[[Any], Any]]) -> bytes:
    """Pickle `thing` so that the loading process compiles its @njit functions afresh for each `occasion`.

    Numba alone would hand back the copy that the process got first, even after a `recompile()` here.
    cloudpickle alone would send a function under `functools.lru_cache` by its name.
    """

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, item: Any) -> Any:
            if is_jitted(item):
                states = item._reduce_states()
                return _rebuilt, (type(item), states | {"uuid": states["uuid"] + occasion})
            if isinstance(item, functools._lru_cache_wrapper) and _cannot_be_imported(item):
                return _cached, (item.cache_parameters(), item.__wrapped__)
            return reducers.get(type(item), super().reducer_override)(item)

    with io.BytesIO() as file:
        Pickler(file).dump(thing)
        return file.getvalue()
