"""`State`: a mutable record that Python and kernels share.

A subclass declares its fields by annotation: `float`, `int`, `bool`, the types of arrays.py, other
states, or a `Callable[[...], ...]` that holds a kernel. To compiled code a state is one pointer to
a block of 8-byte words, so passing it is free and reading a field is one load. Kernels may assign
scalar fields only. A state pickles field by field, so no field may be a view of another.
"""

import collections.abc
import inspect
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, get_args, get_origin

import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate

from .arrays import address_of, allocate
from .codecache.loading import link_pending, pending_relocations, write_address
from .codegen import POINTER, WORD, array_view, call_kernel, primitive, word_pointer
from .signatures import numba_type, type_check


class StateType(types.Type):
    def __init__(self, state_class: type["State"]) -> None:
        self.state_class = state_class
        super().__init__(f"{state_class.__module__}.{state_class.__qualname__}")

    @property
    def key(self) -> type:
        return self.state_class

    def can_convert_to(self, typingctx: Any, other: Any) -> Any:
        if isinstance(other, StateType) and issubclass(self.state_class, other.state_class):
            return Conversion.safe
        return None


class KernelPointerType(types.Type):
    def __init__(self, annotation: Any) -> None:
        # Resolved late, because a state's kernels take that same state.
        self.annotation = annotation
        super().__init__(f"pointer to {annotation}")


class _FieldSlot(NamedTuple):
    """A field's first word in its state, and its Numba type. An array takes one more word per axis."""

    word: int
    kind: Any


def _scalar_property(word: int, kind: Any) -> property:
    view = "_reals" if kind is types.float64 else "_integers"

    def read(state: "State") -> Any:
        return vars(state)[view][word]

    def write(state: "State", value: Any) -> None:
        vars(state)[view][word] = value

    if kind is types.boolean:
        return property(lambda state: bool(read(state)), lambda state, value: write(state, bool(value)))
    return property(read, write)


def _pointer_property(name: str, word: int, kind: Any) -> property:
    """The property of an array, state or kernel field. The instance's dict keeps the value alive."""
    require = type_check(kind, name)
    is_array, is_state = isinstance(kind, types.Array), isinstance(kind, StateType)

    def write(state: "State", value: Any) -> None:
        require(value)
        own = vars(state)
        if is_array:
            for offset, number in enumerate((address_of(value), *value.shape)):
                own["_integers"][word + offset] = number
        elif is_state:
            own["_integers"][word] = value._address
        else:
            write_address(value, own["_integers"], word)
        own[name] = value

    return property(lambda state: vars(state)[name], write)


class State:
    _fields: ClassVar[dict[str, _FieldSlot]] = {}
    _required: ClassVar[frozenset[str]] = frozenset()
    _length: ClassVar[int] = 0
    _numba_type_: ClassVar[StateType]

    def __init_subclass__(cls) -> None:
        cls._numba_type_ = StateType(cls)
        cls._fields = dict(cls._fields)
        for name, annotation in inspect.get_annotations(cls).items():
            if name in cls._fields:
                raise TypeError(f"{cls.__name__}.{name} is already a field of its base class")
            is_kernel = get_origin(annotation) is collections.abc.Callable
            kind = KernelPointerType(annotation) if is_kernel else numba_type(annotation)
            cls._fields[name] = _FieldSlot(cls._length, kind)
            if isinstance(kind, types.Number | types.Boolean):
                setattr(cls, name, _scalar_property(cls._length, kind))
            else:
                setattr(cls, name, _pointer_property(name, cls._length, kind))
                cls._required |= {name}
            cls._length += 1 + getattr(kind, "ndim", 0)

    def __init__(self, **fields: Any) -> None:
        """Scalars that are left out start at zero; every other field is required."""
        if not self._required <= fields.keys():
            raise TypeError(f"{type(self).__name__} needs a value for {min(self._required - fields.keys())}")
        words = allocate((self._length,), np.int64)
        memory = words.data.cast("B")
        vars(self).update(_address=address_of(words), _integers=memory.cast("q"), _reals=memory.cast("d"))
        for name, value in fields.items():
            setattr(self, name, value)

    if not TYPE_CHECKING:  # so that the type checker sees the declared fields alone

        def __setattr__(self, name: str, value: Any) -> None:
            if name not in self._fields:
                raise AttributeError(f"{type(self).__name__} has no field {name}")
            object.__setattr__(self, name, value)

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._fields}

    def __setstate__(self, fields: dict[str, Any]) -> None:
        State.__init__(self, **fields)

    @property
    def _linked_address(self) -> int:
        """The state's address, once every kernel that it points to is loaded."""
        if pending_relocations:
            link_pending()
        return vars(self)["_address"]

    def _arrays(self) -> dict[int, Any]:
        """Every array that this state reaches, by identity."""
        found = {}
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                found[id(value)] = value
            elif isinstance(value, State):
                found.update(value._arrays())
        return found


