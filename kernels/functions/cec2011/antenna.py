"""f10, the amplitudes and phases of a circular array of twelve antennas."""

import math
from functools import cache

import numpy as np

from ...compiler import (
    Function,
    Matrix,
    Vector,
    aligned,
    cos,
    inlined,
    kernel,
    lanes,
    matrix,
    sin,
    span,
    splat,
    sqrt,
    square,
    vector,
)

_PI = 3.141592654
"""The official value. Its error decides whether the first or the last sample is the higher."""
_PAIRS = 6
_SAMPLES = 300
_SPACING = 360 / (_SAMPLES - 1)
_NULLS = (50.0, 120.0)
"""The directions of the nulls, which are meant as degrees but read by the official code as radians."""


class Antenna(Function):
    cosines: Matrix
    """The cosine of each element's geometric phase, at the sampled angles and then at the two nulls."""
    sines: Matrix
    excitations: Matrix
    """The real and the imaginary part for elements 0 to 5; the opposite elements have the conjugates."""
    pattern: Vector


@inlined
def _array_factor(x: Vector, antenna: Antenna) -> None:
    pairs, excitations = span(0, _PAIRS), antenna.excitations
    phases = x[pairs + _PAIRS] * (_PI / 180.0)
    excitations[0][pairs], excitations[1][pairs] = x[pairs] * cos(phases), x[pairs] * sin(phases)
    cosines, sines = antenna.cosines, antenna.sines
    for t in lanes(_SAMPLES + len(_NULLS)):
        real = imaginary = splat(0.0)
        for m in range(_PAIRS):
            a, b, opposite = excitations[0, m], excitations[1, m], m + _PAIRS
            real += a * (cosines[m][t] + cosines[opposite][t]) - b * (sines[m][t] - sines[opposite][t])
            imaginary += a * (sines[m][t] + sines[opposite][t]) + b * (cosines[m][t] - cosines[opposite][t])
        antenna.pattern[t] = sqrt(square(real) + square(imaginary))


@inlined
def _lobes(pattern: Vector) -> tuple[int, float]:
    """Return the index of the first highest sample, and the second highest strict local maximum."""
    peak, highest, second = 0, -1.0, -1.0
    for t in range(_SAMPLES):
        if pattern[t] > pattern[peak]:
            peak = t
        before, after = t - 1 if t else _SAMPLES - 1, t + 1 if t < _SAMPLES - 1 else 0
        if pattern[t] > max(pattern[before], pattern[after]):
            highest, second = max(highest, pattern[t]), max(second, min(highest, pattern[t]))
    return peak, second


@inlined
def _degrees_to_minimum(pattern: Vector, peak: int, direction: int) -> float:
    for distance in range(1, _SAMPLES // 2 + 1):
        t = peak + direction * distance
        if not 0 < t < _SAMPLES - 1:
            break
        if pattern[t] < min(pattern[t - 1], pattern[t + 1]):
            return distance * _SPACING
    return 180.0


@kernel
def _pattern_cost(x: Vector, antenna: Antenna) -> float:
    _array_factor(x, antenna)
    pattern = antenna.pattern
    peak, side_lobe = _lobes(pattern)
    width = _degrees_to_minimum(pattern, peak, -1) + _degrees_to_minimum(pattern, peak, 1)
    squint = abs(peak * _SPACING - 180.0)
    return (
        20.0 * math.log10(side_lobe / pattern[peak])
        + max(width - 80.0, 0.0)
        + (pattern[_SAMPLES] + pattern[_SAMPLES + 1]) / pattern[peak]
        + (squint if squint >= 5.0 else 0.0)
    )


@cache
def _geometry() -> tuple[Matrix, Matrix]:
    angles = np.append(np.arange(_SAMPLES) * _SPACING * (_PI / 180), _NULLS)
    places = np.arange(2 * _PAIRS)[:, None] * (_PI / _PAIRS)
    phases = _PAIRS * (np.cos(angles - places) - np.cos(_PI - places))
    return aligned(np.cos(phases)), aligned(np.sin(phases))


def circular_antenna() -> Function:
    cosines, sines = _geometry()
    return Antenna(
        code=_pattern_cost,
        cosines=cosines,
        sines=sines,
        excitations=matrix(2, _PAIRS),
        pattern=vector(cosines.shape[1]),
    )
