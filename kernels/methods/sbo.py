"""Satin bowerbird optimizer.

Moosavi and Bardsiri (2017), Engineering Applications of Artificial Intelligence 60, 1-15.

The authors' code was not found, so this follows the port in MetaheuristicsAlgorithms.jl. Unlike the
port, it clips stray coordinates.
"""

import math

from ..compiler import (
    WIDTH,
    Indices,
    Vector,
    indices,
    item,
    kernel,
    lanes,
    log_of_normal,
    minimum,
    uint64,
    vector,
)
from ..engine import Method, RealOption, Setup, normals, uniforms
from ..operators.elite import PlusSelection, begin_with_elite
from ..operators.fitness import fitness
from ..operators.repair import clipped

_SECTORS_PER_MEMBER = 32


class Sbo(PlusSelection):
    alpha: float
    mean_gap: float
    """The mean of the exponential draws whose whole parts are the gaps between mutated coordinates."""
    z: float
    steps: Vector
    """The step toward each bower."""
    marks: Vector
    """Where each bower's part of the roulette wheel ends, counted in sectors."""
    sector_starts: Indices
    """The bower at the start of each sector, which nearly always settles a spin."""
    chosen_steps: Vector
    gaps: Vector
    noise: Vector


@kernel
def _build_wheel(s: Sbo) -> None:
    total, so_far, sector, sectors = 0.0, 0.0, 0, len(s.sector_starts)
    for score in s.scores:
        total += fitness(score)
    for i in range(len(s.scores)):
        so_far += fitness(s.scores[i])
        s.steps[i] = s.alpha / (1.0 + fitness(s.scores[i]) / total)
        s.marks[i] = so_far / total * sectors
        while sector < s.marks[i]:
            s.sector_starts[sector] = i
            sector += 1


@kernel
def _spin_wheel(s: Sbo, spins: Vector) -> None:
    """Replace each coordinate's spin with that coordinate of the bower that it chooses."""
    bowers, marks, starts, steps, chosen = s.population, s.marks, s.sector_starts, s.steps, s.chosen_steps
    for d in range(len(spins)):
        spin = item(spins, d)
        k = item(starts, int(spin))
        while item(marks, k) <= spin:
            k += 1
        spins[uint64(d)], chosen[uint64(d)] = bowers[uint64(k), uint64(d)], item(steps, k)


@kernel
def _mutate(s: Sbo, point: Vector) -> None:
    """Few coordinates mutate, so this draws the gaps between them, about as many at a time as are due."""
    gaps, noise, dim, d = s.gaps, s.noise, len(point), -1
    while True:
        u, g = uniforms(s.rng, len(gaps)), normals(s.rng, len(gaps))
        for j in lanes(len(gaps)):
            gaps[j] = minimum(s.mean_gap * -log_of_normal(1.0 - u[j]), float(dim))
        for j in lanes(len(gaps)):
            noise[j] = s.z * g[j]
        for k in range(len(gaps)):
            d += 1 + int(item(gaps, k))
            if d >= dim:
                return
            point[uint64(d)] += item(noise, k) * (item(s.box.upper, d) - item(s.box.lower, d))


@kernel
def build_bower(s: Sbo, i: int, trial: Vector) -> bool:
    x, best, steps = s.population[i], s.population[s.elite.order[0]], s.chosen_steps
    sectors, spin = len(s.sector_starts), uniforms(s.rng, len(x))
    for j in lanes(len(x)):
        trial[j] = spin[j] * sectors
    _spin_wheel(s, trial)
    for j in lanes(len(x)):
        trial[j] = x[j] + steps[j] * ((trial[j] + best[j]) / 2.0 - x[j])
    _mutate(s, trial)
    for j in lanes(len(x)):
        trial[j] = clipped(s.box, j, trial[j])
    return True


@kernel
def begin(s: Sbo) -> int:
    _build_wheel(s)
    return begin_with_elite(s)


def create(setup: Setup, alpha: float, mutation: float, z: float) -> Sbo:
    size, due = setup.pop_size, WIDTH * (1 + int(mutation * setup.dim) // WIDTH)
    return Sbo(
        setup,
        begin=begin,
        propose=build_bower,
        alpha=alpha,
        mean_gap=math.inf if mutation == 0 else 0.0 if mutation == 1 else -1 / math.log1p(-mutation),
        z=z,
        steps=vector(size),
        marks=vector(size),
        sector_starts=indices(_SECTORS_PER_MEMBER * size),
        chosen_steps=vector(setup.dim),
        gaps=vector(due),
        noise=vector(due),
    )


METHOD = Method(
    title="Satin bowerbird optimizer",
    citation="Moosavi & Bardsiri (2017), Engineering Applications of Artificial Intelligence 60, 1-15",
    create=create,
    pop_size=50,
    updating="deferred",
    options={
        "alpha": RealOption(0.94, 0, 10, "greatest step"),
        "mutation": RealOption(0.05, 0, 1, "chance that a coordinate gets Gaussian noise"),
        "z": RealOption(0.02, 0, 1, "deviation of that noise, as a share of the variable's range"),
    },
    note="follows a port, since the authors' code was not found",
)
