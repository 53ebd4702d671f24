"""The engineering suite: ten standard designs, and the two variants that the SaFBI paper solves."""

from collections.abc import Mapping, Sequence

from ..kernels.functions import engineering as models
from .designs import Design, DesignVariable, design_entry
from .entry import Entry


def _one_of(choices: Sequence[float]) -> DesignVariable:
    return DesignVariable(choices[0], choices[-1], choices=choices)


_PLATE = _one_of([models.PLATE_STEP * k for k in range(1, 100)])

_DESIGNS = {
    "wbp": Design(
        "Welded beam",
        models.welded_beam_cost,
        models.welded_beam_violation,
        [DesignVariable(0.1, 2), DesignVariable(0.1, 10), DesignVariable(0.1, 10), DesignVariable(0.1, 2)],
        1.72485230859737,
        (0.205729639786065, 3.47048866562863, 9.03662391035797, 0.205729639786085),
    ),
    "pvp": Design(
        "Pressure vessel, plates in steps of 1/16",
        models.pressure_vessel_cost,
        models.pressure_vessel_violation,
        [_PLATE, _PLATE, DesignVariable(10, 200), DesignVariable(10, 200)],
        6059.71433504844,
        (0.8125, 0.4375, 42.0984455958508, 176.636595842514),
    ),
    "tbtd": Design(
        "Three-bar truss",
        models.truss_volume,
        models.truss_violation,
        [DesignVariable(0, 1)] * 2,
        263.895843376468,
        (0.788675134594906, 0.408248290463863),
    ),
    "gtd": Design(
        "Gear train, whole numbers of teeth",
        models.gear_ratio_error,
        None,
        [DesignVariable(12, 60, is_whole=True)] * 4,
        2.700857148886e-12,
        (43, 16, 19, 49),
    ),
    "cbd": Design(
        "Cantilever beam",
        models.cantilever_weight,
        models.cantilever_violation,
        [DesignVariable(0.01, 100)] * 5,
        1.33995636059907,
        (6.01601589415131, 5.30917385741324, 4.49432957332316, 3.50147497042532, 2.15266532967287),
    ),
    "ibd": Design(
        "I-beam deflection",
        models.i_beam_deflection,
        models.i_beam_violation,
        [DesignVariable(10, 50), DesignVariable(10, 80), DesignVariable(0.9, 5), DesignVariable(0.9, 5)],
        0.0130741189052233,
        (50, 80, 0.9, 2.32179226069216),
    ),
    "tcd": Design(
        "Tubular column",
        models.column_cost,
        models.column_violation,
        [DesignVariable(2, 14), DesignVariable(0.2, 0.8)],
        26.4994968915155,
        (5.45115623425486, 0.291965477143707),
    ),
    "pld": Design(
        "Piston lever",
        models.piston_oil_volume,
        models.piston_violation,
        [*[DesignVariable(0.05, 500)] * 3, DesignVariable(0.05, 120)],
        8.41269832310673,
        (0.05, 2.04151358991841, 4.08302717983642, 120),
    ),
    "cbhd": Design(
        "Corrugated bulkhead",
        models.bulkhead_weight,
        models.bulkhead_violation,
        [*[DesignVariable(0, 100)] * 3, DesignVariable(0, 5)],
        6.84295801008077,
        (57.6923076923013, 34.1476203486755, 57.6923076923013, 1.05),
    ),
    "rcb": Design(
        "Reinforced concrete beam, bar area from a list",
        models.concrete_beam_cost,
        models.concrete_beam_violation,
        [_one_of(models.BAR_AREAS), DesignVariable(28, 40, is_whole=True), DesignVariable(5, 10)],
        359.208,
        (6.32, 34, 8.5),
    ),
    "pvp_l240": Design(
        "Pressure vessel up to length 240",
        models.pressure_vessel_cost,
        models.pressure_vessel_violation,
        [_PLATE, _PLATE, DesignVariable(10, 200), DesignVariable(10, 240)],
        5850.38306032916,
        (0.75, 0.375, 38.8601036269389, 221.365471356099),
    ),
    "wbp_deb": Design(
        "Welded beam, Deb's older model",
        models.welded_beam_cost,
        models.deb_welded_beam_violation,
        [DesignVariable(0.125, 5), *[DesignVariable(0.1, 10)] * 3],
        2.38095648585405,
        (0.244368953448367, 6.21752014777612, 8.29147176971309, 0.244368953448387),
    ),
}


def entries(suite: str) -> Mapping[str, Entry]:
    return {name: design_entry(design) for name, design in _DESIGNS.items()}
