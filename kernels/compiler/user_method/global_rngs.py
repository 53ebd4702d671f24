"""Seeds the global generators of NumPy, Python and Numba, for a method that draws from them."""

import contextlib
import random
import threading
from collections.abc import Iterator

import numpy as np
from numba import _helperlib

_python_rng_lock = threading.RLock()


def _words(seed: int) -> list[int]:
    return np.random.SeedSequence(seed).generate_state(4).tolist()


@contextlib.contextmanager
def seeded_for_numba(seed: int) -> Iterator[None]:
    """Seed Numba's two thread-local generators, to give the numbers of NumPy's and Python's."""
    _, keys, position, *_ = np.random.RandomState(_words(seed)).get_state()
    *python_keys, python_position = random.Random(seed).getstate()[1]
    streams = _helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr()
    before = list(map(_helperlib.rnd_get_state, streams))
    _helperlib.rnd_set_state(streams[0], (position, np.asarray(keys).tolist()))
    _helperlib.rnd_set_state(streams[1], (python_position, python_keys))
    try:
        yield
    finally:
        for stream, state in zip(streams, before, strict=True):
            _helperlib.rnd_set_state(stream, state)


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
