"""A population of schedules that are all justified the same way, and kept apart from each other.

A member's times and list are those of the opposite direction, in which its children are generated.
"""

from ..compiler import (
    IndexMatrix,
    Matrix,
    State,
    Vector,
    aligned,
    copy,
    dot,
    index_matrix,
    inlined,
    kernel,
    lane_sum,
    lanes,
    matrix,
    maximum,
    minimum,
    splat,
    uint64,
    vector,
)
from .project import Links, Project
from .timeline import Timeline, finish_time

PERIODS = 32
"""A schedule's progress is noted at the end of each of so many equal parts of its makespan."""


class Pool(State):
    before: Links
    after: Links
    """With `before`, the links in the direction in which the members were generated."""
    count: int
    worst: int
    size: int
    """How many members there may be for now."""
    spacing: float
    """Schedules are rivals for one place if their starts differ by no more, as a share of the makespan."""
    lists: IndexMatrix
    starts: Matrix
    makespans: Vector
    fitness: Vector
    progress: Matrix
    """The work done before each period, and in all."""
    durations: Vector
    work_shares: Vector
    newcomer: Vector
    """The starts of the schedule that `place_for` saw last, in the opposite direction."""
    newcomer_fitness: float


def make_pool(project: Project, rows: int, forward: bool) -> Pool:
    size, work = len(project.durations), project.loads * project.durations
    return Pool(
        before=project.predecessors if forward else project.successors,
        after=project.successors if forward else project.predecessors,
        lists=index_matrix(rows, size),
        starts=matrix(rows, size),
        makespans=vector(rows),
        fitness=vector(rows),
        progress=matrix(rows, PERIODS + 1),
        durations=aligned(project.durations),
        work_shares=aligned(work / (work.sum() or 1.0)),
        newcomer=vector(size),
    )


@inlined
def _find_worst(pool: Pool) -> None:
    worst, most = 0, pool.fitness[0]
    for member in range(1, pool.count):
        if pool.fitness[uint64(member)] > most:
            worst, most = member, pool.fitness[uint64(member)]
    pool.worst = worst


@kernel
def shrink(pool: Pool, size: int) -> None:
    pool.size = size
    while pool.count > size:
        worst, last = pool.worst, pool.count - 1
        for position in range(len(pool.newcomer)):
            pool.lists[worst, position] = pool.lists[last, position]
        copy(pool.starts[last], pool.starts[worst])
        copy(pool.progress[last], pool.progress[worst])
        pool.makespans[worst], pool.fitness[worst] = pool.makespans[last], pool.fitness[last]
        pool.count = last
        _find_worst(pool)


@kernel
def place_for(pool: Pool, t: Timeline, makespan: int) -> int:
    """Return the row that the schedule just generated should take, or -1 if it is rejected.

    That is its nearest rival's row, or else a free one, or else the worst member's. Fitness is half the
    makespan plus the time round which the work is centred, which tells apart the many schedules of equal
    makespan.
    """
    newcomer = pool.newcomer
    for j in range(len(newcomer)):
        newcomer[j] = makespan - finish_time(t, j)
    fitness = pool.newcomer_fitness = 1.5 * makespan - dot(pool.work_shares, newcomer)
    place = pool.count if pool.count < pool.size else pool.worst
    if place < pool.count and fitness > pool.fitness[place]:
        return -1
    least = pool.spacing * makespan * len(newcomer)
    for member in range(pool.count):
        starts, differences = pool.starts[member], splat(0.0)
        for j in lanes(len(newcomer)):
            differences += abs(starts[j] - newcomer[j])
        if lane_sum(differences) <= least:
            if fitness >= pool.fitness[member]:
                return -1
            place, least = member, lane_sum(differences)
    return place


@kernel
def admit(pool: Pool, t: Timeline, makespan: int, member: int) -> None:
    """Store the schedule in the row that `place_for` gave. `reverse_list` must have been called since."""
    starts, loads = pool.newcomer, t.project.loads
    for position in range(len(starts)):
        pool.lists[uint64(member), position] = t.order[position]
    copy(starts, pool.starts[member])
    pool.makespans[member], pool.fitness[member] = makespan, pool.newcomer_fitness
    for period in range(1, PERIODS + 1):
        now, done = makespan * period / PERIODS, splat(0.0)
        for j in lanes(len(starts)):
            done += loads[j] * minimum(maximum(now - starts[j], 0.0), pool.durations[j])
        pool.progress[uint64(member), period] = lane_sum(done)
    pool.count = max(pool.count, member + 1)
    _find_worst(pool)
