"""Bounds on whole numbers, which spare `j + 1` its overflow check. A loop with a check is not vectorised."""

import operator
from typing import Any

from numba.core import ir

from ..pruning import definition_of, operation

_ANY, _COUNT = 64, 56
"""The bits of an unknown number, and of a length or a count of turns, which no machine can exceed."""


def range_behind(function: Any, node: Any) -> list[Any]:
    """The arguments of the `range` whose item an IR node is, if it is one."""
    for step in ("pair_first", "iternext", "getiter"):
        node = definition_of(function, node.value) if operation(node) == step else None
    return node.args if _calls(function, node, range) else []


def _calls(function: Any, node: Any, wanted: Any) -> bool:
    callee = definition_of(function, node.func) if operation(node) == "call" else None
    return isinstance(callee, ir.Global) and callee.value is wanted


def _bits(function: Any, node: Any, depth: int = 8) -> int:
    """How many bits the magnitude of an IR node's value needs at most."""

    def of(variable: Any) -> int:
        return _bits(function, definition_of(function, variable), depth - 1) if depth else _ANY

    if isinstance(node, ir.Const | ir.Global | ir.FreeVar) and isinstance(node.value, int):
        return node.value.bit_length()
    if _calls(function, node, len) or (operation(node) == "getattr" and node.attr in ("dim", "size")):
        return _COUNT
    if operation(node) == "binop" and node.fn in (operator.add, operator.sub):
        return max(of(node.lhs), of(node.rhs)) + 1
    if operation(node) == "binop" and node.fn is operator.mul:
        return of(node.lhs) + of(node.rhs)
    arguments = range_behind(function, node)
    if len(arguments) in (1, 2):
        return max(of(arguments[0]), _COUNT) + 1 if arguments[1:] else _COUNT
    return _ANY


def cannot_overflow(function: Any, node: Any) -> bool:
    return _bits(function, node) < _ANY
