"""Summarises what one code object does, for the fingerprint of a user's code."""

import dis
import functools
import hashlib
import itertools
import types
from typing import Any, NamedTuple

from .writes import IGNORED_OPCODES, MUTATORS

_READS = {"LOAD_GLOBAL", "LOAD_DEREF", "LOAD_NAME"}


class CodeSummary(NamedTuple):
    """What one code object does, with the code nested in it."""

    digest: str
    names: frozenset[str]
    """The names of the globals and attributes that it uses."""
    reads: tuple[str, ...]
    """The globals and enclosed variables that it reads, in order."""
    reads_globals: frozenset[str]
    writes: frozenset[str]
    """The globals and attributes that it is seen to change."""
    writes_enclosed: frozenset[str]
    """The enclosed variables that it is seen to change."""
    draws_through: frozenset[str]
    """The globals whose attribute `random` it takes."""
    imports: bool
    makes_generator: bool
    """Whether it calls `default_rng()` with no seed."""


def _constant(value: Any) -> Any:
    if isinstance(value, types.CodeType):
        return summarise(value).digest
    return sorted(map(repr, value)) if isinstance(value, frozenset) else repr(value)


def _written(ops: list[dis.Instruction]) -> list[dis.Instruction]:
    """Find the instructions that name what `log.append(x)`, `calls[0] += 1` or `state.n += 1` changes."""
    found = [each for each in ops if each.opname in ("STORE_GLOBAL", "STORE_DEREF")]
    for first, then, last in zip(ops, ops[1:], ops[2:], strict=False):
        is_mutated = then.opname in ("LOAD_ATTR", "LOAD_METHOD") and then.argval in MUTATORS
        is_indexed = then.opname.startswith("LOAD") and last.opname in ("STORE_SUBSCR", "COPY")
        if (first.opname in _READS or first.opname == "LOAD_ATTR") and (is_mutated or is_indexed):
            found.append(first)
        if (first.opname, then.opname) in (("COPY", "LOAD_ATTR"), ("LOAD_GLOBAL", "STORE_ATTR")):
            found.append(then)
    return found


@functools.lru_cache(maxsize=1024)
def summarise(code: types.CodeType) -> CodeSummary:
    """Summarise code, ignoring what Python varies for the same text, such as the form of a call."""
    ops = [each for each in dis.get_instructions(code) if each.opname not in IGNORED_OPCODES]

    def place(offset: int) -> int:
        return sum(each.offset < offset for each in ops)

    listing: list[Any] = [
        (
            each.opname.replace("LOAD_METHOD", "LOAD_ATTR"),
            place(each.argval)
            if each.opcode in dis.hasjrel
            else _constant(code.co_consts[each.arg or 0] if each.opcode in dis.hasconst else each.argval),
        )
        for each in ops
    ]
    handlers = dis.Bytecode(code).exception_entries  # type: ignore[attr-defined]
    listing += [(place(each.start), place(each.end), place(each.target)) for each in handlers]
    listing += [code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]]
    inner = [summarise(each) for each in code.co_consts if isinstance(each, types.CodeType)]
    reads = [each.argval for each in ops if each.opname in _READS]
    read_globals = {each.argval for each in ops if each.opname in _READS - {"LOAD_DEREF"}}
    writes = {each.argval for each in _written(ops) if "DEREF" not in each.opname}
    enclosed = {each.argval for each in _written(ops) if "DEREF" in each.opname}
    draws = {load.argval for load, then in itertools.pairwise(ops) if then.argval == "random"}
    return CodeSummary(
        hashlib.sha256(repr(listing).encode()).hexdigest(),
        frozenset(code.co_names).union(*(each.names for each in inner)),
        tuple(dict.fromkeys(itertools.chain(reads, *(each.reads for each in inner)))),
        frozenset(read_globals).union(*(each.reads_globals for each in inner)),
        frozenset(writes).union(*(each.writes for each in inner)),
        frozenset(enclosed).union(*(each.writes_enclosed for each in inner)),
        frozenset(draws.intersection(reads)).union(*(each.draws_through for each in inner)),
        any(each.opname == "IMPORT_NAME" for each in ops) or any(each.imports for each in inner),
        any((a.argval, b.opname) == ("default_rng", "CALL") for a, b in itertools.pairwise(ops)),
    )
