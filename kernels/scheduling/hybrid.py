"""The check that the scheduling hybrids make of their problem."""

from typing import TypeVar

from ..compiler import State
from ..engine import Setup

S = TypeVar("S", bound=State)


def plain_instance(setup: Setup, kind: type[S]) -> S:
    """Return the problem's instance. A hybrid writes the keys itself, so it can honour no constraints."""
    if setup.constrained or setup.discrete or not isinstance(setup.structure, kind):
        raise ValueError(
            "this method takes a scheduling problem as it is: "
            "leave out constraints and integrality, or choose a general method"
        )
    return setup.structure
