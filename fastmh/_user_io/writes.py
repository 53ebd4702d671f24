"""Finds which variables, attributes and entries a user's code changes when it runs.

Each is known by the object that holds it, so a setting is never taken for a log of the same name.
"""

import contextlib
import dis
import inspect
import site
import sysconfig
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

LIBRARY_FOLDERS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *site.getsitepackages(),
    site.getusersitepackages(),
    "<frozen",
)
IGNORED_OPCODES = {"NOP", "PUSH_NULL", "EXTENDED_ARG", "RESUME", "PRECALL", "CACHE", "NOT_TAKEN"}
MUTATORS = {"append", "extend", "insert", "add", "update", "setdefault", "clear", "pop", "put", "set"}
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")
_CONSTRUCTORS = ("__init__", "__post_init__", "__new__")
_UNKNOWN = object()
_READ, _CALL, _STORE, _UPDATE = range(4)


class _Step(NamedTuple):
    """An attribute, or an item. The key of an item is _UNKNOWN unless it is a constant."""

    key: Any
    is_item: bool = False


class _Path(NamedTuple):
    """An expression such as `state.counts["n"]`, and what is done to it."""

    scope: str
    """Where the name is found: "global", "enclosed" or "local", or "result" if no name starts the path."""
    name: str
    steps: tuple[_Step, ...]
    action: int


class _Op(NamedTuple):
    name: str
    value: Any = None
    is_callee: bool = False


def _ops(code: types.CodeType) -> Iterator[_Op]:
    """The instructions, without the joined and renamed ones of later versions of Python."""
    for each in dis.get_instructions(code):
        name = each.opname.replace("_BORROW", "").replace("LOAD_SMALL_INT", "LOAD_CONST")
        if name.endswith("_FAST_LOAD_FAST"):
            yield from map(_Op, (name.removesuffix("_LOAD_FAST"), "LOAD_FAST"), each.argval)
        elif name not in IGNORED_OPCODES:
            name = "BINARY_SUBSCR" if (name, each.argrepr) == ("BINARY_OP", "[]") else name
            yield _Op(name, each.argval, name == "LOAD_METHOD" or "NULL" in each.argrepr)


def _follow(ops: list[_Op], at: int) -> tuple[list[_Step], int, int]:
    """Read the steps that start at an instruction. Give them, their action, and where they end."""
    steps: list[_Step] = []
    is_callee = ops[at - 1].is_callee
    while True:
        first, then = ops[at], ops[at + 1]
        item = _Step(first.value if first.name == "LOAD_CONST" else _UNKNOWN, is_item=True)
        if first.name in _ATTRIBUTES:
            steps, is_callee, at = [*steps, _Step(first.value)], is_callee or first.is_callee, at + 1
        elif first.name.startswith("LOAD") and then.name == "BINARY_SUBSCR":
            steps, at = [*steps, item], at + 2
        elif first.name in ("STORE_ATTR", "DELETE_ATTR"):
            return [*steps, _Step(first.value)], _STORE, at + 1
        elif first.name == "COPY" and then.name == "LOAD_ATTR":
            return [*steps, _Step(then.value)], _UPDATE, at + 2
        elif first.name.startswith("LOAD") and then.name in ("STORE_SUBSCR", "DELETE_SUBSCR"):
            return [*steps, item], _STORE, at + 1
        elif first.name.startswith("LOAD") and then[:2] == ops[at + 2][:2] == ("COPY", 2):
            return [*steps, item], _UPDATE, at + 1
        else:
            return steps, _CALL if is_callee else _READ, at


