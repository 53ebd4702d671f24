"""A resource-constrained project in the form that schedule generation reads."""

import graphlib
from collections.abc import Mapping, Sequence

import numpy as np

from ..compiler import IndexMatrix, Indices, State, Vector, aligned

_WORD_BITS = 63
_SCARCITY_POWER = 4

Gaps = Sequence[Mapping[int, int]]
"""For each activity, those that it waits for and the gap to each."""


class Links(State):
    """Activity j is linked to `others[first[j] : first[j + 1]]`."""

    first: Indices
    others: Indices
    gaps: Indices
    """The least time from the other's finish to j's start. Every type of link is such a gap, of any sign,
    and it is the same when time runs backward."""
    heads: Indices
    """Each activity's earliest start if resources were no limit."""


class Project(State):
    """Resources are bit fields, several to a word, each under a guard bit.

    One subtraction then takes all of a word's demands from what is free, and they fit if no guard
    bit was borrowed.
    """

    durations: Indices
    predecessors: Links
    successors: Links
    demands: IndexMatrix
    capacities: Indices
    """The packed capacities, with the guard bits set."""
    guards: Indices
    loads: Vector
    """How hard each activity presses on the resources while it runs, the scarcest counting most."""
    lagged: bool
    """Whether some gap is not 0."""
    overlapping: bool
    """Whether some gap is negative, so that a schedule's order in time need not be an order of its links."""


def earliest_starts(durations: Sequence[int], gaps: Gaps) -> list[int]:
    heads = [0] * len(gaps)
    for j in graphlib.TopologicalSorter(dict(enumerate(gaps))).static_order():
        heads[j] = max([0, *(heads[i] + durations[i] + gap for i, gap in gaps[j].items())])
    return heads


def reversed_gaps(gaps: Gaps) -> Gaps:
    turned: list[dict[int, int]] = [{} for _ in gaps]
    for activity, before in enumerate(gaps):
        for other, gap in before.items():
            turned[other][activity] = gap
    return turned


def _links(durations: Indices, gaps: Gaps) -> Links:
    return Links(
        first=aligned(np.cumsum([0, *map(len, gaps)]), np.int64),
        others=aligned([other for each in gaps for other in each], np.int64),
        gaps=aligned([gap for each in gaps for gap in each.values()], np.int64),
        heads=aligned(earliest_starts(durations.tolist(), gaps), np.int64),
    )


def _loads(durations: Indices, demands: IndexMatrix, capacities: Indices) -> Vector:
    shares = demands / np.maximum(capacities, 1)
    busy = durations @ shares
    return aligned(shares @ (busy / busy.max(initial=1.0)) ** _SCARCITY_POWER)


def _place_values(capacities: Indices) -> tuple[IndexMatrix, Indices]:
    """Return the matrix that packs amounts of the resources into words, and the words' guard bits."""
    values = np.zeros((len(capacities), len(capacities) + 1), np.int64)
    guards = [0]
    for resource, capacity in enumerate(capacities.tolist()):
        if guards[-1].bit_length() + capacity.bit_length() >= _WORD_BITS:
            guards.append(0)
        lowest_bit = 1 << guards[-1].bit_length()
        values[resource, len(guards) - 1] = lowest_bit
        guards[-1] |= lowest_bit << capacity.bit_length()
    return values[:, : len(guards)], aligned(guards, np.int64)


def make_project(durations: Indices, gaps: Gaps, demands: IndexMatrix, capacities: Indices) -> Project:
    """Pack a project. The links must be free of cycles, and no demand may exceed its capacity."""
    values, guards = _place_values(capacities)
    predecessors = _links(durations, gaps)
    return Project(
        durations=aligned(durations, np.int64),
        predecessors=predecessors,
        successors=_links(durations, reversed_gaps(gaps)),
        demands=aligned(demands @ values, np.int64),
        capacities=aligned(capacities @ values | guards, np.int64),
        guards=guards,
        loads=_loads(durations, demands, capacities),
        lagged=predecessors.gaps.any(),
        overlapping=(predecessors.gaps < 0).any(),
    )