State._numba_type_ = StateType(State)


def bytes_held(state: State) -> int:
    """The total size of the arrays that a state reaches."""
    return sum(array.nbytes for array in state._arrays().values())


extending.register_model(StateType)(extending.models.OpaqueModel)
extending.register_model(KernelPointerType)(extending.models.OpaqueModel)


@extending.unbox(StateType)
def _unbox(kind: StateType, state: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(state, "_linked_address")
    pointer, failed = cgutils.alloca_once(c.builder, POINTER), cgutils.is_null(c.builder, address)
    with c.builder.if_then(c.builder.not_(failed)):
        c.builder.store(c.pyapi.long_as_voidptr(address), pointer)
        c.pyapi.decref(address)
    return extending.NativeValue(c.builder.load(pointer), is_error=failed)


@extending.lower_cast(StateType, StateType)
def _to_base_class(context: Any, builder: Any, source: Any, target: Any, pointer: Any) -> Any:
    return pointer


@extending.infer_getattr
class _FieldTypes(AttributeTemplate):
    key = StateType

    def generic_resolve(self, state: StateType, name: str) -> Any:
        field = state.state_class._fields.get(name)
        return None if field is None else field.kind


def _load_invariant(builder: Any, state: Any, word: int, layout: Any) -> Any:
    """Load a word that no kernel can change, which lets the compiler move it out of loops."""
    value = builder.load(word_pointer(builder, state, word, layout))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@extending.lower_getattr_generic(StateType)
def _read_field(context: Any, builder: Any, kind: StateType, state: Any, name: str) -> Any:
    word, field = kind.state_class._fields[name]
    if field is types.boolean:
        return builder.icmp_signed("!=", builder.load(word_pointer(builder, state, word)), WORD(0))
    if isinstance(field, types.Number):
        return builder.load(word_pointer(builder, state, word, context.get_value_type(field)))
    if not isinstance(field, types.Array):
        return _load_invariant(builder, state, word, POINTER)
    data = _load_invariant(builder, state, word, context.get_value_type(field.dtype).as_pointer())
    shape = [_load_invariant(builder, state, word + 1 + axis, WORD) for axis in range(field.ndim)]
    return array_view(context, builder, field, data, shape)


@extending.lower_setattr_generic(StateType)
def _write_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    word, field = signature.args[0].state_class._fields[name]
    if not isinstance(field, types.Number | types.Boolean):
        raise TypeError(f"a kernel can assign scalar fields only, and {name} is {field}")
    value = context.cast(builder, arguments[1], signature.args[1], field)
    if field is types.boolean:
        value = builder.zext(value, WORD)
    builder.store(value, word_pointer(builder, arguments[0], word, value.type))


@primitive
def call(typingctx: Any, pointer: Any, *given: Any) -> Any:
    """`call(state.field, *arguments)` runs the kernel that a field points to. Exceptions pass through."""
    parameters, result = get_args(pointer.annotation)
    expected = [numba_type(parameter) for parameter in parameters]
    result = numba_type(None if result is type(None) else result)
    if len(given) == 1 and isinstance(given[0], types.BaseTuple):
        given = tuple(given[0])

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = zip(cgutils.unpack_tuple(builder, arguments[1]), given, expected, strict=True)
        cast = [context.cast(builder, value, source, target) for value, source, target in values]
        return call_kernel(context, builder, arguments[0], result(*expected), cast)

    return result(pointer, types.StarArgTuple.from_types(given)), generate
