"""The CEC2020 real-world constrained problems from RC08 to RC32, without RC24 and RC27.

Kumar, Wu, Ali, Mallipeddi, Suganthan and Das (2020). A point is the input of the official code, so the
boxes are its boxes, and an entry of a catalogue is given by its position.
"""

import math
from collections.abc import Mapping

from ..kernels.functions import engineering
from ..kernels.functions.cec2020rw import gearbox, mechanical, process, transmissions
from .designs import Design, DesignVariable, design_entry
from .entry import Entry

_DIGITS_OF_F_OPT = 10


def _real(low: float, high: float, count: int = 1) -> list[DesignVariable]:
    return [DesignVariable(low, high)] * count


def _whole(first: int, last: int, count: int = 1) -> list[DesignVariable]:
    return [DesignVariable(round(first - 0.49, 2), round(last + 0.49, 2), is_whole=True)] * count


def _binary(count: int = 1) -> list[DesignVariable]:
    return [DesignVariable(-0.51, 1.49, is_whole=True)] * count


_DESIGNS = {
    "rc08": Design(
        "Process synthesis",
        process.rc08_cost,
        process.rc08_violation,
        _real(0, 1.6) + _binary(),
        2,
        (0.5, 1),
    ),
    "rc09": Design(
        "Process synthesis and design",
        process.rc09_cost,
        process.rc09_violation,
        _real(0.5, 1.4, 2) + _binary(),
        2.557654574,
        (0.85255152465331, 0.85255152465161, 0),
        has_equality=True,
    ),
    "rc10": Design(
        "Process flow sheeting",
        process.rc10_cost,
        process.rc10_violation,
        _real(0.2, 1) + _real(-2.22554, -1) + _binary(),
        1.076543083,
        (0.94193734473232, -2.1000000000021, 1),
    ),
    "rc11": Design(
        "Two reactors",
        process.rc11_cost,
        process.rc11_violation,
        _real(0, 20, 2) + _real(0, 10, 2) + _binary(2) + _real(0, 40),
        99.23846365,
        (13.427880736517, 0, 3.5142228529842, 0, 1, 0, 13.427780736544),
        has_equality=True,
    ),
    "rc12": Design(
        "Process synthesis with four choices",
        process.rc12_cost,
        process.rc12_violation,
        _real(0, 100, 3) + _binary(4),
        2.924830553,
        (0.19830954647034, 1.2806248474853, 1.954654272185, 1, 0, 0, 1),
    ),
    "rc13": Design(
        "Process design",
        process.rc13_cost,
        process.rc13_violation,
        _real(27, 45, 3) + _whole(78, 102) + _whole(33, 45),
        26887.42221,
        (38.79193231948, 27, 45, 78, 40),
    ),
    "rc14": Design(
        "Batch plant",
        process.rc14_cost,
        process.rc14_violation,
        _whole(1, 3, 3) + _real(250, 2500, 3) + _real(6, 20) + _real(4, 16) + _real(40, 700) + _real(10, 450),
        53638.94272,
        (1, 1, 1, 963.11941949127, 1444.6791292369, 1309.8240570786, 20, 16, 234.9937969836, 123.28295638053),
    ),
    "rc15": Design(
        "Speed reducer (engineering/speed_reducer)",
        transmissions.rc15_cost,
        transmissions.rc15_violation,
        _real(2.6, 3.6)
        + _real(0.7, 0.8)
        + _real(17, 28)
        + _real(7.3, 8.3, 2)
        + _real(2.9, 3.9)
        + _real(5, 5.5),
        2994.424466,
        (3.5000000000035, 0.7, 17, 7.3, 7.7153199114976, 3.3505409491092, 5.2866544649855),
    ),
    "rc16": Design(
        "Refrigeration system",
        mechanical.rc16_cost,
        mechanical.rc16_violation,
        _real(0.001, 5, 14),
        0.03221300088,
        (
            0.001,
            0.001,
            0.001,
            0.001,
            0.001,
            0.001,
            1.524,
            1.524,
            5,
            2,
            0.001,
            0.001,
            0.0072934007809819,
            0.08755583170429,
        ),
    ),
    "rc17": Design(
        "Tension/compression spring (engineering/spring)",
        mechanical.rc17_cost,
        mechanical.rc17_violation,
        _real(0.05, 2) + _real(0.25, 1.3) + _real(2, 15),
        0.01266523279,
        (0.051689061282679, 0.35671774460729, 11.288965469892),
    ),
    "rc18": Design(
        "Pressure vessel, plates counted in sixteenths",
        mechanical.rc18_cost,
        mechanical.rc18_violation,
        _whole(1, 99, 2) + _real(10, 200, 2),
        6059.714335,
        (13, 7, 42.098445595813, 176.63659584366),
    ),
    "rc19": Design(
        "Welded beam, another model than engineering/wbp",
        engineering.welded_beam_cost,
        mechanical.rc19_violation,
        _real(0.125, 2) + _real(0.1, 10, 2) + _real(0.1, 2),
        1.670217726,
        (0.19883230722413, 3.337365298657, 9.1920243224902, 0.19883230722453),
    ),
    "rc20": Design(
        "Three-bar truss",
        engineering.truss_volume,
        mechanical.rc20_violation,
        _real(0, 1, 2),
        263.8958434,
        (0.78867513161656, 0.40824829889028),
    ),
    "rc21": Design(
        "Clutch brake",
        transmissions.rc21_cost,
        transmissions.rc21_violation,
        _real(60, 80) + _real(90, 110) + _real(1, 3) + _real(0, 1000) + _real(2, 9),
        0.2352424579,
        (70, 90, 1, 162.6514, 2),
    ),
    "rc22": Design(
        "Planetary gear train",
        transmissions.rc22_cost,
        transmissions.rc22_violation,
        [
            *_whole(17, 96),
            *_whole(14, 54),
            *_whole(14, 51),
            *_whole(17, 46),
            *_whole(14, 51),
            *_whole(48, 124),
            *_whole(1, 3),
            *_whole(1, 6, 2),
        ],
        0.52325,
        (25, 15, 16, 19, 14, 69, 3, 3, 1),
        has_equality=True,
    ),
    "rc23": Design(
        "Step-cone pulley",
        transmissions.rc23_cost,
        transmissions.rc23_violation,
        _real(0, 60, 2) + _real(0, 90, 3),
        16.06986873,
        (38.393739977091, 52.802944687223, 70.398449827143, 84.495716068683, 90),
        has_equality=True,
    ),
    "rc25": Design(
        "Hydrostatic thrust bearing",
        mechanical.rc25_cost,
        mechanical.rc25_violation,
        _real(1, 16, 2) + _real(1e-6, 16e-6) + _real(1, 16),
        1616.119765,
        (5.9555113718116, 5.3887159120852, 5.3586972657495e-06, 2.2566379790289),
    ),
    "rc26": Design(
        "Four-stage gearbox",
        gearbox.rc26_cost,
        gearbox.rc26_violation,
        _whole(7, 76, 8) + _whole(1, 4, 4) + _whole(1, 9, 10),
        35.359231973,
        (20, 40, 22, 47, 14, 30, 14, 30, 1, 1, 1, 1, 5, 5, 6, 6, 6, 4, 7, 7, 7, 7),
    ),
    "rc28": Design(
        "Rolling bearing",
        mechanical.rc28_cost,
        mechanical.rc28_violation,
        [
            *_real(125, 150),
            *_real(10.5, 31.5),
            *_whole(5, 50),
            *_real(0.515, 0.6, 2),
            *_real(0.4, 0.5),
            *_real(0.6, 0.7),
            *_real(0.3, 0.4),
            *_real(0.02, 0.1),
            *_real(0.6, 0.85),
        ],
        16958.20229,
        (131.1999999999, 18, 5, 0.6, 0.6, 0.45, 0.65, 0.3, 0.05, 0.6),
    ),
    "rc29": Design(
        "Gas compressor",
        mechanical.rc29_cost,
        mechanical.rc29_violation,
        _real(20, 50) + _real(1, 10) + _real(20, 50) + _real(0.1, 60),
        2964895.417,
        (50, 1.178283955103, 24.592590188552, 0.38835307885005),
    ),
    "rc30": Design(
        "Spring with wire from a catalogue",
        mechanical.rc30_cost,
        mechanical.rc30_violation,
        _whole(1, 70) + _real(0.6, 3) + _whole(1, 42),
        2.658559166,
        (9, 1.223041009965, 36),
    ),
    "rc31": Design(
        "Gear train, teeth not rounded",
        transmissions.rc31_cost,
        None,
        _real(12, 60, 4),
        0,
        (16, 20, 40, 55.448),
    ),
    "rc32": Design(
        "Himmelblau's problem",
        mechanical.rc32_cost,
        mechanical.rc32_violation,
        _real(78, 102) + _real(33, 45) + _real(27, 45, 3),
        -30665.53867,
        (78, 33, 29.995256025735, 45, 36.775812905767),
    ),
}


def entries(suite: str) -> Mapping[str, Entry]:
    return {
        name: design_entry(design, _milestones(len(design.variables)), _last_digit(design.f_opt))
        for name, design in _DESIGNS.items()
    }


def _milestones(dim: int) -> tuple[int, ...]:
    """The competition records each tenth of its budget."""
    budget = 100_000 if dim <= 10 else 200_000
    return tuple(range(budget // 10, budget + 1, budget // 10))


def _last_digit(f_opt: float) -> float:
    """One unit in the last digit of a rounded optimum. A smaller error cannot be told from none."""
    return float(f"1e{math.floor(math.log10(abs(f_opt))) + 1 - _DIGITS_OF_F_OPT}") if f_opt else 0.0
