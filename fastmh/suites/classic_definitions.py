"""What each classic function is: its kernel, its box and its optimum.

The fifty are those of Karaboga and Akay (2009), in the order of Chou and Nguyen (2020). The
additions are the further ones that Zhang, Huang, Dong and Huang (2019) use.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.compiler import Function, Vector
from ..kernels.engine import seeded
from ..kernels.functions.classic import multimodal, small, tabulated, unimodal
from ..kernels.functions.classic.tables import FLETCHER_POWELL_ALPHA
from ..kernels.functions.shift import Displaced

LARGEST_DIM = 10_000_000

_Maker = Callable[[Vector, int], Function]
"""A factory of a run's Function, given the optimum and the seed. Only a Displaced one uses the optimum."""


@dataclass(frozen=True)
class Definition:
    description: str
    make: _Maker
    box: ArrayLike
    """One (low, high) pair for all variables, or one for each."""
    dim: int = 30
    x_opt: ArrayLike | Callable[[int], ArrayLike] = 0.0
    f_opt: float | Callable[[int], float] = 0.0
    dims: range | None = None
    """The dimensions that the function takes, if it takes any but `dim`."""
    lower_outside: bool = False
    """Whether the function goes below f_opt outside its box."""
    noisy: bool = False

    def minimiser(self, dim: int) -> Vector:
        return np.broadcast_to(self.x_opt(dim) if callable(self.x_opt) else self.x_opt, dim)

    def minimum(self, dim: int) -> float:
        return float(self.f_opt(dim) if callable(self.f_opt) else self.f_opt)


def _scalable(description: str, make: _Maker, limit: float, **details: Any) -> Definition:
    return Definition(description, make, (-limit, limit), dims=_ANY_DIM, **details)


def _plain(code: Any) -> _Maker:
    return lambda optimum, seed: Function(code=code)


def _displaced(code: Any) -> _Maker:
    return lambda optimum, seed: Displaced(code=code, optimum=optimum)


def _quartic(optimum: Vector, seed: int) -> Function:
    return unimodal.Noisy(code=unimodal.quartic, optimum=optimum, noise=seeded(seed, "noise"))


def _penalized2(description: str, first_frequency: float) -> Definition:
    return _scalable(description, lambda at, _: multimodal.penalized2(at, first_frequency), 50, x_opt=1)


def _trid(dim: int, f_opt: float) -> Definition:
    x_opt = [i * (dim + 1 - i) for i in range(1, dim + 1)]
    return Definition("Trid, a coupled quadratic", _plain(small.trid), (-(dim**2), dim**2), dim, x_opt, f_opt)


def _bohachevsky(code: Any) -> Definition:
    return Definition("Bohachevsky, a rippled bowl", _plain(code), (-100, 100), 2)


def _michalewicz(dim: int, f_opt: float) -> Definition:
    make, x_opt = _plain(multimodal.michalewicz), _MICHALEWICZ[:dim]
    return Definition("Michalewicz, narrow grooves", make, (0, pi), dim, x_opt, f_opt, lower_outside=True)


def _shekel(count: int, x_opt: ArrayLike, f_opt: float) -> Definition:
    return Definition(f"Shekel, {count} wells", lambda *_: tabulated.shekel(count), (0, 10), 4, x_opt, f_opt)


def _hartman(dim: int, x_opt: ArrayLike, f_opt: float) -> Definition:
    return Definition("Hartman, 4 wells", lambda *_: tabulated.hartman(dim), (0, 1), dim, x_opt, f_opt)


def _langerman(dim: int, x_opt: ArrayLike, f_opt: float) -> Definition:
    description = f"Langerman, {dim} ringed wells"
    return Definition(description, lambda *_: tabulated.langerman(dim), (0, 10), dim, x_opt, f_opt)


def _fletcher_powell(dim: int) -> Definition:
    description, x_opt = "Fletcher-Powell, a trigonometric system", FLETCHER_POWELL_ALPHA[:dim]
    return Definition(description, lambda *_: tabulated.fletcher_powell(dim), (-pi, pi), dim, x_opt)


