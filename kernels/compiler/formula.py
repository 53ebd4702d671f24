"""Branch-free formulas, written once with Python operators and emitted as scalar or vector code.

A formula runs while its caller compiles and goes straight to LLVM, so it adds no compilation of
its own.
"""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types

from .codegen import WORD, call_llvm, primitive
from .simd import LANES, WIDTH, as_lanes


def _binary(on_reals: str, on_words: str, reflected: bool = False) -> Callable[["Term", Any], "Term"]:
    def apply(self: "Term", other: Any) -> "Term":
        operands = [self.value, self.like(other).value]
        emit = getattr(self.builder, on_reals if self.is_real else on_words)
        return Term(self.builder, emit(*(operands[::-1] if reflected else operands)))

    return apply


class Term:
    """One float or unsigned word, or WIDTH of them, in the code being generated."""

    def __init__(self, builder: Any, value: Any) -> None:
        self.builder = builder
        self.value = value
        self.is_wide = isinstance(value.type, ir.VectorType)
        self.is_real = isinstance(value.type.element if self.is_wide else value.type, ir.DoubleType)

    def like(self, other: Any) -> "Term":
        """Make a number a constant of this term's type. A term is returned as it is."""
        if isinstance(other, Term):
            return other
        number = float(other) if self.is_real else other
        return Term(self.builder, self.value.type([number] * WIDTH if self.is_wide else number))

    __add__ = __radd__ = _binary("fadd", "add")
    __mul__ = __rmul__ = _binary("fmul", "mul")
    __sub__ = _binary("fsub", "sub")
    __rsub__ = _binary("fsub", "sub", reflected=True)
    __truediv__ = _binary("fdiv", "udiv")
    __and__ = _binary("and_", "and_")
    __or__ = _binary("or_", "or_")
    __xor__ = _binary("xor", "xor")
    __lshift__ = _binary("shl", "shl")
    __rshift__ = _binary("lshr", "lshr")

    def choose(self, relation: str, limit: Any, chosen: Any, otherwise: Any) -> "Term":
        """`chosen` where `self relation limit` holds, and `otherwise` elsewhere, NaN included."""
        holds = self.builder.fcmp_ordered(relation, self.value, self.like(limit).value)
        value = self.builder.select(holds, self.like(chosen).value, self.like(otherwise).value)
        return Term(self.builder, value)

    def clamp(self, low: Any, high: Any) -> "Term":
        """Limit the term to [low, high]. NaN stays NaN."""
        raised = self.choose("<", low, low, self)
        return raised.choose(">", high, high, raised)

    def _reinterpret(self, element: Any) -> "Term":
        layout = ir.VectorType(element, WIDTH) if self.is_wide else element
        return Term(self.builder, self.builder.bitcast(self.value, layout))

    def bits(self) -> "Term":
        """Reinterpret a float's bits as an unsigned word."""
        return self._reinterpret(WORD)

    def real(self) -> "Term":
        """Reinterpret an unsigned word's bits as a float."""
        return self._reinterpret(ir.DoubleType())

    def apply(self, name: str, *others: Any) -> "Term":
        """Call an LLVM intrinsic, such as `sqrt` or `fma`, with this term as its first argument."""
        operands = [self.value, *(self.like(other).value for other in others)]
        full_name = f"llvm.{name}.{f'v{WIDTH}' if self.is_wide else ''}f64"
        return Term(self.builder, call_llvm(self.builder, full_name, self.value.type, *operands))

    def polynomial(self, coefficients: Sequence[float]) -> "Term":
        """Evaluate a polynomial at this term by Horner's rule. The constant coefficient comes first."""
        total = self.like(coefficients[-1])
        for coefficient in coefficients[-2::-1]:
            total = total.apply("fmuladd", self, coefficient)
        return total


def elementwise(formula: Callable[..., Term]) -> Any:
    """Make a formula of one to three terms callable from kernels, on floats or on lanes."""

    def specialise(*kinds: Any) -> Any:
        wide = LANES in kinds

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            if wide:
                values = [as_lanes(context, builder, *each) for each in zip(values, kinds, strict=True)]
            return formula(*(Term(builder, value) for value in values)).value

        return (LANES(*kinds) if wide else types.float64(*[types.float64] * len(kinds))), generate

    typers: list[Callable[..., Any]] = [
        lambda typingctx, a: specialise(a),
        lambda typingctx, a, b: specialise(a, b),
        lambda typingctx, a, b, c: specialise(a, b, c),
    ]
    return primitive(typers[len(inspect.signature(formula).parameters) - 1])
