"""A directed tour and its one move: two adjacent blocks change places, and neither is reversed."""

from ..compiler import IndexMatrix, Indices, State, indices, inlined, kernel


class Tour(State):
    order: Indices
    """The cities round the cycle, from any of them."""
    place: Indices
    """Each city's index in `order`."""
    after: Indices
    """Each city's successor."""
    length: int


def make_tour(size: int) -> Tour:
    return Tour(order=indices(size), place=indices(size), after=indices(size))


@kernel
def index_tour(tour: Tour, cost: IndexMatrix) -> None:
    """Derive a tour's other fields from its `order`."""
    previous, tour.length = tour.order[-1], 0
    for place, city in enumerate(tour.order):
        tour.place[city], tour.after[previous] = place, city
        tour.length += cost[previous, city]
        previous = city


@inlined
def copy_indices(source: Indices, target: Indices) -> None:
    for k in range(len(source)):
        target[k] = source[k]


@kernel
def copy_tour(source: Tour, target: Tour) -> None:
    copy_indices(source.order, target.order)
    copy_indices(source.place, target.place)
    copy_indices(source.after, target.after)
    target.length = source.length


@inlined
def before(tour: Tour, city: int) -> int:
    return tour.order[tour.place[city] - 1]


@inlined
def steps(tour: Tour, origin: int, city: int) -> int:
    """Count the links that lead from `origin` to `city`."""
    difference = tour.place[city] - tour.place[origin]
    return difference + len(tour.order) if difference < 0 else difference


@inlined
def _put(tour: Tour, city: int, place: int) -> int:
    """Put a city at a place in the order, and return the next place."""
    tour.order[place], tour.place[city] = city, place
    return 0 if place + 1 == len(tour.order) else place + 1


@kernel
def swap_blocks(tour: Tour, cost: IndexMatrix, a: int, b: int, c: int) -> None:
    """Cut after three cities, given in the tour's order, and join the pieces in the other way."""
    after = tour.after
    # Swapping any two of the three pieces gives the same cycle, so the longest stays where it is.
    while steps(tour, c, a) < max(steps(tour, a, b), steps(tour, b, c)):
        a, b, c = b, c, a
    tour.length += cost[a, after[b]] + cost[b, after[c]] + cost[c, after[a]]
    tour.length -= cost[a, after[a]] + cost[b, after[b]] + cost[c, after[c]]
    place, moved = tour.place[after[a]], steps(tour, a, c)
    after[a], after[b], after[c] = after[b], after[c], after[a]
    city = a
    for _ in range(moved):
        city = after[city]
        place = _put(tour, city, place)
