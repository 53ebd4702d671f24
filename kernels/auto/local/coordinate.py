"""Coordinate search with a radius for each variable: a probe on either side, then a parabola.

In the manner of MTS-LS1: Tseng and Chen (2008), "Multiple trajectory search for large scale global
optimization", IEEE Congress on Evolutionary Computation. It needs no smoothness, and no scaling of
the variables slows it down, but strong coupling does.
"""

from ...compiler import Vector, kernel, vector
from ...engine import Setup, uniform
from .axes import AxisSearch, origin_of, plan_sample, rewind, variable_of

FIRST_RADIUS = 0.2
"""The radius that a variable starts with, as a share of its range."""
SHRINK, GROWTH = 0.2, 2.0


class CoordinateSearch(AxisSearch):
    radii: Vector


@kernel
def _probe_both_sides(s: CoordinateSearch, line: int) -> None:
    j, origin = variable_of(s, line), origin_of(s, line)
    reach = max(s.radii[j] * (0.75 + 0.5 * uniform(s.rng)), float(s.discrete[j]))
    plan_sample(s, line, origin - reach)
    plan_sample(s, line, origin + reach)


@kernel
def _adapt_radius(s: CoordinateSearch, line: int) -> None:
    """Follow the length of a move that gains. Otherwise widen on a plateau and narrow elsewhere."""
    j, best, values = variable_of(s, line), s.chosen[line], s.values[line]
    radius = SHRINK * s.radii[j]
    if values[best] < s.scores[0]:
        radius = max(radius, GROWTH * abs(s.places[line, best] - origin_of(s, line)))
    elif values[0] == values[best] == values[s.lengths[line] - 1]:
        radius = GROWTH * s.radii[j]
    s.radii[j] = min(radius, s.box.upper[j] - s.box.lower[j])


@kernel
def _prepare(s: CoordinateSearch, x: Vector, afresh: bool) -> None:
    if afresh:
        rewind(s)
    for j in range(len(x)):
        if afresh or s.stalled:
            s.radii[j] = FIRST_RADIUS * (s.box.upper[j] - s.box.lower[j])
        else:
            s.radii[j] = max(s.radii[j], abs(x[j] - s.population[0, j]))
    s.idle_sweeps = 0


def coordinate_search(setup: Setup) -> CoordinateSearch:
    return CoordinateSearch(
        setup,
        samples=2,
        refinements=1,
        patience=16,
        prepare=_prepare,
        sample=_probe_both_sides,
        review=_adapt_radius,
        radii=vector(setup.dim),
    )
