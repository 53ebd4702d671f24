"""A compiler pass that gives each `lanes` loop two bodies: one for full spans, and one for the last.

In the first, every mask is a constant and every access is plain, so the body is straight-line code
whose invariants move out of the loop. LLVM does not find this split by itself.
"""

import copy
from typing import Any

from numba.core import ir
from numba.core.analysis import compute_cfg_from_blocks

from .codegen import as_pass
from .simd import FULL_SPANS, LAST_SPAN, SPANS


def _step_of(header: Any, types_of: dict[str, Any]) -> Any:
    """The statement that takes the next span, if this block heads a `lanes` loop."""
    for statement in header.find_insts(ir.Assign):
        value = statement.value
        if isinstance(value, ir.Expr) and value.op == "iternext" and types_of[value.value.name] == SPANS:
            return statement
    return None


def _redirected(block: Any, targets: dict[int, int]) -> Any:
    """Copy a block, with new jump targets. Its statements are shared, so their inferred types apply."""
    clone, last = block.copy(), copy.copy(block.terminator)
    for branch in ("target", "truebr", "falsebr"):
        if hasattr(last, branch):
            setattr(last, branch, targets.get(getattr(last, branch), getattr(last, branch)))
    clone.body[-1] = last
    return clone


def _split(state: Any, loop: Any, step: Any) -> None:
    """Restrict a loop to full spans, and follow it with a copy that runs at most once, for the last."""
    blocks, signature = state.func_ir.blocks, state.calltypes[step.value]
    header, first_free = blocks[loop.header], max(blocks) + 1
    copies = {label: first_free + k for k, label in enumerate(sorted(loop.body))}
    last_header, leaving, after = copies[loop.header], first_free + len(copies), header.terminator.falsebr
    for label, clone in copies.items():
        blocks[clone] = _redirected(blocks[label], {**copies, loop.header: leaving})
    blocks[leaving] = header.copy()
    blocks[leaving].body[-1] = ir.Jump(after, header.loc)
    blocks[loop.header] = _redirected(header, {after: last_header})
    for label, kind in ((loop.header, FULL_SPANS), (last_header, LAST_SPAN)):
        taking = ir.Expr.iternext(step.value.value, step.loc)
        state.calltypes[taking] = signature.replace(args=(kind,))
        blocks[label].body[header.body.index(step)] = ir.Assign(taking, step.target, step.loc)


@as_pass
def split_loop_tails(state: Any) -> None:
    if SPANS not in state.typemap.values():
        return
    blocks = state.func_ir.blocks
    loops = compute_cfg_from_blocks(blocks).loops()
    for label, loop in sorted(loops.items()):
        is_innermost = len(loop.body & loops.keys()) == 1
        if is_innermost and (step := _step_of(blocks[label], state.typemap)):
            _split(state, loop, step)
