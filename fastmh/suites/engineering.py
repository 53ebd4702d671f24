"""The engineering suite: ten standard designs, and the two variants that the SaFBI paper solves."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from ..kernels.compiler import Function, aligned
from ..kernels.functions import engineering as models
from ..problems.constraints import KernelConstraint
from ..problems.objectives import KernelObjective
from ..problems.problem import Problem
from ..problems.space import Space, read_bounds
from .entry import Entry, Request


@dataclasses.dataclass(frozen=True)
class _Variable:
    low: float
    high: float
    is_whole: bool = False
    choices: Sequence[float] = ()


@dataclasses.dataclass(frozen=True)
class _Design:
    description: str
    cost: Any
    violation: Any
    variables: Sequence[_Variable]
    f_opt: float
    x_opt: Sequence[float]
    """The optimum, moved about 1e-13 inside the active constraints, to be feasible on any processor."""


def _one_of(choices: Sequence[float]) -> _Variable:
    return _Variable(choices[0], choices[-1], choices=choices)


_PLATE = _one_of([models.PLATE_STEP * k for k in range(1, 100)])

_DESIGNS = {
    "wbp": _Design(
        "Welded beam",
        models.welded_beam_cost,
        models.welded_beam_violation,
        [_Variable(0.1, 2), _Variable(0.1, 10), _Variable(0.1, 10), _Variable(0.1, 2)],
        1.72485230859737,
        (0.205729639786065, 3.47048866562863, 9.03662391035797, 0.205729639786085),
    ),
    "pvp": _Design(
        "Pressure vessel, plates in steps of 1/16",
        models.pressure_vessel_cost,
        models.pressure_vessel_violation,
        [_PLATE, _PLATE, _Variable(10, 200), _Variable(10, 200)],
        6059.71433504844,
        (0.8125, 0.4375, 42.0984455958508, 176.636595842514),
    ),
    "tbtd": _Design(
        "Three-bar truss",
        models.truss_volume,
        models.truss_violation,
        [_Variable(0, 1)] * 2,
        263.895843376468,
        (0.788675134594906, 0.408248290463863),
    ),
    "gtd": _Design(
        "Gear train, whole numbers of teeth",
        models.gear_ratio_error,
        None,
        [_Variable(12, 60, is_whole=True)] * 4,
        2.700857148886e-12,
        (43, 16, 19, 49),
    ),
    "cbd": _Design(
        "Cantilever beam",
        models.cantilever_weight,
        models.cantilever_violation,
        [_Variable(0.01, 100)] * 5,
        1.33995636059907,
        (6.01601589415131, 5.30917385741324, 4.49432957332316, 3.50147497042532, 2.15266532967287),
    ),
    "ibd": _Design(
        "I-beam deflection",
        models.i_beam_deflection,
        models.i_beam_violation,
        [_Variable(10, 50), _Variable(10, 80), _Variable(0.9, 5), _Variable(0.9, 5)],
        0.0130741189052233,
        (50, 80, 0.9, 2.32179226069216),
    ),
    "tcd": _Design(
        "Tubular column",
        models.column_cost,
        models.column_violation,
        [_Variable(2, 14), _Variable(0.2, 0.8)],
        26.4994968915155,
        (5.45115623425486, 0.291965477143707),
    ),
    "pld": _Design(
        "Piston lever",
        models.piston_oil_volume,
        models.piston_violation,
        [*[_Variable(0.05, 500)] * 3, _Variable(0.05, 120)],
        8.41269832310673,
        (0.05, 2.04151358991841, 4.08302717983642, 120),
    ),
    "cbhd": _Design(
        "Corrugated bulkhead",
        models.bulkhead_weight,
        models.bulkhead_violation,
        [*[_Variable(0, 100)] * 3, _Variable(0, 5)],
        6.84295801008077,
        (57.6923076923013, 34.1476203486755, 57.6923076923013, 1.05),
    ),
    "rcb": _Design(
        "Reinforced concrete beam, bar area from a list",
        models.concrete_beam_cost,
        models.concrete_beam_violation,
        [_one_of(models.BAR_AREAS), _Variable(28, 40, is_whole=True), _Variable(5, 10)],
        359.208,
        (6.32, 34, 8.5),
    ),
    "pvp_l240": _Design(
        "Pressure vessel up to length 240",
        models.pressure_vessel_cost,
        models.pressure_vessel_violation,
        [_PLATE, _PLATE, _Variable(10, 200), _Variable(10, 240)],
        5850.38306032916,
        (0.75, 0.375, 38.8601036269389, 221.365471356099),
    ),
    "wbp_deb": _Design(
        "Welded beam, Deb's older model",
        models.welded_beam_cost,
        models.deb_welded_beam_violation,
        [_Variable(0.125, 5), *[_Variable(0.1, 10)] * 3],
        2.38095648585405,
        (0.244368953448367, 6.21752014777612, 8.29147176971309, 0.244368953448387),
    ),
}


def entries(suite: str) -> Mapping[str, Entry]:
    return {name: _entry(design) for name, design in _DESIGNS.items()}


def _entry(design: _Design) -> Entry:
    dim, no_shift = len(design.variables), "its variables are physical sizes"
    return Entry(design.description, partial(_build, design), (dim,), dim, no_shift)


def _build(design: _Design, request: Request) -> Problem:
    variables = design.variables
    space = Space(
        bounds=read_bounds([(each.low, each.high) for each in variables]),
        integers=tuple(k for k, each in enumerate(variables) if each.is_whole),
        constraints=(KernelConstraint(request.name, design.violation),) if design.violation else (),
        choices={k: aligned(each.choices) for k, each in enumerate(variables) if each.choices},
    )
    objective = KernelObjective(lambda seed: Function(code=design.cost))
    return request.problem(objective, space, design.f_opt, design.x_opt)
