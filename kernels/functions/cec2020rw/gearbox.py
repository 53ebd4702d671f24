"""RC26, the four-stage gearbox. Each formula is computed for the four stages, and gives four constraints.

Shafts stand on a grid, and good designs meet some limits exactly. Lengths are therefore kept in steps of
that grid until the end, so that rounding cannot make such a design infeasible on some processors.
"""

import math
from typing import Any

from ...compiler import Function, Vector, inlined, kernel, sqrt
from ..constraints import BuiltInConstraint, inequalities
from .discrete import catalogue_entry, whole

_STAGES = 4
_GRID_STEP = 12.7
_HOUSING_STEPS = 10.0
_WIDTHS = (3.175, 5.715, 8.255, 12.7)
_FIRST_WIDTH, _FIRST_X, _FIRST_Y = 8, 12, 17
"""Where the widths and the shafts' coordinates start in x. The teeth come before them."""
_SINE, _COSINE = math.sin(math.radians(20.0)), math.cos(math.radians(20.0))
_BENDING_LIMIT = 418.0 / (0.0167 * 134.16)
_PITTING_LIMIT = (3290.0 / 464.0) ** 2 * _SINE * _COSINE / (0.0334 * 134.16)
_COINCIDING_SHAFTS = 1e6
"""The official code gives this in place of an infinite stress."""
_FEWEST_TEETH = (0.945, 0.646, 0.504, 0.0)
_MOST_TEETH = (1.812, 0.945, 0.646, 0.504)
"""For each width, the range of a stage's teeth per millimetre between its shafts."""


@inlined
def _stage(x: Vector, i: int) -> tuple[float, ...]:
    """Return the teeth of the pinion and the gear, their width, and the steps from shaft 0 to the gear's."""
    across = whole(x[_FIRST_X + 1 + i]) - whole(x[_FIRST_X])
    up = whole(x[_FIRST_Y + 1 + i]) - whole(x[_FIRST_Y])
    width = catalogue_entry(_WIDTHS, x[_FIRST_WIDTH + i])
    return whole(x[2 * i]), whole(x[2 * i + 1]), width, sqrt(across**2 + up**2)


@inlined
def _stages(x: Vector) -> Any:
    return _stage(x, 0), _stage(x, 1), _stage(x, 2), _stage(x, 3)


@kernel
def rc26_cost(x: Vector, _: Function) -> float:
    total = 0.0
    for pinion, gear, width, steps in _stages(x):
        total += width * (_GRID_STEP * steps) ** 2 * (pinion**2 + gear**2) / (pinion + gear) ** 2
    return math.pi / 1000.0 * total


@inlined
def _strength(c: BuiltInConstraint, stages: Any) -> float:
    """Record g1 to g8, which limit the bending and then the pitting of the teeth."""
    total = 0.0
    for is_pitting in (False, True):
        reduction = 1.0
        for pinion, gear, width, steps in stages:
            teeth, distance = pinion + gear, _GRID_STEP * steps
            load = 366000.0 * reduction / (5000.0 * math.pi) + 2.0 * distance * pinion / teeth
            stress = load * teeth**2 / (4.0 * width * distance**2 * pinion)
            excess = (
                stress * teeth / (gear * pinion) - _PITTING_LIMIT if is_pitting else stress - _BENDING_LIMIT
            )
            total += inequalities(c, _COINCIDING_SHAFTS if excess == math.inf else excess)
            reduction *= gear / pinion
    return total


@inlined
def _contact_length(teeth: float) -> float:
    return teeth * sqrt(_SINE**2 / 4.0 + 1.0 / teeth + 1.0 / teeth**2)


@inlined
def _meshing(c: BuiltInConstraint, stages: Any) -> float:
    """Record g9 to g20: the contact ratios, and the least diameters of the pinions and then the gears."""
    total = 0.0
    for pinion, gear, _width, _steps in stages:
        contact = _contact_length(pinion) + _contact_length(gear) - (pinion + gear) * _SINE / 2.0
        total += inequalities(c, 1.4 * math.pi * _COSINE - contact)
    for wheel in range(2):
        for stage in stages:
            diameter = 2.0 * stage[3] * stage[wheel] / (stage[0] + stage[1])
            total += inequalities(c, _GRID_STEP * (2.0 - diameter))
    return total


@inlined
def _housing(c: BuiltInConstraint, x: Vector, stages: Any) -> float:
    """Record g21 to g52, which keep the pinions and then the gears inside the four walls."""
    total = 0.0
    for wheel in range(2):
        for first in (_FIRST_X, _FIRST_Y):
            for is_far_wall in (True, False):
                for i in range(_STAGES):
                    stage = stages[i]
                    centre = whole(x[first if wheel == 0 and i == 0 else first + 1 + i])
                    radius = (stage[wheel] + 2.0) * stage[3] / (stage[0] + stage[1])
                    room = _HOUSING_STEPS - centre if is_far_wall else centre
                    total += inequalities(c, _GRID_STEP * (radius - room))
    return total


@inlined
def _only_at_width(width: float, k: int) -> float:
    """Return the official cubic that is positive at the k-th width, and 0 at the other three."""
    product = 1.0 if k % 2 else -1.0
    for other in range(len(_WIDTHS)):
        product *= 1.0 if other == k else width - _WIDTHS[other]
    return product


@inlined
def _pitch(c: BuiltInConstraint, stages: Any) -> float:
    """Record g53 to g84, which match the size of the teeth to their width."""
    total = 0.0
    for k in range(len(_WIDTHS)):
        for pinion, gear, width, steps in stages:
            lacking = _FEWEST_TEETH[k] * _GRID_STEP * steps - (pinion + gear)
            total += inequalities(c, lacking * _only_at_width(width, k))
    for k in range(len(_WIDTHS)):
        for i in range(_STAGES):
            _pinion, gear, width, steps = stages[i]
            # In g79 and g80 the official code takes the pinion of the stage before.
            pinion = stages[i - 1 if k == 2 and i >= 2 else i][0]
            surplus = pinion + gear - _MOST_TEETH[k] * _GRID_STEP * steps
            total += inequalities(c, surplus * _only_at_width(width, k))
    return total


@kernel
def rc26_violation(x: Vector, c: BuiltInConstraint) -> float:
    stages, pinions, gears = _stages(x), 1.0, 1.0
    for stage in stages:
        pinions, gears = pinions * stage[0], gears * stage[1]
    output_speed = 5000.0 * pinions / gears
    total = _strength(c, stages) + _meshing(c, stages) + _housing(c, x, stages) + _pitch(c, stages)
    return total + inequalities(c, 245.0 - output_speed, output_speed - 255.0)
