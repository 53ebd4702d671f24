"""Time as the papers count it, for methods whose iterations cost one evaluation per member."""

from ..compiler import inlined
from ..engine import Search


@inlined
def planned_iterations(s: Search) -> int:
    """Return T, the iterations that the budget allows after the first population, the last perhaps cut."""
    return max(1, (s.budget - 1) // len(s.scores))


@inlined
def progress(s: Search) -> float:
    """Return t/T, the share of the planned iterations begun, where t counts from 1."""
    return min(1.0, s.iteration / planned_iterations(s))