def _paths(code: types.CodeType, enclosed: frozenset[str]) -> Iterator[_Path]:
    """The paths in some code and in that nested in it. `enclosed` names the outermost function's cells."""
    ops, at = [*_ops(code), *[_Op("")] * 3], 0
    while ops[at].name:
        verb, _, place = ops[at].name.partition("_")
        name = ops[at].value
        scope = "global" if place in ("GLOBAL", "NAME") else "local"
        scope = "enclosed" if place == "DEREF" and name in enclosed else scope
        if verb == "STORE" and place in ("GLOBAL", "DEREF"):
            yield _Path(scope, name, (), _STORE)
        is_named = verb == "LOAD" and place in ("GLOBAL", "NAME", "DEREF", "FAST", "FAST_CHECK")
        may_start = is_named or verb not in ("LOAD", "SWAP")  # SWAP leads to the store that ends an update.
        steps, action, at = _follow(ops, at + 1) if may_start else ([], _READ, at + 1)
        if is_named or steps:
            yield _Path(scope if is_named else "result", name, tuple(steps), action)
    for inner in code.co_consts:
        if isinstance(inner, types.CodeType):
            yield from _paths(inner, enclosed.intersection(inner.co_freevars))


def _holder(thing: Any) -> Any:
    return vars(thing) if isinstance(thing, types.ModuleType) else thing


def _at(thing: Any, step: _Step) -> Any:
    """Take a step without running any of the user's code."""
    with contextlib.suppress(LookupError, TypeError, AttributeError, ValueError):
        if not step.is_item:
            found = inspect.getattr_static(thing, step.key)
            is_slot = isinstance(found, types.MemberDescriptorType | types.GetSetDescriptorType)
            return getattr(thing, step.key) if is_slot else found
        if isinstance(thing, dict | list | tuple):
            return dict.get(thing, step.key, _UNKNOWN) if isinstance(thing, dict) else thing[step.key]
    return _UNKNOWN


def home_of(function: types.FunctionType, name: str) -> tuple[Any, str]:
    """The holder and the key of a global or an enclosed variable."""
    cells = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    return (cells[name], "cell_contents") if name in cells else (function.__globals__, name)


