"""`Composite`: the base of the searches that hold a list of others, and pass each step to one of them."""

from collections.abc import Callable, Sequence
from typing import Any

from ...compiler import Matrix, State, Vector, call, kernel
from ...engine import Setup
from ..local.base import LocalSearch


class SearchList(State):
    """A list of searches that kernels can index. A state cannot hold a Python list, so this one is linked."""

    first: LocalSearch
    later: Callable[[State, int], LocalSearch]
    """This kernel looks up an index above 0. It is a pointer because kernels cannot recurse by name."""


class _ListNode(SearchList):
    rest: SearchList


@kernel
def search_at(searches: SearchList, k: int) -> LocalSearch:
    return searches.first if k == 0 else call(searches.later, searches, k)


@kernel
def _later(node: _ListNode, k: int) -> LocalSearch:
    return search_at(node.rest, k - 1)


def _linked(searches: Sequence[LocalSearch]) -> SearchList:
    if len(searches) == 1:
        return SearchList(first=searches[0], later=_later)
    return _ListNode(first=searches[0], later=_later, rest=_linked(searches[1:]))


def as_list(searches: SearchList) -> list[LocalSearch]:
    return [searches.first, *(as_list(searches.rest) if isinstance(searches, _ListNode) else [])]


class Composite(LocalSearch):
    """`step` is the index of the active search. By default, `propose` and `accept` go straight to it."""

    searches: SearchList

    def __init__(self, setup: Setup, searches: Sequence[LocalSearch], **fields: Any) -> None:
        largest = max(search.largest_step for search in searches)
        defaults = {"propose": _propose, "accept": _accept, "largest_step": largest}
        super().__init__(setup, searches=_linked(searches), **defaults | fields)

    def members(self) -> Matrix:
        return as_list(self.searches)[max(self.step, 0)].members()


@kernel
def _propose(s: Composite, i: int, trial: Vector) -> bool:
    search = search_at(s.searches, s.step)
    return call(search.propose, search, i, trial)


@kernel
def _accept(s: Composite, i: int, trial: Vector, score: float) -> None:
    search = search_at(s.searches, s.step)
    call(search.accept, search, i, trial, score)