_ANY_DIM = range(1, LARGEST_DIM + 1)

# fmt: off
_MICHALEWICZ = (2.2029055201726093, 1.5707963267948966, 1.2849915705529245, 1.9230584698663629,
                1.7204697725658413, 1.5707963267948966, 1.454413971362379, 1.7560865209450263,
                1.6557174168210291, 1.5707963267948966)
_FOXHOLES = (-31.97833483565697, -31.978334837300796)
_SIX_HUMP_CAMEL = (0.08984201310031806, -0.7126564030207396)
_SHUBERT = (-7.0835064076515595, 4.858056878859825)
_KOWALIK = (0.1928334529825086, 0.19083623878262915, 0.12311729627785713, 0.13576598998153702)
_SHEKEL5 = (4.000037152819676, 4.00013327659156, 4.000037152819676, 4.00013327659156)
_SHEKEL7 = (4.000572916185823, 4.000689366185305, 3.9994897088591506, 3.9996061588586316)
_SHEKEL10 = (4.000746531592046, 4.000592934138532, 3.9996633980403224, 3.9995098005868077)
_HARTMAN3 = (0.11461433858967197, 0.5556488499718569, 0.8525469535208657)
_HARTMAN6 = (0.20168951100670543, 0.15001069182345797, 0.476873974221897, 0.2753324304940561,
             0.31165161660011326, 0.6573005340656203)
_LANGERMAN2 = (9.681071242177095, 0.6666516485717852)
_LANGERMAN5 = (8.025000660766793, 9.15199486732408, 5.113976793027979, 7.620918757198425, 4.564030285731187)
_LANGERMAN10 = (8.024999999999377, 9.151999999994192, 5.113999999992696, 7.620999999991927,
                4.563999999997862, 4.711000000000951, 2.996000000007443, 6.126000000000246,
                0.734000000001122, 4.982000000005362)

