"""How the official code reads whole numbers and catalogue entries from real variables."""

import math

from ...compiler import copysign, floor, inlined


@inlined
def whole(value: float) -> float:
    """Round as MATLAB does, with halves away from zero."""
    below = floor(abs(value))
    return copysign(below + (abs(value) - below >= 0.5), value)


@inlined
def catalogue_entry(catalogue: tuple[float, ...], position: float) -> float:
    """Return the entry at a position that counts from 1, or NaN if there is none."""
    number = whole(position)
    return catalogue[int(number) - 1] if 1.0 <= number <= len(catalogue) else math.nan
