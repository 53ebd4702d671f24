"""SHADE's memory of the weights F and crossover rates CR that improved their parents.

A generation calls `draw_parameters`, then `note_success` for each improvement, then `remember`.
"""

from ..compiler import State, Vector, fill, inlined, kernel, lanes, vector
from ..engine import Rng, below, cauchy, cauchys, normals

_SPREAD = 0.1
_NO_CROSSOVER = -1.0  # so far below 0 that every rate drawn around it is clipped to 0


class SuccessHistory(State):
    weight_memory: Vector
    rate_memory: Vector
    cell: int
    """The cell of the memory to be written next."""
    weights: Vector
    rates: Vector
    """F and CR of each member in this generation."""
    # Sums over this generation's successes, each term multiplied by its gain.
    weight_sum: float
    weight_squares: float
    rate_sum: float
    rate_squares: float


def success_history(cells: int, members: int, weight: float = 0.5, rate: float = 0.5) -> SuccessHistory:
    history = SuccessHistory(
        weight_memory=vector(cells), rate_memory=vector(cells), weights=vector(members), rates=vector(members)
    )
    history.weight_memory[:], history.rate_memory[:] = weight, rate
    return history


@inlined
def _clear_successes(h: SuccessHistory) -> None:
    h.weight_sum = h.weight_squares = h.rate_sum = h.rate_squares = 0.0


@inlined
def forget(h: SuccessHistory, weight: float, rate: float) -> None:
    """Reset the memory to the given F and CR, as a restart needs."""
    fill(h.weight_memory, weight)
    fill(h.rate_memory, rate)
    h.cell = 0
    _clear_successes(h)


@kernel
def draw_parameters(h: SuccessHistory, rng: Rng, count: int) -> None:
    """Give each member a Cauchy F in (0, 1] and a normal CR in [0, 1], around one random cell."""
    weights, rates = h.weights[:count], h.rates[:count]
    heavy, light = cauchys(rng, count), normals(rng, count)
    for j in lanes(count):
        weights[j] = heavy[j]
        rates[j] = light[j]
    for i in range(count):
        cell = below(rng, len(h.weight_memory))
        weight = h.weight_memory[cell] + _SPREAD * weights[i]
        while weight <= 0.0:
            weight = h.weight_memory[cell] + _SPREAD * cauchy(rng)
        weights[i] = min(weight, 1.0)
        rates[i] = min(max(h.rate_memory[cell] + _SPREAD * rates[i], 0.0), 1.0)


@inlined
def note_success(h: SuccessHistory, i: int, gain: float) -> None:
    weight, rate = h.weights[i], h.rates[i]
    h.weight_sum += gain * weight
    h.weight_squares += gain * weight * weight
    h.rate_sum += gain * rate
    h.rate_squares += gain * rate * rate


@kernel
def remember(h: SuccessHistory, inertia: float) -> None:
    """Write the successes' weighted Lehmer means to the next cell, which keeps the share `inertia`."""
    if h.weight_sum > 0.0:
        cell, fresh = h.cell, 1.0 - inertia
        rate = h.rate_squares / h.rate_sum if h.rate_sum > 0.0 else _NO_CROSSOVER
        h.weight_memory[cell] = inertia * h.weight_memory[cell] + fresh * (h.weight_squares / h.weight_sum)
        h.rate_memory[cell] = inertia * h.rate_memory[cell] + fresh * rate
        h.cell = (cell + 1) % len(h.rate_memory)
    _clear_successes(h)
