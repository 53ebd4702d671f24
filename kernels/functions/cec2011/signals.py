"""f1, the parameters of a frequency-modulated sound, and f7, a radar's polyphase code."""

import math
from functools import cache

import numpy as np

from ...compiler import (
    Function,
    Vector,
    cos,
    floor,
    kernel,
    lane_max,
    lanes,
    maximum,
    pinned_lanes,
    position,
    sin,
    splat,
    squared_distance,
    vector,
    where,
)

TARGET_SOUND = (1.0, 5.0, -1.5, 4.8, 2.0, 4.9)
_SAMPLES = 101
_PHASES = 20


class Sound(Function):
    target: Vector
    wave: Vector


@kernel
def _synthesise(x: Vector, wave: Vector) -> None:
    for t in lanes(_SAMPLES):
        wave[t] = 0.0
    for oscillator in (4, 2, 0):  # each modulates the next
        for t in pinned_lanes(_SAMPLES):
            wave[t] = x[oscillator] * sin(x[oscillator + 1] * (position(t) * (math.pi / 50)) + wave[t])


@kernel
def _sound_error(x: Vector, sound: Sound) -> float:
    _synthesise(x, sound.wave)
    return squared_distance(sound.wave, sound.target)


@cache
def _target_wave() -> Vector:
    wave = vector(_SAMPLES)
    _synthesise(np.array(TARGET_SOUND), wave)
    return wave


def fm_sound() -> Function:
    return Sound(code=_sound_error, target=_target_wave(), wave=vector(_SAMPLES))


class RadarCode(Function):
    cosines: Vector
    """The cosine of the sum of the first |a| phases, at index _PHASES + a."""
    sines: Vector


@kernel
def _highest_correlation(x: Vector, radar: RadarCode) -> float:
    cosines, sines, phase = radar.cosines, radar.sines, 0.0
    for a in range(1, _PHASES + 1):
        phase += x[a - 1]
        sines[_PHASES + a] = sines[_PHASES - a] = phase
    sines[_PHASES] = 0.0
    for k in lanes(2 * _PHASES + 1):
        cosines[k], sines[k] = cos(sines[k]), sin(sines[k])
    # Correlation m = 1 .. 40 sums, over j > m / 2, the cosine of the phases after |m - j| and up to j.
    highest = splat(-math.inf)
    for lag in lanes(2 * _PHASES):
        m = position(lag) + 1.0
        total = where(floor(0.5 * m) == 0.5 * m, 0.5, 0.0)
        for j in range(1, _PHASES + 1):
            start = lag + (_PHASES + 1 - j)
            term = cosines[_PHASES + j] * cosines[start] + sines[_PHASES + j] * sines[start]
            total += where(m < 2 * j, term, 0.0)
        highest = maximum(total, highest)
    return lane_max(highest) if math.isfinite(phase) else math.nan


def radar_code() -> Function:
    return RadarCode(code=_highest_correlation, cosines=vector(3 * _PHASES), sines=vector(3 * _PHASES))
