"""Global line searches along the axes, which move a variable to a better valley.

Each line is sampled evenly, from a random offset, across a window around the point. The window
starts as the variable's whole range and narrows from sweep to sweep, to resolve finer valleys.
"""

from ...compiler import Vector, kernel
from ...engine import Setup, uniform
from .axes import AxisSearch, origin_of, plan_sample, rewind, variable_of

SAMPLES = 16
NARROWING = 0.4
LEVELS = 8
"""The window cycles through this many widths, each NARROWING times the last."""


class AxisScan(AxisSearch):
    level: int
    crossings: int
    """How many variables have gained in this sweep by crossing a ridge."""


@kernel
def _sample_window(s: AxisScan, line: int) -> None:
    j, origin = variable_of(s, line), origin_of(s, line)
    low, high = s.box.lower[j], s.box.upper[j]
    reach = (high - low) * NARROWING**s.level
    low, high = max(low, origin - reach), min(high, origin + reach)
    offset = uniform(s.rng)
    for k in range(SAMPLES):
        plan_sample(s, line, low + (k + offset) / SAMPLES * (high - low))


@kernel
def _adapt_window(s: AxisScan, line: int) -> None:
    """Narrow the window at the end of a sweep, unless most variables have gained by crossing a ridge."""
    origin, best = origin_of(s, line), s.chosen[line]
    low, high = min(origin, s.places[line, best]), max(origin, s.places[line, best])
    ridge = False
    for k in range(s.lengths[line]):
        ridge |= low < s.places[line, k] < high and s.values[line, k] > s.scores[0]
    s.crossings += ridge and s.values[line, best] < s.scores[0]
    if s.cursor + line == len(s.order) - 1:
        if 2 * s.crossings <= len(s.order):
            s.level = (s.level + 1) % LEVELS
        s.crossings = 0


@kernel
def _prepare(s: AxisScan, x: Vector, afresh: bool) -> None:
    if afresh:
        rewind(s)
        s.level = s.crossings = 0
    s.idle_sweeps = 0


def axis_scan(setup: Setup) -> AxisScan:
    return AxisScan(
        setup,
        samples=SAMPLES,
        refinements=4,
        patience=LEVELS,
        prepare=_prepare,
        sample=_sample_window,
        review=_adapt_window,
    )
