"""A list of searches that kernels can index. A state cannot hold a list, so it is a chain."""

from collections.abc import Callable, Sequence

from ...compiler import State, call, kernel
from ..local.base import LocalSearch


class SearchList(State):
    first: LocalSearch
    later: Callable[[State, int], LocalSearch]


class _Link(SearchList):
    rest: SearchList


@kernel
def search_at(roster: SearchList, k: int) -> LocalSearch:
    return roster.first if k == 0 else call(roster.later, roster, k)


@kernel
def _later(link: _Link, k: int) -> LocalSearch:
    return search_at(link.rest, k - 1)


def search_list(searches: Sequence[LocalSearch]) -> SearchList:
    if len(searches) == 1:
        return SearchList(first=searches[0], later=_later)
    return _Link(first=searches[0], later=_later, rest=search_list(searches[1:]))


def as_list(roster: SearchList) -> list[LocalSearch]:
    return [roster.first, *(as_list(roster.rest) if isinstance(roster, _Link) else [])]