class Writes:
    """What the functions and the objects that it is told of may change."""

    def __init__(self) -> None:
        self._changed: dict[tuple[int, Any], Any] = {}
        """Holders by their id and the key that changes, which is _UNKNOWN if any may."""
        self._loose: list[_Path] = []
        """The paths that start from an object that is known only when the code runs."""
        self._named: set[int] = set()
        """The ids of the objects that paths name."""
        self._called: set[int] = set()
        """The ids of the objects whose methods or properties paths name."""
        self._escaping: dict[int, Any] = {}
        """The objects that are passed or stored, so that a loose path could reach them."""

    def changes(self, holder: Any, key: Any, value: Any) -> bool:
        """Say whether the code rebinds this key of the holder, or changes the value there as a whole."""
        holders = [_holder(holder)]
        if not isinstance(holder, dict | list) and key not in getattr(holder, "__dict__", ()):
            holders += type(holder).__mro__
        if (
            any((id(each), key) in self._changed for each in holders)
            or (id(value), _UNKNOWN) in self._changed
        ):
            return True
        keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else None
        if keys is None or not self.changes_part_of(value):
            return False
        return all((id(value), each) in self._changed for each in keys)

    def changes_part_of(self, container: Any) -> bool:
        return any(each is container for each in self._changed.values())

    def hands_on(self, value: Any) -> bool:
        """Say whether this is a container that the code passes or stores, and so may change unseen."""
        return isinstance(value, list | dict | set | np.ndarray) and id(value) in self._escaping

    def add_function(self, function: types.FunctionType) -> None:
        code = function.__code__
        for path in _paths(code, frozenset(code.co_freevars)):
            if path.scope == "global":
                self._apply(function.__globals__, (_Step(path.name, True), *path.steps), path.action)
            elif path.scope == "enclosed":
                cell, key = home_of(function, path.name)
                self._apply(cell, (_Step(key), *path.steps), path.action)
            elif len(path.steps) > 1 or (path.steps and not _is_self(code, path)):
                self._loose.append(path)

    def add_object(self, thing: Any) -> None:
        """Follow what the methods of a class, or of an instance's class, do through their first argument."""
        is_class = isinstance(thing, type)
        if not (is_class or id(thing) in self._called or self._is_free(thing)):
            return
        for owner in (thing if is_class else type(thing)).__mro__:
            for name, member in vars(owner).items():
                function = (
                    member.fget if isinstance(member, property) else getattr(member, "__func__", member)
                )
                if not isinstance(function, types.FunctionType) or isinstance(member, staticmethod):
                    continue
                is_bound = isinstance(member, classmethod) == is_class and name not in _CONSTRUCTORS
                for path in _paths(function.__code__, frozenset()):
                    if _is_self(function.__code__, path) and (is_bound or (is_class and path.steps)):
                        self._apply(thing, path.steps, path.action, rebinds=is_bound)

    def add_loose_paths(self, things: list[Any]) -> None:
        """Let each loose path change any of these objects but those that the code only ever names."""
        reached = list(self._escaping.values())
        for each in reached:
            held = each if isinstance(each, dict) else getattr(each, "__dict__", {})
            for value in each if isinstance(each, list | tuple) else list(held.values()):
                if id(value) in self._named and id(value) not in self._escaping:
                    reached.append(self._escaping.setdefault(id(value), value))
        for thing in things:
            is_free, is_container = self._is_free(thing), isinstance(thing, dict | list)
            if not (is_container or isinstance(thing, types.ModuleType)):
                self.add_object(thing)  # It may have been reached before the code that uses it.
            for path in self._loose if is_free or isinstance(thing, type) else ():
                rebinds = is_free or path.scope == "result" or _Step("__class__") in path.steps
                for start, step in enumerate(path.steps):
                    if _has_own_place(thing, step.key) if step.is_item else not is_container:
                        self._apply(thing, path.steps[start:], path.action, rebinds, is_loose=True)

    def _is_free(self, thing: Any) -> bool:
        return id(thing) in self._escaping or id(thing) not in self._named

    def _mark(self, holder: Any, key: Any = _UNKNOWN) -> None:
        self._changed[id(_holder(holder)), key] = _holder(holder)

    def _apply(
        self, thing: Any, steps: tuple[_Step, ...], action: int, rebinds: bool = True, is_loose: bool = False
    ) -> None:
        """Follow a path from an object. Unless `rebinds` is set, the object stands for its instances."""
        if is_loose and len(steps) == 1 and action in (_READ, _CALL):
            return None
        for k, step in enumerate(steps):
            found, is_last = _at(thing, step), k == len(steps) - 1
            if not is_loose:
                self._named.add(id(thing))
                if isinstance(found, types.FunctionType | property):
                    self._called.add(id(thing))
            is_mutator = not step.is_item and step.key in MUTATORS and _is_foreign(thing, found)
            is_write = action in (_STORE, _UPDATE)
            if is_mutator or (is_write and step.is_item and not _has_own_place(thing, step.key)):
                return self._mark(thing)
            if is_write and is_last:
                if rebinds or k:
                    self._mark(thing, step.key)
                if action == _UPDATE and isinstance(found, list | set | dict | np.ndarray):
                    self._mark(found)
                return None
            if found is _UNKNOWN:
                if step.is_item and not is_loose:
                    self._escaping[id(thing)] = thing
                return None
            thing = found
        if not is_loose:
            self._named.add(id(thing))
            if action == _READ:
                self._escaping[id(thing)] = thing
            else:
                self._called.add(id(thing))
        return None


def _is_self(code: types.CodeType, path: _Path) -> bool:
    """Say whether a path starts from the first argument of a function that a class defines."""
    scopes = code.co_qualname.split(".")
    is_method = len(scopes) > 1 and scopes[-2] != "<locals>" and code.co_argcount > 0
    return is_method and (path.scope, path.name) == ("local", code.co_varnames[0])


def _is_foreign(thing: Any, method: Any) -> bool:
    """Say whether a method is a library's container's. What the user's own methods change is seen in them."""
    if isinstance(thing, types.ModuleType | type) or not callable(method):
        return False
    return not inspect.isfunction(method) or method.__code__.co_filename.startswith(LIBRARY_FOLDERS)


def _has_own_place(container: Any, key: Any) -> bool:
    """Say whether a write to this key leaves the container's other entries as they are."""
    if isinstance(container, dict):
        return key is not _UNKNOWN and not hasattr(container, "__missing__")
    return isinstance(container, list | tuple) and type(key) is int and key >= 0
