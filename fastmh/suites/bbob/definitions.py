"""The 24 functions of Hansen, Finck, Ros and Auger (2009). Where COCO's code differs, it is followed."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...kernels.compiler import Matrix, Vector
from ...kernels.functions.bbob.bases import SCHWEFEL_OPTIMUM
from ...kernels.functions.bbob.evaluation import BOUND, Shape
from . import generator
from .draws import Draws
from .stages import Peaks, Stages


class BbobDefinition(NamedTuple):
    name: str
    stages: Callable[[Draws], Stages]
    x_opt: Callable[[Draws], Vector] = lambda d: d.shift


def _signs(is_negative: np.ndarray) -> Vector:
    return np.where(is_negative, -1.0, 1.0)


def _neighbours(d: Draws, weight: float) -> Vector:
    """The weights of a sum over each coordinate and the next."""
    return np.where(d.index < d.dim - 1, weight, 0.0)


def _rastrigin(first: Matrix | None, second: Matrix) -> Stages:
    return Stages(Shape.RASTRIGIN, first=first, oscillates=True, beta=0.2, second=second)


def _bueche_rastrigin(d: Draws) -> Stages:
    positive_scales, second = np.where(d.index % 2, 1.0, 10.0), np.diag(d.stretch(10))
    return Stages(Shape.BUECHE_RASTRIGIN, positive_scales, oscillates=True, second=second, penalty=100)


def _rosenbrock_scale(d: Draws) -> float:
    return max(1.0, math.sqrt(d.dim) / 8)


def _rosenbrock(d: Draws, shape: Shape, weight: float, first: Matrix | None) -> Stages:
    return Stages(shape, _neighbours(d, weight), scales=_rosenbrock_scale(d), first=first)


def _rotated_rosenbrock_optimum(d: Draws) -> Vector:
    """Solve c·b·x = 1/2. The transpose inverts b only up to rounding, so its answer is refined once."""
    half = 0.5 / _rosenbrock_scale(d)
    x = half * d.b.sum(axis=0)
    return x + np.einsum("ij,i->j", d.b, half - np.einsum("ij,j->i", d.b, x))


def _weierstrass(d: Draws) -> Stages:
    second = d.conditioned(0.01)
    return Stages(Shape.WEIERSTRASS, first=d.a, oscillates=True, second=second, penalty=10 / d.dim)


def _schaffer(d: Draws, condition: float) -> Stages:
    weights, second = _neighbours(d, 1 / (d.dim - 1)), d.stretched_b(condition)
    return Stages(Shape.SCHAFFER, weights, first=d.a, beta=0.5, second=second, penalty=10)


def _schwefel_signs(d: Draws) -> Vector:
    return _signs(generator.uniform(d.dim, d.seed) < 0.5)


def _schwefel(d: Draws) -> Stages:
    coupling = 100 * d.stretch(10)[:, None] * (np.eye(d.dim) + 0.25 * np.eye(d.dim, k=-1))
    return Stages(Shape.SCHWEFEL, 1 / d.dim, scales=2 * _schwefel_signs(d), first=coupling)


def _gallagher(count: int, reach: float, first_condition: float) -> BbobDefinition:
    """Gallagher's function with `count` peaks within ±`reach`, of which the first is the highest."""

    def centres(d: Draws, rows: int) -> Matrix:
        places = 2 * reach * generator.uniform(rows * d.dim, d.seed).reshape(rows, d.dim) - reach
        places[0] *= 0.8
        return places

    def shuffled_ramp(length: int, seed: int) -> Vector:
        return np.argsort(generator.uniform(length, seed)) / (length - 1)

    def stages(d: Draws) -> Stages:
        heights = np.append(10.0, np.linspace(1.1, 9.1, count - 1))
        conditions = np.append(first_condition, 1000.0 ** shuffled_ramp(count - 1, d.seed))
        exponents = np.array([shuffled_ramp(d.dim, d.seed + 1000 * k) for k in range(count)]) - 0.5
        scales, places = np.sqrt(conditions[:, None] ** exponents / (2 * d.dim)), centres(d, count)
        peaks = Peaks(np.log(heights / 10), scales, np.einsum("ij,kj->ki", d.b, places - places[0]))
        return Stages(Shape.GALLAGHER, first=d.b, peaks=peaks, penalty=1)

    return BbobDefinition(f"Gallagher's {count} peaks", stages, lambda d: centres(d, 1)[0])


