"""Reading and writing the statements of Numba's IR."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from numba.core import ir

STORES = (ir.SetItem, ir.StaticSetItem)


def statements_of(function: Any) -> Iterator[Any]:
    for block in function.blocks.values():
        yield from block.body


def assignments_of(function: Any) -> list[Any]:
    return [each for each in statements_of(function) if isinstance(each, ir.Assign)]


def node_of(statement: Any) -> Any:
    """The value that a statement assigns, or else the statement itself."""
    return statement.value if isinstance(statement, ir.Assign) else statement


def reads(statement: Any) -> list[Any]:
    """The variables that a statement reads."""
    node = node_of(statement)
    if isinstance(node, ir.Var):
        return [node]
    return list(node.list_vars()) if isinstance(node, ir.Inst) else []


def readers_in(function: Any) -> dict[str, list[Any]]:
    """The statements that read each variable, once for each mention."""
    readers = defaultdict(list)
    for statement in statements_of(function):
        for variable in reads(statement):
            readers[variable.name].append(statement)
    return readers


def index_of(node: Any) -> Any:
    """The variable that holds the index of a subscript, whether or not that is a constant."""
    return node.index if isinstance(node.index, ir.Var) else node.index_var


def users_name(name: str) -> str:
    """A variable's name without the version that Numba appends."""
    return name.partition(".")[0]


class Writer:
    """Collects new statements that belong to one line of the user's code."""

    def __init__(self, scope: Any, location: Any) -> None:
        self._scope, self._location = scope, location
        self.body: list[Any] = []

    def assign(self, value: Any, name: str = "$written") -> Any:
        variable = self._scope.redefine(name, self._location)
        self.body.append(ir.Assign(value, variable, self._location))
        return variable

    def constant(self, value: Any) -> Any:
        if isinstance(value, int | float | str | None):
            return self.assign(ir.Const(value, self._location))
        return self.assign(ir.Global(getattr(value, "__name__", "constant"), value, self._location))

    def call(self, function: Any, *arguments: Any) -> Any:
        return self.assign(ir.Expr.call(self.constant(function), list(arguments), (), self._location))

    def list_of(self, items: Any) -> Any:
        return self.assign(ir.Expr.build_list(list(items), self._location))


def insert_before(function: Any, statement: Any, body: list[Any]) -> None:
    for block in function.blocks.values():
        for position, each in enumerate(block.body):
            if each is statement:
                block.body[position:position] = body
                return
