"""The base functions and the three constructions from which the suites' tables are made."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...kernels.functions.cec.evaluation import Formula


@dataclass(frozen=True)
class Base:
    """A basic function of the CEC reports, before it is shifted and rotated."""

    name: str
    formula: Formula
    scale: float = 1.0
    """The factor by which its input is multiplied, wherever it is used."""
    weights: Callable[[Any, int], Any] = lambda i, n: 1.0
    """The formula's coefficients for the coordinates i, which are counted from 1 to n."""
    constant: Callable[[int], float] = lambda n: 0.0


ELLIPTIC = Base("elliptic", Formula.QUADRATIC, weights=lambda i, n: 10.0 ** (6 * (i - 1) / (n - 1)))
CIGAR = Base("bent cigar", Formula.QUADRATIC, weights=lambda i, n: np.where(i == 1, 1.0, 1e6))
DISCUS = Base("discus", Formula.QUADRATIC, weights=lambda i, n: np.where(i == 1, 1e6, 1.0))
POWERS = Base("different powers", Formula.POWERS, weights=lambda i, n: i)
ZAKHAROV = Base("Zakharov", Formula.ZAKHAROV, weights=lambda i, n: 0.5 * i)
ROSENBROCK = Base("Rosenbrock", Formula.ROSENBROCK, 0.02048, lambda i, n: i < n)
GRIEWANK_ROSENBROCK = Base("Griewank-Rosenbrock", Formula.GRIEWANK_ROSENBROCK, 0.05)
ACKLEY = Base("Ackley", Formula.ACKLEY)
WEIERSTRASS = Base("Weierstrass", Formula.WEIERSTRASS, 0.005)
GRIEWANK = Base("Griewank", Formula.GRIEWANK, 6.0, lambda i, n: 1 / (np.pi * np.sqrt(i)))
RASTRIGIN = Base("Rastrigin", Formula.RASTRIGIN, 0.0512)
SCHWEFEL = Base("Schwefel", Formula.SCHWEFEL, 10.0)
KATSUURA = Base("Katsuura", Formula.KATSUURA, 0.05, lambda i, n: i, constant=lambda n: 10 / n**1.2)
HAPPY_CAT = Base("HappyCat", Formula.HAPPY_CAT, 0.05)
HGBAT = Base("HGBat", Formula.HGBAT, 0.05)
SCHAFFER_F6 = Base("Schaffer F6", Formula.SCHAFFER_F6)
SCHAFFER_F7 = Base("Schaffer F7", Formula.SCHAFFER_F7, weights=lambda i, n: (i < n) / (n - 1))
LEVY_2017 = Base("Levy", Formula.LEVY, 0.25, lambda i, n: i, constant=lambda n: 0.25)
LEVY_2022 = Base("Levy", Formula.LEVY, 0.25, lambda i, n: i)
LUNACEK = Base("Lunacek", Formula.TWO_FUNNELS, 0.2, constant=lambda n: 1 - 1 / (2 * math.sqrt(n + 20) - 8.2))
LUNACEK_COSINES = Base("Lunacek's cosine term", Formula.RASTRIGIN, 0.2, lambda i, n: 0.0)


@dataclass(frozen=True)
class Unrotated:
    """A simple function that skips its matrix. A bare `Base` stands for the rotated one."""

    base: Base

    @property
    def name(self) -> str:
        return f"unrotated {self.base.name}"


@dataclass(frozen=True)
class Hybrid:
    """The rotated vector is shuffled and cut into one piece for each base."""

    bases: Sequence[Base]
    tenths: Sequence[int]
    first_takes_rest: bool = False

    @property
    def name(self) -> str:
        return f"hybrid of {', '.join(base.name for base in self.bases)}"

    def lengths(self, dim: int) -> list[int]:
        lengths = [math.ceil(share * dim / 10) for share in self.tenths]
        lengths[0 if self.first_takes_rest else -1] += dim - sum(lengths)
        if lengths[0] == 0:  # CEC2020 has a special rule for f6 at D = 5.
            return [1, 1, 1, 2]
        return lengths


Component = Base | Unrotated | Hybrid


@dataclass(frozen=True)
class Composition:
    """Components with centres of their own, weighted by how near each centre is."""

    components: Sequence[Component]
    sigmas: Sequence[float]
    heights: Sequence[float]
    """The factor on each component's value, which the reports call λ."""
    biases: Sequence[float] = (0, 100, 200, 300, 400, 500)

    @property
    def name(self) -> str:
        if isinstance(self.components[0], Hybrid):
            return f"composition of {len(self.components)} hybrids"
        return f"composition of {', '.join(component.name for component in self.components)}"


Recipe = Component | Composition


@dataclass(frozen=True)
class CecDefinition:
    """One function of a suite."""

    recipe: Recipe
    f_opt: float
    file_number: int
    dims: tuple[int, ...]

    @property
    def composition(self) -> Composition:
        """The function as a composition, which has one component unless it is a composition already."""
        if isinstance(self.recipe, Composition):
            return self.recipe
        return Composition([self.recipe], sigmas=[1], heights=[1])
