"""Serial schedule generation and forward-backward improvement.

A backward pass is a forward pass over the project with its links reversed.
"""

from ..compiler import Function, Vector, inlined, kernel, uint64
from .project import Links, Project
from .timeline import (
    EVENT_BITS,
    EVENT_MASK,
    FIRST,
    LAST,
    Timeline,
    after_finishes,
    after_gaps,
    clear,
    make_timeline,
    place,
)


@kernel
def list_by_keys(t: Timeline, keys: Vector, before: Links, after: Links) -> None:
    """Build the activity list. Of those whose predecessors are listed, the smallest key comes next."""
    waiting, eligible, count = t.counts, t.spare, 0
    for j in range(len(keys)):
        waiting[j] = before.first[j + 1] - before.first[j]
        eligible[uint64(count)] = j
        count += waiting[j] == 0
    for position in range(len(keys)):
        slot, chosen = 0, eligible[0]
        least = keys[uint64(chosen)]
        for k in range(1, count):
            j = eligible[uint64(k)]
            key = keys[uint64(j)]
            if (key < least) | ((key == least) & (j < chosen)):
                slot, chosen, least = k, j, key
        t.order[position] = chosen
        count -= 1
        eligible[uint64(slot)] = eligible[uint64(count)]
        for k in range(after.first[uint64(chosen)], after.first[uint64(chosen + 1)]):
            j = after.others[uint64(k)]
            waiting[uint64(j)] -= 1
            eligible[uint64(count)] = j
            count += waiting[uint64(j)] == 0


@inlined
def write_keys(t: Timeline, keys: Vector) -> None:
    """Write random keys that decode to the timeline's list."""
    step = 1.0 / len(keys)
    for position in range(len(keys)):
        keys[uint64(t.order[position])] = (position + 0.5) * step


@inlined
def _read_written_keys(t: Timeline, keys: Vector) -> bool:
    """If the keys are such as `write_keys` gives, find their list with no search."""
    size, before = len(keys), t.project.predecessors
    if not (0.0 < keys[0] < 1.0 and abs(keys[0] * size - int(keys[0] * size) - 0.5) < 1e-9):
        return False
    for position in range(size):
        t.order[position] = -1
    for j in range(size):
        if not 0.0 <= keys[j] * size < size or t.order[uint64(keys[j] * size)] >= 0:
            return False
        t.order[uint64(keys[j] * size)] = j
        for k in range(before.first[j], before.first[j + 1]):
            if keys[uint64(before.others[uint64(k)])] > keys[j]:
                return False
    return True


@inlined
def _generate(t: Timeline, before: Links, words: int, lagged: bool) -> int:
    clear(t, words)
    latest = 0
    for position in range(len(t.order)):
        activity = uint64(t.order[position])
        end = (
            after_gaps(t, before, activity, position, words)
            if lagged
            else after_finishes(t, before, activity)
        )
        if t.project.durations[activity]:
            end = place(t, activity, end, position + 2, words)
        t.ends[activity] = end
        latest = max(latest, end)
    return latest >> EVENT_BITS


@kernel
def _generate_with_lags(t: Timeline, before: Links) -> int:
    return _generate(t, before, len(t.project.guards), True)


@kernel
def generate(t: Timeline, before: Links) -> int:
    """Schedule the list, each activity after those that `before` links it to, and return the makespan."""
    if t.project.lagged:
        return _generate_with_lags(t, before)
    words = len(t.project.guards)
    return _generate(t, before, 1, False) if words == 1 else _generate(t, before, words, False)


@kernel
def reverse_list(t: Timeline, before: Links, after: Links) -> None:
    """List the activities for a pass in the other direction: by falling finish time, ties reversed."""
    size, counts = len(t.order), t.counts
    for event in range(len(counts)):
        counts[event] = 0
    for position in range(size):
        t.spare[position] = t.order[position]
        counts[t.ends[position] & EVENT_MASK] += 1
    event, room = FIRST, size
    while event != LAST:
        counts[uint64(event)], room = room, room - counts[uint64(event)]
        event = t.following[uint64(event)]
    for activity in t.spare:
        event = t.ends[uint64(activity)] & EVENT_MASK
        counts[event] -= 1
        t.order[uint64(counts[event])] = activity
    if t.project.overlapping:
        write_keys(t, t.ranks)
        list_by_keys(t, t.ranks, after, before)


class ProjectMakespan(Function):
    timeline: Timeline
    justify: bool
    ticks: float
    """How many of the durations' steps make one of the user's units."""


@kernel
def makespan(keys: Vector, f: ProjectMakespan) -> float:
    t = f.timeline
    before, after = t.project.predecessors, t.project.successors
    if not _read_written_keys(t, keys):
        list_by_keys(t, keys, before, after)
    length = generate(t, before)
    if f.justify:
        reverse_list(t, before, after)
        generate(t, after)
        reverse_list(t, after, before)
        plain, length = length, generate(t, before)
        if length > plain:  # possible only where links overlap
            list_by_keys(t, keys, before, after)
            length = generate(t, before)
    return length / f.ticks


def makespan_function(project: Project, justify: bool, ticks: int = 1) -> ProjectMakespan:
    return ProjectMakespan(code=makespan, timeline=make_timeline(project), justify=justify, ticks=ticks)
