"""The steps of a gradient search inside the box: a finite-difference probe, and a projected line."""

from ..compiler import Vector, inlined, kernel, lanes
from ..engine import Box, bounds_at
from .repair import clipped
from .vectors import EPSILON


@inlined
def probe_step(x: float, spacing: float, high: float) -> float:
    """The signed step from x to its probe. Rounding cannot lose it, and it turns back at the upper bound."""
    step = max(spacing, 4.0 * EPSILON * abs(x))
    return step if x + step <= high else -step


@inlined
def is_blocked(box: Box, x: Vector, j: int, move: float) -> bool:
    """Whether variable j lies on the bound that the move heads for."""
    return x[j] == (box.upper[j] if move > 0.0 else box.lower[j])


@kernel
def hold_at_bounds(box: Box, x: Vector, direction: Vector) -> None:
    """Zero the components of a direction that would lead from x straight out of the box."""
    for j in range(len(direction)):
        if is_blocked(box, x, j, direction[j]):
            direction[j] = 0.0


@kernel
def projected_step(box: Box, x: Vector, length: float, direction: Vector, trial: Vector) -> None:
    """trial = x + length·direction, clipped to the box. The direction is in shares of each range."""
    for j in lanes(len(trial)):
        low, high = bounds_at(box, j)
        trial[j] = clipped(box, j, x[j] + length * direction[j] * (high - low))
