"""The resource profile of a schedule under construction, and how an activity is placed on it.

The profile is a linked list of events, the distinct times at which something may change, so the cost
of a pass does not depend on the durations. An activity always starts at an event. Its finish adds at
most one more, and so does a lag before it. A moment is a time with its event in the low bits.
"""

from ..compiler import IndexMatrix, Indices, State, Vector, index_matrix, indices, inlined, uint64, vector
from .project import Links, Project

EVENT_BITS = 16
EVENT_MASK = 2**EVENT_BITS - 1
FIRST, LAST = 0, 1
_NEVER = 2**62
_LOOK_BACK = 32


class Timeline(State):
    """The scratch space of a pass, and its result."""

    project: Project
    order: Indices
    """The activity list: each activity comes after those it must wait for."""
    ends: Indices
    """The moment at which each activity finishes."""
    time: Indices
    following: Indices
    """The next event after each. `time` holds when each occurs."""
    free: IndexMatrix
    """What is left of the resources from each event to the following one."""
    counts: Indices
    spare: Indices
    ranks: Vector
    """Scratch space, as are `counts` and `spare`."""


def make_timeline(project: Project) -> Timeline:
    size = len(project.durations)
    events = 2 + size * (2 if project.lagged else 1)
    per_activity = {name: indices(size) for name in ("order", "ends", "spare")}
    per_event = {name: indices(events) for name in ("time", "following", "counts")}
    free = index_matrix(events, len(project.guards))
    return Timeline(project=project, free=free, ranks=vector(size), **per_activity, **per_event)


def finish_times(timeline: Timeline) -> Indices:
    return timeline.ends >> EVENT_BITS


@inlined
def finish_time(t: Timeline, activity: int) -> int:
    return t.ends[activity] >> EVENT_BITS


@inlined
def clear(t: Timeline, words: int) -> None:
    t.time[FIRST], t.time[LAST], t.following[FIRST] = 0, _NEVER, LAST
    for w in range(words):
        t.free[FIRST, w] = t.project.capacities[w]


@inlined
def after_finishes(t: Timeline, before: Links, activity: int) -> int:
    """Return the moment from which an activity may start, if its links have no gaps."""
    moment = FIRST
    for k in range(before.first[activity], before.first[activity + uint64(1)]):
        moment = max(moment, t.ends[uint64(before.others[uint64(k)])])
    return moment


@inlined
def after_gaps(t: Timeline, before: Links, activity: int, placed: int, words: int) -> int:
    """Return the moment from which an activity may start under any links, adding its event if need be.

    The list's first `placed` activities must have been placed.
    """
    ready, nearest = 0, FIRST
    for k in range(before.first[activity], before.first[activity + uint64(1)]):
        end, gap = t.ends[before.others[k]], before.gaps[k]
        ready = max(ready, (end >> EVENT_BITS) + gap)
        nearest = max(nearest, end if gap >= 0 else FIRST)
    # Starting from a recent finish saves most of the walk along the events.
    for position in range(placed - 1, max(placed - _LOOK_BACK, -1), -1):
        if finish_time(t, t.order[position]) <= ready:
            nearest = max(nearest, t.ends[t.order[position]])
            break
    event = nearest & EVENT_MASK
    while t.time[t.following[event]] <= ready:
        event = t.following[event]
    if t.time[event] < ready:
        added = 2 + len(t.order) + int(activity)
        t.time[added], t.following[added], t.following[event] = ready, t.following[event], added
        for w in range(words):
            t.free[added, w] = t.free[event, w]
        event = added
    return ready << EVENT_BITS | event


@inlined
def has_room(t: Timeline, event: int, activity: int, words: int) -> bool:
    borrowed = 0
    for w in range(words):
        borrowed |= t.project.guards[w] & ~(t.free[uint64(event), w] - t.project.demands[activity, w])
    return borrowed == 0


@inlined
def place(t: Timeline, activity: int, ready: int, unused: int, words: int) -> int:
    """Start an activity as soon after `ready` as it fits, and return its end. It may take event `unused`."""
    time, following, free = t.time, t.following, t.free
    duration = t.project.durations[activity]
    start = last = ready & EVENT_MASK
    finish = (ready >> EVENT_BITS) + duration
    while True:
        beyond = following[uint64(last)]
        until = time[uint64(beyond)]
        fits = has_room(t, last, activity, words)
        start = start if fits else beyond
        finish = finish if fits else until + duration
        if until >= finish:
            break
        last = beyond
    time[unused], following[unused] = finish, beyond
    for w in range(words):
        free[unused, w] = free[uint64(last), w]
    event = unused if until > finish else beyond
    following[uint64(last)] = event
    while start != event:
        for w in range(words):
            free[uint64(start), w] -= t.project.demands[activity, w]
        start = following[uint64(start)]
    return finish << EVENT_BITS | event