def _katsuura(d: Draws) -> Stages:
    index, exponent = np.arange(1, d.dim + 1, dtype=np.float64), 10 / d.dim**1.2
    return Stages(Shape.KATSUURA, index, first=d.conditioned(100), penalty=1, constant=exponent)


def _lunacek_signs(d: Draws) -> Vector:
    return _signs(generator.gauss(d.dim, d.seed) < 0)


def _lunacek(d: Draws) -> Stages:
    depth, scales = 1 - 0.5 / (math.sqrt(d.dim + 20) - 4.1), 2 * _lunacek_signs(d)
    return Stages(Shape.LUNACEK, scales=scales, first=d.conditioned(100), penalty=1e4, constant=depth)


DEFINITIONS = {
    1: BbobDefinition("Sphere", lambda d: Stages(Shape.QUADRATIC)),
    2: BbobDefinition("Separable ellipsoid", lambda d: Stages(Shape.QUADRATIC, 1e6**d.ramp, oscillates=True)),
    3: BbobDefinition("Separable Rastrigin", lambda d: _rastrigin(None, np.diag(d.stretch(10)))),
    4: BbobDefinition(
        "Bueche-Rastrigin", _bueche_rastrigin, lambda d: np.where(d.index % 2, d.shift, abs(d.shift))
    ),
    5: BbobDefinition(
        "Linear slope",
        lambda d: Stages(Shape.SLOPE, -np.sign(d.shift) * 10**d.ramp),
        lambda d: BOUND * np.sign(d.shift),
    ),
    6: BbobDefinition("Attractive sector", lambda d: Stages(Shape.SECTOR, d.shift, first=d.conditioned(10))),
    7: BbobDefinition(
        "Step ellipsoid",
        lambda d: Stages(Shape.STEPS, 100**d.ramp, first=d.stretched_b(10), second=d.a, penalty=1),
    ),
    8: BbobDefinition(
        "Rosenbrock", lambda d: _rosenbrock(d, Shape.ROSENBROCK, 1, None), lambda d: 0.75 * d.shift
    ),
    9: BbobDefinition(
        "Rotated Rosenbrock", lambda d: _rosenbrock(d, Shape.ROSENBROCK, 1, d.b), _rotated_rosenbrock_optimum
    ),
    10: BbobDefinition(
        "Rotated ellipsoid", lambda d: Stages(Shape.QUADRATIC, 1e6**d.ramp, first=d.a, oscillates=True)
    ),
    11: BbobDefinition(
        "Discus", lambda d: Stages(Shape.QUADRATIC, np.where(d.index, 1.0, 1e6), first=d.a, oscillates=True)
    ),
    12: BbobDefinition(
        "Bent cigar",
        lambda d: Stages(Shape.QUADRATIC, np.where(d.index, 1e6, 1.0), first=d.a, beta=0.5, second=d.a),
        lambda d: generator.shift(d.dim, d.second_seed),
    ),
    13: BbobDefinition(
        "Sharp ridge", lambda d: Stages(Shape.RIDGE, np.where(d.index, 1.0, 0.0), first=d.conditioned(10))
    ),
    14: BbobDefinition("Different powers", lambda d: Stages(Shape.POWERS, first=d.a, beta=2.0)),
    15: BbobDefinition("Rotated Rastrigin", lambda d: _rastrigin(d.a, d.conditioned(10))),
    16: BbobDefinition("Weierstrass", _weierstrass),
    17: BbobDefinition("Schaffer F7, condition 10", lambda d: _schaffer(d, 10)),
    18: BbobDefinition("Schaffer F7, condition 1000", lambda d: _schaffer(d, 1000)),
    19: BbobDefinition(
        "Griewank-Rosenbrock",
        lambda d: _rosenbrock(d, Shape.GRIEWANK_ROSENBROCK, 10 / (d.dim - 1), d.b),
        _rotated_rosenbrock_optimum,
    ),
    20: BbobDefinition("Schwefel", _schwefel, lambda d: SCHWEFEL_OPTIMUM / 2 * _schwefel_signs(d)),
    21: _gallagher(101, reach=5.0, first_condition=math.sqrt(1000)),
    22: _gallagher(21, reach=4.9, first_condition=1000.0),
    23: BbobDefinition("Katsuura", _katsuura),
    24: BbobDefinition("Lunacek bi-Rastrigin", _lunacek, lambda d: 1.25 * _lunacek_signs(d)),
}
