"""The fifteen constructions of Li, Tang, Omidvar, Yang and Qin (2013), and the data that each takes."""

import enum
from collections.abc import Mapping
from typing import NamedTuple

from ...kernels.compiler import Indices, Matrix, Vector
from ...kernels.functions.large.bases import BaseFunction

OVERLAP = 5


class Kind(enum.Enum):
    WHOLE = "of all variables"
    PARTLY = "of rotated groups and a remainder"
    GROUPS = "of rotated groups"
    CONFORMING = "of overlapping groups with one optimum"
    CONFLICTING = "of overlapping groups with conflicting optima"


class LargeFunction(NamedTuple):
    kind: Kind
    base: BaseFunction | None
    """The base function, or None for Rosenbrock's function, which has no transformations."""
    bound: float

    @property
    def overlap(self) -> int:
        return OVERLAP if self.kind in (Kind.CONFORMING, Kind.CONFLICTING) else 0

    @property
    def description(self) -> str:
        name = self.base.name.replace("_1_2", " 1.2").capitalize() if self.base else "Rosenbrock"
        return f"{name} {self.kind.value}"


class Grouping(NamedTuple):
    order: Indices
    """The variables, counted from 0, in the order in which the groups take them."""
    sizes: Indices
    weights: Vector
    matrices: Mapping[int, Matrix]
    """The rotation matrix for each size of group."""


class LargeData(NamedTuple):
    shift: Vector
    """The optimum of each variable. If the groups conflict, it holds each group's own optimum in turn."""
    grouping: Grouping | None


DEFINITIONS = {
    1: LargeFunction(Kind.WHOLE, BaseFunction.ELLIPTIC, 100.0),
    2: LargeFunction(Kind.WHOLE, BaseFunction.RASTRIGIN, 5.0),
    3: LargeFunction(Kind.WHOLE, BaseFunction.ACKLEY, 32.0),
    4: LargeFunction(Kind.PARTLY, BaseFunction.ELLIPTIC, 100.0),
    5: LargeFunction(Kind.PARTLY, BaseFunction.RASTRIGIN, 5.0),
    6: LargeFunction(Kind.PARTLY, BaseFunction.ACKLEY, 32.0),
    7: LargeFunction(Kind.PARTLY, BaseFunction.SCHWEFEL_1_2, 100.0),
    8: LargeFunction(Kind.GROUPS, BaseFunction.ELLIPTIC, 100.0),
    9: LargeFunction(Kind.GROUPS, BaseFunction.RASTRIGIN, 5.0),
    10: LargeFunction(Kind.GROUPS, BaseFunction.ACKLEY, 32.0),
    11: LargeFunction(Kind.GROUPS, BaseFunction.SCHWEFEL_1_2, 100.0),
    12: LargeFunction(Kind.WHOLE, None, 100.0),
    13: LargeFunction(Kind.CONFORMING, BaseFunction.SCHWEFEL_1_2, 100.0),
    14: LargeFunction(Kind.CONFLICTING, BaseFunction.SCHWEFEL_1_2, 100.0),
    15: LargeFunction(Kind.WHOLE, BaseFunction.SCHWEFEL_1_2, 100.0),
}
