"""Prunes tests of an argument against None before typing, so that the branches may differ in type."""

import operator
from typing import Any

from numba import types
from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.ir_utils import build_definitions


def is_given(kind: Any) -> bool:
    """Whether an argument of this type is something other than None, passed or by default."""
    return not isinstance(kind, types.NoneType) and getattr(kind, "value", kind) is not None


def operation(node: Any) -> str | None:
    """The name of an IR expression's operation, such as `call`, or None for any other node."""
    return str(node.op) if isinstance(node, ir.Expr) else None


def definition_of(function: Any, variable: Any) -> Any:
    """The IR node that is assigned to a variable, or None unless there is exactly one."""
    try:
        return function.get_definition(variable)
    except KeyError:
        return None


def refresh_definitions(function: Any) -> None:
    """Rebuild the table that `definition_of` reads, after the blocks have changed."""
    function._definitions = build_definitions(function.blocks)


def _outcome(function: Any, condition: Any, kinds: dict[str, Any]) -> bool | None:
    """The truth of `x is None`, `x is not None` or a bare `x`, or None if x's type does not decide it."""
    test = definition_of(function, condition)
    callee = definition_of(function, test.func) if operation(test) == "call" else None
    if isinstance(callee, ir.Global) and callee.value is bool:
        condition, test = test.args[0], definition_of(function, test.args[0])
    if condition.name in kinds:
        return None if is_given(kinds[condition.name]) else False
    if operation(test) == "binop" and test.fn in (operator.is_, operator.is_not) and test.lhs.name in kinds:
        other = definition_of(function, test.rhs)
        if isinstance(other, ir.Const) and other.value is None:
            return is_given(kinds[test.lhs.name]) == (test.fn is operator.is_not)
    return None


def prune_none_branches(function: Any, argument_types: Any) -> None:
    """Replace each branch that an argument's type decides with a jump, and delete the dead blocks."""
    graph = compute_cfg_from_blocks(function.blocks)
    arguments = dict(zip(function.arg_names, argument_types, strict=True))

    def known_types_at(label: int) -> dict[str, Any]:
        """The types of the arguments that no path to this block reassigns."""
        earlier = [label]
        for each in earlier:
            earlier += [other for other, _ in graph.predecessors(each) if other not in earlier]
        found = [each for block in earlier for each in function.blocks[block].find_insts(ir.Assign)]
        assigned = {each.target.name for each in found if not isinstance(each.value, ir.Arg)}
        unchanged = {name: kind for name, kind in arguments.items() if name not in assigned}
        return {name: kind for name, kind in unchanged.items() if not isinstance(kind, types.Optional)}

    for label in graph.nodes():
        branch = function.blocks[label].terminator
        if isinstance(branch, ir.Branch) and _outcome(function, branch.cond, arguments) is not None:
            holds = _outcome(function, branch.cond, known_types_at(label))
            if holds is not None:
                target = branch.truebr if holds else branch.falsebr
                function.blocks[label].body[-1] = ir.Jump(target, branch.loc)
    for label in compute_cfg_from_blocks(function.blocks).dead_nodes():
        del function.blocks[label]
    refresh_definitions(function)
