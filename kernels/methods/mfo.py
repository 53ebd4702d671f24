"""Moth-flame optimization.

Mirjalili (2015), "Moth-flame optimization algorithm: a novel nature-inspired heuristic paradigm",
Knowledge-Based Systems 89, 228-249.

As in the author's program, t is drawn for each coordinate and stray coordinates are clipped. A moth
beyond the last flame circles that flame, yet the program measures its distance to the flame of its own
rank. That is the default, because it is what other papers compare with; `variant="printed"` measures
to the flame that it circles.
"""

from ..compiler import Vector, cospi, exp, kernel, lanes, pinned_lanes
from ..engine import Method, Setup, uniforms
from ..operators.repair import clipped
from ..operators.spiral import SPIRAL_OPTIONS, SpiralSearch


class Mfo(SpiralSearch):
    """The elite are the flames."""


@kernel
def circle_flame(s: Mfo, i: int, trial: Vector) -> bool:
    size, progress, spiral = len(s.scores), s.spent / s.budget, s.spiral
    flames = int(size - progress * (size - 1) + 0.5)  # Eq. 3.14
    x, flame = s.population[i], s.elite.points[s.elite.order[min(i, flames - 1)]]
    measured = flame if s.printed else s.elite.points[s.elite.order[i]]
    u = uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = 1.0 - (2.0 + progress) * u[j]
    for j in pinned_lanes(len(x)):
        t = trial[j]
        v = abs(measured[j] - x[j]) * exp(spiral * t) * cospi(2.0 * t) + flame[j]  # Eq. 3.12 and 3.13
        trial[j] = clipped(s.box, j, v)
    return True


def create(setup: Setup, spiral: float, variant: str) -> Mfo:
    return Mfo(setup, circle_flame, setup.pop_size, spiral, variant)


METHOD = Method(
    title="Moth-flame optimization",
    citation="Mirjalili (2015), Knowledge-Based Systems 89, 228-249",
    create=create,
    pop_size=30,
    updating="deferred",
    options=SPIRAL_OPTIONS,
)
