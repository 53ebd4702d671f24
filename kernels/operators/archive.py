"""JADE's archive of replaced parents, which widens the choice of difference vectors."""

from ..compiler import Matrix, State, Vector, copy, inlined, matrix
from ..engine import Rng, below


class Archive(State):
    points: Matrix
    count: int
    capacity: int


def empty_archive(capacity: int, dim: int) -> Archive:
    return Archive(points=matrix(capacity, dim), capacity=capacity)


@inlined
def store(archive: Archive, rng: Rng, point: Vector) -> None:
    """Add a point to the archive, in place of a random one if it is full."""
    if archive.count < archive.capacity:
        copy(point, archive.points[archive.count])
        archive.count += 1
    elif archive.capacity > 0:
        copy(point, archive.points[below(rng, archive.capacity)])


@inlined
def limit_archive(archive: Archive, capacity: int) -> None:
    archive.capacity = min(capacity, len(archive.points))
    archive.count = min(archive.count, archive.capacity)
