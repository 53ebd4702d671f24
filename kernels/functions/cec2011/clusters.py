"""The energy of ten atoms: f2 under the Lennard-Jones potential, f5 and f6 under Tersoff's for silicon."""

from ...compiler import (
    Function,
    Lanes,
    Matrix,
    Span,
    State,
    Vector,
    any_lane,
    exp,
    inlined,
    kernel,
    lane_sum,
    lanes,
    matrix,
    maximum,
    minimum,
    power,
    sinpi,
    splat,
    sqrt,
    square,
    where,
)

_ATOMS = 10


@inlined
def _squared_separation(x: Vector, i: int, j: int) -> float:
    i, j = 3 * i, 3 * j
    return square(x[i] - x[j]) + square(x[i + 1] - x[j + 1]) + square(x[i + 2] - x[j + 2])


@kernel
def _lennard_jones_energy(x: Vector, function: Function) -> float:
    total = 0.0
    for i in range(_ATOMS):
        for j in range(i):
            squared = _squared_separation(x, i, j)
            attraction = 1.0 / (squared * square(squared))
            total += attraction * (attraction - 2.0)
    return total


def lennard_jones() -> Function:
    return Function(code=_lennard_jones_energy)


class Silicon(State):
    """Tersoff's parameters. Bonds fade out between `reach - fade` and `reach + fade`, his R and D."""

    reach: float
    fade: float
    repulsion: float
    attraction: float
    lambda1: float
    lambda2: float
    lambda3: float
    c: float
    d: float
    n: float
    gamma: float
    h: float


# fmt: off
SILICON_B = Silicon(reach=3.0, fade=0.2, repulsion=3264.7, attraction=95.373, c=4.8381, d=2.0417, h=0.0,
                    lambda1=3.2394, lambda2=1.3258, lambda3=1.3258, n=22.956, gamma=0.33675)
SILICON_C = Silicon(reach=2.85, fade=0.15, repulsion=1830.8, attraction=471.18, c=100390.0, d=16.218,
                    h=-0.59826, lambda1=2.4799, lambda2=1.7322, lambda3=1.7322, n=0.78734, gamma=1.0999e-6)
# fmt: on


class Tersoff(Function):
    silicon: Silicon
    distances: Matrix
    cutoffs: Matrix
    """The cut-off function, which is 1 for near atoms, and 0 for distant ones and an atom with itself."""


@inlined
def _measure(x: Vector, cluster: Tersoff) -> None:
    distances, silicon = cluster.distances, cluster.silicon
    for i in range(_ATOMS):
        for j in range(i):
            distances[i, j] = distances[j, i] = sqrt(_squared_separation(x, i, j))
    for i in range(_ATOMS):
        for others in lanes(_ATOMS):
            beyond = (distances[i][others] - silicon.reach) * (0.5 / silicon.fade)
            fading = 0.5 - 0.5 * sinpi(minimum(0.5, maximum(-0.5, beyond)))
            cluster.cutoffs[i][others] = where((others == i) | (beyond >= 0.5), 0.0, fading)


@inlined
def _bond_order(cluster: Tersoff, i: int, j: Span) -> Lanes:
    """How far atom i's other neighbours leave its bonds to the atoms j intact."""
    silicon, r_ij = cluster.silicon, cluster.distances[i][j]
    c_squared, d_squared = square(silicon.c), square(silicon.d)
    crowding = splat(0.0)
    for k in range(_ATOMS):
        if cluster.cutoffs[i, k] > 0.0:
            r_ik, r_jk = cluster.distances[i, k], cluster.distances[k][j]
            sides = 2.0 * r_ik * r_ij
            # The official code cubes r_jk where the law of cosines squares it.
            cosine = (square(r_ik) + square(r_ij) - r_jk * square(r_jk)) / sides
            relief = where(sides > 0.0, c_squared / (d_squared + square(silicon.h - cosine)), 0.0)
            stretch = silicon.lambda3 * (r_ij - r_ik)
            term = (1.0 + c_squared / d_squared - relief) * exp(stretch * square(stretch))
            crowding += where(j == k, 0.0, cluster.cutoffs[i, k] * term)
    return power(1.0 + power(silicon.gamma * crowding, silicon.n), -0.5 / silicon.n)


@kernel
def _tersoff_energy(x: Vector, cluster: Tersoff) -> float:
    """Sum the bonds' energies. Atoms beyond the cut-off are skipped; the official code has 0 × infinity."""
    _measure(x, cluster)
    silicon, total = cluster.silicon, splat(0.0)
    for i in range(_ATOMS):
        for j in lanes(_ATOMS):
            r, cutoff = cluster.distances[i][j], cluster.cutoffs[i][j]
            if any_lane(cutoff != 0.0):
                attraction = _bond_order(cluster, i, j) * silicon.attraction * exp(-silicon.lambda2 * r)
                energy = silicon.repulsion * exp(-silicon.lambda1 * r) - attraction
                total += where(cutoff != 0.0, cutoff * energy, 0.0)
    return 0.5 * lane_sum(total)


def tersoff(silicon: Silicon) -> Function:
    return Tersoff(
        code=_tersoff_energy,
        silicon=silicon,
        distances=matrix(_ATOMS, _ATOMS),
        cutoffs=matrix(_ATOMS, _ATOMS),
    )
