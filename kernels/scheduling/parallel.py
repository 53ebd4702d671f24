"""Parallel schedule generation, which never leaves a resource idle while something could use it.

Its schedules may miss the optimum, but on large projects they are better starting points than serial ones.
"""

from ..compiler import inlined, kernel
from .project import Links
from .timeline import EVENT_BITS, FIRST, Timeline, after_gaps, clear, has_room, place


@inlined
def _release_followers(t: Timeline, placed: int, before: Links, after: Links) -> None:
    """Update the successors of the activity just placed. One that waits no longer gets its ready time."""
    activity = t.order[placed - 1]
    for other in after.others[after.first[activity] : after.first[activity + 1]]:
        t.counts[other] -= 1
        if t.counts[other] == 0:
            t.ends[other] = after_gaps(t, before, other, placed, len(t.project.guards))


@kernel
def generate_in_parallel(t: Timeline, before: Links, after: Links) -> None:
    """At each event in turn, start what fits, in the list's order. The list becomes the order of starting.

    Until an activity is placed, `counts` has how many it waits for, and then `ends` has when it is ready.
    """
    size, words, unplaced = len(t.order), len(t.project.guards), t.spare
    clear(t, words)
    for j in range(size):
        unplaced[j], t.counts[j], t.ends[j] = t.order[j], before.first[j + 1] - before.first[j], FIRST
    event, placed = FIRST, 0
    while placed < size:
        now, kept = t.time[event] << EVENT_BITS | event, 0
        for activity in unplaced[: size - placed]:
            lasts = t.project.durations[activity] > 0
            if (
                t.counts[activity]
                or t.ends[activity] > now
                or (lasts and not has_room(t, event, activity, words))
            ):
                unplaced[kept] = activity
                kept += 1
                continue
            t.ends[activity] = place(t, activity, now, placed + 2, words) if lasts else now
            t.order[placed] = activity
            placed += 1
            _release_followers(t, placed, before, after)
        event = t.following[event]