FIFTY = {
    "stepint": Definition("A staircase down to a corner", _plain(small.stepint), (-5.12, 5.12), 5, -5.1, -5,
                          lower_outside=True),
    "step": _scalable("A terraced bowl", _displaced(unimodal.step), 100),
    "sphere": _scalable("A round bowl", _displaced(unimodal.sphere), 100),
    "sum_squares": _scalable("A bowl stretched along the axes", _displaced(unimodal.sum_squares), 10),
    "quartic": _scalable("A flat-bottomed bowl with noise", _quartic, 1.28, noisy=True),
    "beale": Definition("Beale, curved valleys", _plain(small.beale), (-4.5, 4.5), 2, (3, 0.5)),
    "easom": Definition("Easom, one small hole in a plain", _plain(small.easom), (-100, 100), 2, pi, -1),
    "matyas": Definition("Matyas, a diagonal valley", _plain(small.matyas), (-10, 10), 2),
    "colville": Definition("Colville, two coupled valleys", _plain(small.colville), (-10, 10), 4, 1),
    "trid6": _trid(6, -50),
    "trid10": _trid(10, -210),
    "zakharov": Definition("Zakharov, a steep-sided valley", _displaced(unimodal.zakharov), (-5, 10), 10,
                           dims=_ANY_DIM),
    "powell": Definition("Powell, singular at its optimum", _displaced(unimodal.powell), (-4, 5), 24,
                         dims=range(4, LARGEST_DIM + 1, 4)),
    "schwefel_2_22": _scalable("Sum plus product of magnitudes", _displaced(unimodal.schwefel_2_22), 10),
    "schwefel_1_2": _scalable("Squares of running sums", _displaced(unimodal.schwefel_1_2), 100),
    "rosenbrock": _scalable("Rosenbrock, a curved valley", _displaced(unimodal.rosenbrock), 30, x_opt=1),
    "dixon_price": _scalable("Dixon-Price, a valley with a trap at 2/3", _plain(unimodal.dixon_price), 10,
                             x_opt=lambda dim: np.exp2(np.exp2(-np.arange(dim)) - 1)),
    "foxholes": Definition("25 holes in a plain", lambda *_: tabulated.foxholes(), (-65.536, 65.536), 2,
                           _FOXHOLES, 0.9980038377944502),
    "branin": Definition("Branin, three equal minima", _plain(small.branin), ((-5, 10), (0, 15)), 2,
                         (pi, 2.275), 0.3978873577297383),
    "bohachevsky1": _bohachevsky(small.bohachevsky1),
    "booth": Definition("Booth, a coupled quadratic", _plain(small.booth), (-10, 10), 2, (1, 3)),
    "rastrigin": _scalable("Rastrigin, a grid of local minima", _displaced(multimodal.rastrigin), 5.12),
    "schwefel_2_26": _scalable("Deep minima far apart", _plain(multimodal.schwefel_2_26), 500,
                               x_opt=420.96874635998205, f_opt=lambda dim: -418.9828872724337 * dim,
                               lower_outside=True),
    "michalewicz2": _michalewicz(2, -1.8013034100985525),
    "michalewicz5": _michalewicz(5, -4.687658179088146),
    "michalewicz10": _michalewicz(10, -9.66015171564134),
    "schaffer": Definition("Schaffer, rings of local minima", _plain(small.schaffer), (-100, 100), 2),
    "six_hump_camel": Definition("Six minima, two of them global", _plain(small.six_hump_camel), (-5, 5), 2,
                                 _SIX_HUMP_CAMEL, -1.0316284534898774),
    "bohachevsky2": _bohachevsky(small.bohachevsky2),
    "bohachevsky3": _bohachevsky(small.bohachevsky3),
    "shubert": Definition("Shubert, 18 equal minima", _plain(small.shubert), (-10, 10), 2,
                          _SHUBERT, -186.73090883102384),
    "goldstein_price": Definition("Goldstein-Price, a steep polynomial", _plain(small.goldstein_price),
                                  (-2, 2), 2, (0, -1), 3),
    "kowalik": Definition("Kowalik, a rational curve fit", lambda *_: tabulated.kowalik(), (-5, 5), 4,
                          _KOWALIK, 0.00030748598780560606),
    "shekel5": _shekel(5, _SHEKEL5, -10.153199679058227),
    "shekel7": _shekel(7, _SHEKEL7, -10.40294056681866),
    "shekel10": _shekel(10, _SHEKEL10, -10.536409816692043),
    "perm": Definition("Perm, a polynomial system", _plain(small.perm), (-4, 4), 4, (1, 2, 3, 4)),
    "power_sum": Definition("Sums of powers to match", _plain(small.power_sum), (0, 4), 4, (1, 2, 2, 3)),
    "hartman3": _hartman(3, _HARTMAN3, -3.8627821478207554),
    "hartman6": _hartman(6, _HARTMAN6, -3.3223680114155147),
    "griewank": _scalable("Griewank, a finely rippled bowl", lambda at, _: multimodal.griewank(at), 600),
    "ackley": _scalable("Ackley, a rippled funnel", _displaced(multimodal.ackley), 32),
    "penalized1": _scalable("A rippled bowl with steep walls", _displaced(multimodal.penalized1), 50,
                            x_opt=-1),
    "penalized2": _penalized2("A rippled bowl with closer walls", 1),
    "langerman2": _langerman(2, _LANGERMAN2, -1.0809384421344372),
    "langerman5": _langerman(5, _LANGERMAN5, -1.4999992233524946),
    "langerman10": _langerman(10, _LANGERMAN10, -1.5000000000003775),
    "fletcher_powell2": _fletcher_powell(2),
    "fletcher_powell5": _fletcher_powell(5),
    "fletcher_powell10": _fletcher_powell(10),
}
# fmt: on

BFS_ADDITIONS = {
    "schwefel_2_21": _scalable("The largest magnitude", _displaced(unimodal.schwefel_2_21), 100),
    "step_smooth": _scalable("The step function without floor", _displaced(unimodal.sphere), 100, x_opt=-0.5),
    "penalized2_yao": _penalized2("penalized2 with 3π in its first sine", 3),
}
