"""A nearly exact line search by parabolic interpolation, for the gradient searches of `auto` and `lsgo`.

A finite-difference gradient costs an evaluation for each variable, so a few more along the line are cheap.
"""

import math

from ...compiler import State, Vector, aligned, inlined, kernel, vector, window
from ...operators.ranking import best_index

FIRST_MOVE = 0.1
"""The length of a step, as a share of the box, while nothing is known of the curvature."""
_BLIND_EXTRAPOLATION, _MOST_EXTRAPOLATION = 3.0, 10.0
"""A step that is too short grows by the first factor if no parabola fits, and by the second at most."""
_PARALLEL_WORTH = 4.0
"""A parallel line search tries again only for the gain so far divided by this."""


class LineSearch(State):
    slope: float
    """The derivative along the line at its start."""
    length: float
    """The step length of the try under way."""
    multiples: Vector
    """The first try evaluates these multiples of `length`. With several, the line search is parallel."""
    tries: int
    least_shrink: float
    """Backtracking keeps at least this share of the shortest step."""

    # The first `count` entries are the samples so far, by ascending length. The first is the start.
    lengths: Vector
    values: Vector
    count: int

    def __init__(self, room: int = 24, shrink: float = 0.1, multiples: tuple[float, ...] = (1.0,)) -> None:
        """A line search ends once it has `room` samples."""
        samples = {"lengths": vector(room), "values": vector(room)}
        super().__init__(multiples=aligned(multiples), least_shrink=shrink, **samples)


@kernel
def insert(places: Vector, values: Vector, place: float, value: float) -> None:
    """Add a sample so that `places` stays ascending. The vectors' last entries are the room for it."""
    k = len(places) - 1
    while k > 0 and places[k - 1] > place:
        places[k], values[k] = places[k - 1], values[k - 1]
        k -= 1
    places[k], values[k] = place, value


@kernel
def vertex(places: Vector, values: Vector, k: int) -> tuple[float, float]:
    """The place and value of the minimum of the parabola through the three samples around sample k.

    If there is no such minimum, the place is NaN and the value is that of sample k.
    """
    if len(places) >= 3:
        middle = min(max(k, 1), len(places) - 2)
        span = places[middle + 1] - places[middle - 1]
        share = (places[middle] - places[middle - 1]) / span
        left = (values[middle] - values[middle - 1]) / share
        curvature = (values[middle + 1] - values[middle]) / (1.0 - share) - left
        if 0.0 < curvature < math.inf:
            slope = left + curvature * share
            move = -0.5 * slope / curvature
            return places[middle] + move * span, values[middle] + 0.5 * slope * move
    return math.nan, values[k]


@inlined
def open_line(line: LineSearch, value: float, slope: float, length: float) -> None:
    """Begin a line search from a point with this value and slope. `length` is the first to try."""
    line.values[0], line.slope, line.length, line.count, line.tries = value, slope, length, 1, 0


@inlined
def begin_try(line: LineSearch) -> bool:
    """Count a try of `line.length`, or return False if the line search has ended."""
    goes_on = -math.inf < line.slope < 0.0 < line.length < math.inf and line.count < len(line.values)
    line.tries += goes_on
    return goes_on


@kernel
def record(line: LineSearch, i: int, value: float) -> None:
    """Take the value of the try's point i."""
    line.count += 1
    lengths, values = window(line.lengths, 0, line.count), window(line.values, 0, line.count)
    insert(lengths, values, line.length * line.multiples[i], value)


@inlined
def best_length(line: LineSearch) -> float:
    return line.lengths[best_index(window(line.values, 0, line.count))]


@kernel
def next_length(line: LineSearch, noise: float, dim: int) -> float:
    """The step length to try next, or NaN once another try promises too little beside the gain so far.

    `noise` is the rounding error of a value, and `dim` the number of variables in the gradient.
    """
    lengths, values = window(line.lengths, 0, line.count), window(line.values, 0, line.count)
    best = best_index(values)
    if best == 0 or line.count == 2:  # fit a parabola to the start, its slope and the shortest step
        fall = -line.slope * lengths[1]
        excess = values[1] - values[0] + fall
        length = 0.5 * lengths[1] * fall / excess if excess > 0.0 else math.nan
        if best == 0:
            return max(length, line.least_shrink * lengths[1]) if fall > noise else math.nan
        promised = values[0] + 0.5 * line.slope * length
    else:
        length, promised = vertex(lengths, values, best)
    if best == line.count - 1 and not length < _MOST_EXTRAPOLATION * lengths[best]:
        return (_MOST_EXTRAPOLATION if length == length else _BLIND_EXTRAPOLATION) * lengths[best]
    worth = _PARALLEL_WORTH if len(line.multiples) > 1 else float(dim * dim)
    is_worth_it = (values[best] - promised) * worth > values[0] - values[best]
    return length if is_worth_it and line.tries < 3 + math.log2(dim) else math.nan
