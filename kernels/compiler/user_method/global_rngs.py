"""Seeds the global generators of NumPy, Python and Numba, for a method that draws from them."""

import contextlib
import ctypes
import random
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import TypingError, _helperlib

_python_rng_lock = threading.RLock()
_STATE_BYTES = 2520
"""The size of a generator's state in Numba, with the spare normal draw that its `rnd_get_state` omits."""
_MODULES = {"random": random, "np.random": np.random}
_FAITHFUL = {"random", "random_sample", "ranf", "rand", "randn", "standard_normal", "uniform"}
"""Numba's own forms of these draw the right numbers. They serve where a module or function is an argument."""


def refuse_other_draws(function: Any, kinds: dict[str, Any]) -> None:
    """Refuse the functions of `random` and `np.random` that idioms/ has not replaced in this typed IR."""
    for block in function.blocks.values():
        for call in block.find_exprs("call"):
            callee = getattr(kinds[call.func.name], "typing_key", None)
            name = getattr(callee, "__name__", "")
            for prefix, module in _MODULES.items():
                if name not in _FAITHFUL and getattr(module, name, module) is callee:
                    reason = f"Compiled, this call of {prefix}.{name} would not draw Python's numbers."
                    raise TypingError(reason, call.loc)


def _words(seed: int) -> list[int]:
    return np.random.SeedSequence(seed).generate_state(4).tolist()


@contextlib.contextmanager
def seeded_for_numba(seed: int) -> Iterator[None]:
    """Seed Numba's two thread-local generators, to give the numbers of NumPy's and Python's."""
    _, keys, position, *_ = np.random.RandomState(_words(seed)).get_state()
    *python_keys, python_position = random.Random(seed).getstate()[1]
    streams = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    before = [ctypes.string_at(each, _STATE_BYTES) for each in streams]
    _helperlib.rnd_set_state(streams[0], (position, np.asarray(keys).tolist()))
    _helperlib.rnd_set_state(streams[1], (python_position, python_keys))
    try:
        yield
    finally:
        for stream, state in zip(streams, before, strict=True):
            ctypes.memmove(stream, state, _STATE_BYTES)


@contextlib.contextmanager
def seeded_for_python(seed: int) -> Iterator[None]:
    """Seed NumPy's and Python's generators. All threads share them, so the runs that do this take turns."""
    with _python_rng_lock:
        before = np.random.get_state(legacy=False), random.getstate()
        np.random.seed(_words(seed))
        random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(before[0])
            random.setstate(before[1])
