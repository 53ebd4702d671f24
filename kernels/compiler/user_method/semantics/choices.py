"""Calls of a function that is picked from a list of them, as in `STRATEGIES[k](x)`.

A compiled variable cannot hold one of several functions. So it holds the function's position in the list,
and the call becomes a chain of tests with a direct call in each branch.
"""

import operator
from collections.abc import Callable
from typing import Any

from numba.core import ir

from ..pruning import definition_of, operation
from .statements import Writer, assignments_of, insert_before


class Choices:
    def __init__(self, function: Any, constant: Callable[[Any], Any]) -> None:
        self._function, self._constant = function, constant
        self._found: dict[int, list[Any]] = {}

    def behind(self, callee: Any) -> list[Any]:
        """The functions that a variable may hold, if it is an item of a list of them."""
        pick = self._source(callee)
        if operation(pick) == "pair_first":
            for _ in ("iternext", "getiter"):
                pick = pick and self._source(pick.value)
        if operation(pick) not in ("getitem", "getiter") or callable(self._constant(callee)):
            return []
        if id(pick) not in self._found:
            self._found[id(pick)] = functions = self._functions_in(pick.value)
            if functions:
                writer = Writer(pick.value.scope, pick.loc)
                pick.value = writer.constant(tuple(range(len(functions))))
                owner = next(each for each in assignments_of(self._function) if each.value is pick)
                insert_before(self._function, owner, writer.body)
        return self._found[id(pick)]

    def _source(self, variable: Any) -> Any:
        """The one node that a variable comes from. Since Python 3.12, a comprehension also unsets its own."""
        names, nodes = [variable.name], []
        for name in names:
            for node in self._function._definitions.get(name, ()):
                if isinstance(node, ir.Var):
                    names += [] if node.name in names else [node.name]
                elif operation(node) != "undef":
                    nodes.append(node)
        return nodes[0] if len(nodes) == 1 else None

    def _functions_in(self, holder: Any) -> list[Any]:
        made, values = definition_of(self._function, holder), self._constant(holder)
        if operation(made) in ("build_list", "build_tuple"):
            return list(made.items)
        return list(values) if isinstance(values, list | tuple) and all(map(callable, values)) else []


def branch_out(block: Any, statement: Any, functions: list[Any], new_label: Callable[[], int]) -> Any:
    """Replace a call with the chain of tests, and return the new blocks by their labels."""
    call, place, blocks = statement.value, statement.loc, {}

    def add_block(body: list[Any]) -> int:
        blocks[label := new_label()] = ir.Block(block.scope, place)
        blocks[label].body = body
        return label

    position = next(k for k, each in enumerate(block.body) if each is statement)
    after, chain = add_block(block.body[position + 1 :]), None
    for number, function in enumerate(functions):
        branch, test = Writer(block.scope, place), Writer(block.scope, place)
        callee = function if isinstance(function, ir.Var) else branch.constant(function)
        direct = branch.assign(ir.Expr.call(callee, list(call.args), list(call.kws), place))
        way = add_block([*branch.body, ir.Assign(direct, statement.target, place), ir.Jump(after, place)])
        if chain is not None:
            is_chosen = test.assign(ir.Expr.binop(operator.eq, call.func, test.constant(number), place))
            branching = ir.Branch(test.call(bool, is_chosen), way, chain, place)
            way = add_block([*test.body, branching])
        chain = way
    block.body[position:] = [ir.Jump(chain, place)]
    return blocks
