"""The suites, numbered and defined as in the organisers' code."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

from .recipes import (
    ACKLEY,
    CIGAR,
    DISCUS,
    ELLIPTIC,
    GRIEWANK,
    GRIEWANK_ROSENBROCK,
    HAPPY_CAT,
    HGBAT,
    KATSUURA,
    LEVY_2017,
    LEVY_2022,
    LUNACEK,
    POWERS,
    RASTRIGIN,
    ROSENBROCK,
    SCHAFFER_F6,
    SCHAFFER_F7,
    SCHWEFEL,
    WEIERSTRASS,
    ZAKHAROV,
    CecDefinition,
    Composition,
    Hybrid,
    Recipe,
    Unrotated,
)

# fmt: off
_HYBRIDS_2014 = {
    17: Hybrid([SCHWEFEL, RASTRIGIN, ELLIPTIC], [3, 3, 4]),
    18: Hybrid([CIGAR, HGBAT, RASTRIGIN], [3, 3, 4]),
    19: Hybrid([GRIEWANK, WEIERSTRASS, ROSENBROCK, SCHAFFER_F6], [2, 2, 3, 3]),
    20: Hybrid([HGBAT, DISCUS, GRIEWANK_ROSENBROCK, RASTRIGIN], [2, 2, 3, 3]),
    21: Hybrid([SCHAFFER_F6, HGBAT, ROSENBROCK, SCHWEFEL, ELLIPTIC], [1, 2, 2, 2, 3]),
    22: Hybrid([KATSUURA, HAPPY_CAT, GRIEWANK_ROSENBROCK, SCHWEFEL, ACKLEY], [1, 2, 2, 2, 3]),
}
_CEC2014: dict[int, Recipe] = {
    1: ELLIPTIC, 2: CIGAR, 3: DISCUS, 4: ROSENBROCK, 5: ACKLEY, 6: WEIERSTRASS, 7: GRIEWANK,
    8: Unrotated(RASTRIGIN), 9: RASTRIGIN, 10: Unrotated(SCHWEFEL), 11: SCHWEFEL, 12: KATSUURA,
    13: HAPPY_CAT, 14: HGBAT, 15: GRIEWANK_ROSENBROCK, 16: SCHAFFER_F6,
    **_HYBRIDS_2014,
    23: Composition([ROSENBROCK, ELLIPTIC, CIGAR, DISCUS, Unrotated(ELLIPTIC)],
                    [10, 20, 30, 40, 50], [1, 1e-6, 1e-26, 1e-6, 1e-6]),
    24: Composition([Unrotated(SCHWEFEL), RASTRIGIN, HGBAT], [20, 20, 20], [1, 1, 1]),
    25: Composition([SCHWEFEL, RASTRIGIN, ELLIPTIC], [10, 30, 50], [0.25, 1, 1e-7]),
    26: Composition([SCHWEFEL, HAPPY_CAT, ELLIPTIC, WEIERSTRASS, GRIEWANK],
                    [10, 10, 10, 10, 10], [0.25, 1, 1e-7, 2.5, 10]),
    27: Composition([HGBAT, RASTRIGIN, SCHWEFEL, WEIERSTRASS, ELLIPTIC],
                    [10, 10, 10, 20, 20], [10, 10, 2.5, 25, 1e-6]),
    28: Composition([GRIEWANK_ROSENBROCK, HAPPY_CAT, SCHWEFEL, SCHAFFER_F6, ELLIPTIC],
                    [10, 20, 30, 40, 50], [2.5, 10, 2.5, 5e-4, 1e-6]),
    29: Composition([_HYBRIDS_2014[f] for f in (17, 18, 19)], [10, 30, 50], [1, 1, 1]),
    30: Composition([_HYBRIDS_2014[f] for f in (20, 21, 22)], [10, 30, 50], [1, 1, 1]),
}

_HYBRIDS_2017 = {
    11: Hybrid([ZAKHAROV, ROSENBROCK, RASTRIGIN], [2, 4, 4]),
    12: Hybrid([ELLIPTIC, SCHWEFEL, CIGAR], [3, 3, 4]),
    13: Hybrid([CIGAR, ROSENBROCK, LUNACEK], [3, 3, 4]),
    14: Hybrid([ELLIPTIC, ACKLEY, SCHAFFER_F7, RASTRIGIN], [2, 2, 2, 4]),
    15: Hybrid([CIGAR, HGBAT, RASTRIGIN, ROSENBROCK], [2, 2, 3, 3]),
    16: Hybrid([SCHAFFER_F6, HGBAT, ROSENBROCK, SCHWEFEL], [2, 2, 3, 3]),
    17: Hybrid([KATSUURA, ACKLEY, GRIEWANK_ROSENBROCK, SCHWEFEL, RASTRIGIN], [1, 2, 2, 2, 3]),
    18: Hybrid([ELLIPTIC, ACKLEY, RASTRIGIN, HGBAT, DISCUS], [2, 2, 2, 2, 2]),
    19: Hybrid([CIGAR, RASTRIGIN, GRIEWANK_ROSENBROCK, WEIERSTRASS, SCHAFFER_F6], [2, 2, 2, 2, 2]),
    20: Hybrid([HGBAT, KATSUURA, ACKLEY, RASTRIGIN, SCHWEFEL, SCHAFFER_F7], [1, 1, 2, 2, 2, 2]),
}
_CEC2017: dict[int, Recipe] = {
    1: CIGAR, 2: POWERS, 3: ZAKHAROV, 4: ROSENBROCK, 5: RASTRIGIN, 6: Unrotated(SCHAFFER_F7), 7: LUNACEK,
    8: RASTRIGIN, 9: LEVY_2017, 10: SCHWEFEL,
    **_HYBRIDS_2017,
    21: Composition([ROSENBROCK, ELLIPTIC, RASTRIGIN], [10, 20, 30], [1, 1e-6, 1]),
    22: Composition([RASTRIGIN, GRIEWANK, SCHWEFEL], [10, 20, 30], [1, 10, 1]),
    23: Composition([ROSENBROCK, ACKLEY, SCHWEFEL, RASTRIGIN], [10, 20, 30, 40], [1, 10, 1, 1]),
    24: Composition([ACKLEY, ELLIPTIC, GRIEWANK, RASTRIGIN], [10, 20, 30, 40], [10, 1e-6, 10, 1]),
    25: Composition([RASTRIGIN, HAPPY_CAT, ACKLEY, DISCUS, ROSENBROCK],
                    [10, 20, 30, 40, 50], [10, 1, 10, 1e-6, 1]),
    26: Composition([SCHAFFER_F6, SCHWEFEL, GRIEWANK, ROSENBROCK, RASTRIGIN],
                    [10, 20, 20, 30, 40], [5e-4, 1, 10, 1, 10]),
    27: Composition([HGBAT, RASTRIGIN, SCHWEFEL, CIGAR, ELLIPTIC, SCHAFFER_F6],
                    [10, 20, 30, 40, 50, 60], [10, 10, 2.5, 1e-26, 1e-6, 5e-4]),
    28: Composition([ACKLEY, GRIEWANK, DISCUS, ROSENBROCK, HAPPY_CAT, SCHAFFER_F6],
                    [10, 20, 30, 40, 50, 60], [10, 10, 1e-6, 1, 1, 5e-4]),
    29: Composition([_HYBRIDS_2017[f] for f in (15, 16, 17)], [10, 30, 50], [1, 1, 1]),
    30: Composition([_HYBRIDS_2017[f] for f in (15, 18, 19)], [10, 30, 50], [1, 1, 1]),
}

_CEC2019: dict[int, Recipe] = {
    4: RASTRIGIN, 5: GRIEWANK, 6: WEIERSTRASS, 7: SCHWEFEL, 8: SCHAFFER_F6, 9: HAPPY_CAT, 10: ACKLEY,
}

_CEC2020: dict[int, Recipe] = {
    1: CIGAR, 2: SCHWEFEL, 3: LUNACEK, 4: GRIEWANK_ROSENBROCK,
    5: replace(_HYBRIDS_2014[17], first_takes_rest=True),
    6: replace(_HYBRIDS_2017[16], first_takes_rest=True),
    7: replace(_HYBRIDS_2014[21], first_takes_rest=True),
    8: _CEC2017[22], 9: _CEC2017[24], 10: _CEC2017[25],
}

_CEC2022: dict[int, Recipe] = {
    1: ZAKHAROV, 2: ROSENBROCK, 3: Unrotated(SCHAFFER_F7), 4: RASTRIGIN, 5: LEVY_2022,
    6: Hybrid([CIGAR, HGBAT, RASTRIGIN], [4, 4, 2]),
    7: Hybrid([HGBAT, KATSUURA, ACKLEY, RASTRIGIN, SCHWEFEL, SCHAFFER_F7], [1, 2, 2, 2, 1, 2]),
    8: Hybrid([KATSUURA, HAPPY_CAT, GRIEWANK_ROSENBROCK, SCHWEFEL, ACKLEY], [3, 2, 2, 1, 2]),
    9: Composition([ROSENBROCK, ELLIPTIC, CIGAR, DISCUS, Unrotated(ELLIPTIC)],
                   [10, 20, 30, 40, 50], [1, 1e-6, 1e-26, 1e-6, 1e-6], [0, 200, 300, 100, 400]),
    10: Composition([Unrotated(SCHWEFEL), RASTRIGIN, HGBAT], [20, 10, 10], [1, 1, 1], [0, 200, 100]),
    11: Composition([SCHAFFER_F6, SCHWEFEL, GRIEWANK, ROSENBROCK, RASTRIGIN],
                    [20, 20, 30, 30, 20], [5e-4, 1, 10, 1, 10], [0, 200, 300, 400, 200]),
    12: Composition([HGBAT, RASTRIGIN, SCHWEFEL, CIGAR, ELLIPTIC, SCHAFFER_F6],
                    [10, 20, 30, 40, 50, 60], [10, 10, 2.5, 1e-26, 1e-6, 5e-4], [0, 300, 500, 100, 400, 200]),
}
# fmt: on


def _suite(
    recipes: Mapping[int, Recipe],
    dims: Sequence[int],
    missing: Mapping[int, Container[int]],
    optima: Sequence[float] = range(100, 3001, 100),
    file_numbers: Sequence[int] = range(1, 31),
) -> dict[int, CecDefinition]:
    """`missing` gives, for a dimension, the functions that are not defined there."""
    return {
        f: CecDefinition(
            recipe, optima[f - 1], file_numbers[f - 1], tuple(d for d in dims if f not in missing.get(d, ()))
        )
        for f, recipe in recipes.items()
    }


DEFINITIONS = {
    "cec2014": _suite(_CEC2014, [2, 10, 20, 30, 50, 100], missing={2: [*range(17, 23), 29, 30]}),
    "cec2017": _suite(
        _CEC2017,
        [2, 10, 20, 30, 50, 100],
        missing={2: [*range(11, 23), 29, 30], 20: [*range(11, 20), 29, 30]},
    ),
    "cec2019": _suite(_CEC2019, [10], missing={}, optima=[1] * 10),
    "cec2020": _suite(
        _CEC2020,
        [2, 5, 10, 15, 20, 30, 50, 100],
        missing={2: [5, 6, 7], 5: [7]},
        optima=[100, 1100, 700, 1900, 1700, 1600, 2100, 2200, 2400, 2500],
        file_numbers=[1, 2, 3, 7, 4, 16, 6, 22, 24, 25],
    ),
    "cec2022": _suite(
        _CEC2022,
        [2, 10, 20],
        missing={2: [6, 7, 8]},
        optima=[300, 400, 600, 800, 900, 1800, 2000, 2200, 2300, 2400, 2600, 2700],
    ),
}
