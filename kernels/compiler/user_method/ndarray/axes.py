"""`Axis`: an `axis` argument, which may be known only at run time."""

import functools
from typing import Any

from ...codegen import WORD
from .code import ONE, ZERO, Code, View
from .routines import whole


class Axis:
    """One axis of arrays with `ndim` axes."""

    def __init__(self, code: Code, axis: Any, ndim: int) -> None:
        self._code, builder, number = code, code.builder, whole(code, axis)
        number = builder.select(code.compare(number, "<", ZERO), builder.add(number, WORD(ndim)), number)
        code.require(builder.icmp_unsigned("<", number, WORD(ndim)), ValueError("axis is out of bounds"))
        self._number = ZERO if ndim == 1 else number

    def _pick(self, k: int, relation: str, chosen: Any, otherwise: Any) -> Any:
        return self._code.builder.select(
            self._code.compare(WORD(k), relation, self._number), chosen, otherwise
        )

    def of(self, words: list[Any]) -> Any:
        """This axis's item of a shape or of strides."""
        return functools.reduce(
            lambda found, k: self._pick(k, "==", words[k], found), range(1, len(words)), words[0]
        )

    def without(self, words: list[Any]) -> list[Any]:
        return [self._pick(k, "<", words[k], words[k + 1]) for k in range(len(words) - 1)]

    def replaced(self, words: list[Any], value: Any) -> list[Any]:
        return [self._pick(k, "==", value, each) for k, each in enumerate(words)]

    def inserted(self, words: list[Any], value: Any) -> list[Any]:
        pairs = enumerate(zip([*words, value], [value, *words], strict=True))
        return self.replaced([self._pick(k, "<", *pair) for k, pair in pairs], value)

    def split(self, view: View) -> View:
        """See an array with three axes: those before this one merged, this one, and those after it."""
        sides = [[self._pick(k, side, n, ONE) for k, n in enumerate(view.shape)] for side in "<>"]
        before, after = map(self._code.product, sides)
        return self._code.reshaped(self._code.dense(view), [before, self.of(view.shape), after])


def along(code: Code, view: View, axis: Any) -> tuple[View, Axis]:
    """An array and one of its axes. If `axis` is None, the array is flattened."""
    view = code.flat(view) if axis is None else view
    return view, Axis(code, 0 if axis is None else axis, view.ndim)
