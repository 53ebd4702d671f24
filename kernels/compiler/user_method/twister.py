"""Kernels that draw from Numba's two Mersenne Twisters exactly as NumPy and Python draw from theirs.

A `stream` is the address of a twister's state, which global_rngs.py seeds for each run.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from ..arrays import Indices, Vector
from ..codegen import WORD, array_view, primitive
from ..jit import inlined, kernel
from ..simd import lanes
from ..vecmath import log_of_normal, sqrt

WORDS, _LAG = 624, 397
_HAS_SPARE, _SPARE = WORDS + 1, WORDS // 2 + 1
"""Where a state keeps the second of a pair of normal draws, counted in 4 and in 8 bytes."""
_PAIRS = 128
"""How many pairs of normal draws are made at once."""


def _view(item: Any, length: int) -> Any:
    """Make the intrinsic that views a stream's state as an array."""
    kind = types.Array(item, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = builder.inttoptr(arguments[0], context.get_data_type(item).as_pointer())
        return array_view(context, builder, kind, data, [WORD(length)])

    return primitive(lambda typingctx, stream: (kind(types.int64), generate))


_as_words, _as_reals = _view(types.uint32, _HAS_SPARE + 1), _view(types.float64, _SPARE + 1)


@primitive
def _scratch(typingctx: Any) -> Any:
    """Make room on the stack for `_PAIRS` pairs of numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.alloca_once(builder, ir.DoubleType(), size=2 * _PAIRS)
        return array_view(context, builder, signature.return_type, data, [WORD(2 * _PAIRS)])

    return types.float64[::1](), generate


@inlined
def _twisted(word: Any, following: Any, lagged: Any) -> Any:
    joined = np.uint32((word & 0x80000000) | (following & 0x7FFFFFFF))
    return np.uint32(lagged ^ (joined >> 1) ^ (0x9908B0DF if joined & 1 else 0))


@inlined
def _tempered(word: Any) -> Any:
    word = np.uint32(word ^ (word >> 11))
    word = np.uint32(word ^ ((word << 7) & 0x9D2C5680))
    word = np.uint32(word ^ ((word << 15) & 0xEFC60000))
    return np.uint32(word ^ (word >> 18))


@inlined
def _real(first: Any, second: Any) -> Any:
    return (np.int32(first >> 5) * 2.0**26 + np.int32(second >> 6)) * 2.0**-53


@kernel
def _twist(stream: int) -> None:
    """Make the next block of words. The state's first word is the place in that block."""
    state = _as_words(stream)
    for k in range(1, WORDS - _LAG + 1):
        state[k] = _twisted(state[k], state[k + 1], state[k + _LAG])
    for k in range(WORDS - _LAG + 1, WORDS):
        state[k] = _twisted(state[k], state[k + 1], state[k + _LAG - WORDS])
    state[0], state[WORDS] = 0, _twisted(state[WORDS], state[1], state[_LAG])


@kernel
def _word(stream: int) -> int:
    state = _as_words(stream)
    if state[0] >= WORDS:
        _twist(stream)
    state[0] += 1
    return _tempered(state[state[0]])


@kernel
def one_uniform(stream: int) -> float:
    return _real(_word(stream), _word(stream))


@kernel
def fill_uniform(stream: int, out: Vector) -> None:
    state = _as_words(stream)
    while len(out):
        count: Any = min(len(out), (WORDS - np.int64(state[0])) // 2)
        if count:
            words = state[state[0] + 1 :]
            for k in range(count):
                out[k] = _real(_tempered(words[np.uint64(2 * k)]), _tempered(words[np.uint64(2 * k + 1)]))
            state[0] += 2 * count
        else:
            count, out[0] = 1, one_uniform(stream)
        out = out[count:]


@kernel
def fill_normal(stream: int, out: Vector) -> None:
    """Draw by Marsaglia's polar method. No round tries more pairs than are needed, so none is left over."""
    state, spare = _as_words(stream), _as_reals(stream)
    points, squares, factors = _scratch(), _scratch(), _scratch()
    if len(out) and state[_HAS_SPARE]:
        out[0], state[_HAS_SPARE] = spare[_SPARE], 0
        out = out[1:]
    while len(out):
        wanted, kept = min(_PAIRS, (len(out) + 1) // 2), 0
        while kept < wanted:
            fresh = points[2 * kept : 2 * wanted]
            fill_uniform(stream, fresh)
            for k in range(len(fresh)):  # The squares are stored, since a fused sum would round otherwise.
                fresh[k] = 2.0 * fresh[k] - 1.0
                squares[k] = fresh[k] * fresh[k]
            for k in range(len(fresh) // 2):
                left, right, place = np.uint64(2 * k), np.uint64(2 * k + 1), np.uint64(kept)
                radius = squares[left] + squares[right]
                points[np.uint64(2 * kept)], points[np.uint64(2 * kept + 1)] = fresh[right], fresh[left]
                factors[place] = radius
                kept += (radius < 1.0) & (radius != 0.0)
        for j in lanes(wanted):
            factors[j] = sqrt(-2.0 * log_of_normal(factors[j]) / factors[j])
        whole = min(wanted, len(out) // 2)
        for k in range(whole):
            left, right = np.uint64(2 * k), np.uint64(2 * k + 1)
            out[left], out[right] = factors[k] * points[left], factors[k] * points[right]
        if whole < wanted:
            out[2 * whole] = factors[whole] * points[2 * whole]
            spare[_SPARE], state[_HAS_SPARE] = factors[whole] * points[2 * whole + 1], 1
        out = out[2 * wanted :]


@kernel
def one_normal(stream: int) -> float:
    out = _scratch()[:1]
    fill_normal(stream, out)
    return out[0]


@kernel
def python_normal(stream: int) -> float:
    """Draw as `random.gauss` does, by Box and Muller's transform."""
    state, spare = _as_words(stream), _as_reals(stream)
    state[_HAS_SPARE] ^= 1
    if not state[_HAS_SPARE]:
        return spare[_SPARE]
    angle = one_uniform(stream) * (2.0 * math.pi)
    radius = math.sqrt(-2.0 * math.log(1.0 - one_uniform(stream)))
    spare[_SPARE] = math.sin(angle) * radius
    return math.cos(angle) * radius


@primitive
def _bit_length(typingctx: Any, number: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.sub(WORD(64), builder.ctlz(arguments[0], cgutils.false_bit))

    return types.int64(types.int64), generate


@kernel
def python_below(stream: int, limit: int) -> int:
    """Draw a whole number below `limit` as Python does, from the high bits of words."""
    if limit <= 0:
        raise ValueError("there is nothing to draw from: the range is empty, or wider than 64 bits hold")
    bits, drawn = _bit_length(limit), limit
    while drawn >= limit:
        drawn = _word(stream)
        drawn = drawn >> (32 - bits) if bits <= 32 else drawn | (_word(stream) >> (64 - bits)) << 32
    return drawn


@kernel
def numpy_between(stream: int, low: int, high: int) -> int:
    """Draw a whole number from `low` and below `high` as NumPy does, from the low bits of words."""
    if high <= low:
        raise ValueError("there is nothing to draw from: low must be below high, and a choice not empty")
    most = high - 1 - low
    bits = _bit_length(most)
    while bits:
        drawn = _word(stream) if bits <= 32 else _word(stream) << 32 | _word(stream)
        drawn &= -1 if bits == 64 else (1 << bits) - 1
        if np.uint64(drawn) <= np.uint64(most):
            return low + drawn
    return low


@kernel
def fill_permutation(stream: int, out: Indices) -> None:
    for k in range(len(out)):
        out[k] = k
    for k in range(len(out) - 1, 0, -1):
        other = numpy_between(stream, 0, k + 1)
        out[k], out[other] = out[other], out[k]


@kernel
def reseed(stream: int, seed: int, as_python: bool) -> None:
    """Seed a stream. NumPy takes the number as it is, and Python mixes its words into a fixed state."""
    if not (as_python or 0 <= seed < 2**32):
        raise ValueError("the seed must be between 0 and 2**32 - 1")
    state = _as_words(stream)
    state[0], state[1], state[_HAS_SPARE] = WORDS, 19650218 if as_python else seed, 0
    for k in range(1, WORDS):
        state[k + 1] = 1812433253 * (state[k] ^ (state[k] >> 30)) + k
    if as_python:
        key = abs(seed)
        for turn in range(2 * WORDS - 1):
            k, part = turn % (WORDS - 1) + 1, turn % 2 if key >> 32 else 0
            spread = np.int64(state[k] ^ (state[k] >> 30))
            if turn < WORDS:
                state[k + 1] = (state[k + 1] ^ spread * 1664525) + (key >> 32 * part) + part
            else:
                state[k + 1] = (state[k + 1] ^ spread * 1566083941) - k
            if k == WORDS - 1:
                state[1] = state[WORDS]
        state[1] = 0x80000000
