"""Shortens Numba's long compile errors to the user's line and one reason."""

import re
import textwrap
import types

from numba import NumbaError

_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_NOISE = re.compile(r"^Failed in nopython mode pipeline.*\n|\s*\.? Raised from .*", re.MULTILINE)
_NO_FORM = re.compile(r"No implementation of function .*? found for signature:\s*>>> (.*)")
_SPECIFIC = re.compile(r"specific error:\s*\w+Error: (?!Failed in)(.*)")
_LONGEST = 400
_ADVICE = {
    r"Unknown attribute '(\w+)' of type Run\b": (
        r"run has no \1. It has dim, lower, upper, max_evals, seed, objectives, evaluate, "
        "evaluate_all, measure, record, sample, rng, nfev, done, best_x and best_score."
    ),
    r"Unknown attribute '(\w+)' of type Generator\b": (
        r"run.rng has no \1. It has random, uniform, integers, normal, standard_normal, standard_cauchy, "
        "choice, permutation, shuffle and levy."
    ),
    r"default_rng|NumPyRandomGeneratorType|RandomState": "Draw from run.rng, so that the run's seed holds.",
    r"Cannot unify (.*) and (.*) for '(\w+)": (
        r"\3 holds \1 in one place and \2 in another; a compiled variable keeps one type."
    ),
    r"\biadd\((Literal\[int\]\(\d+\)|\w+64), array": "A sum of arrays must start from np.zeros(n).",
    r"yield in a closure": "A generator expression does not compile; put it in square brackets.",
    r"Cannot capture the non-constant": "A sort key cannot read local arrays; use np.argsort.",
    r"IMPORT_NAME": "An import inside the function does not compile; move it to the top of the file.",
    r"STORE_GLOBAL|readonly array.*setitem|setitem\(readonly": "Compiled code cannot change a global.",
    r"Untyped global name '(\w+)': Cannot determine Numba type of <class '([\w.]+)'>": (
        r"\1 is a \2 that compiled code cannot use."
    ),
    r"NameError: (name '\w+' is not defined)": r"The \1.",
}


def _text(error: Exception) -> str:
    return _COLOUR.sub("", str(error))


def _reason(error: Exception) -> str:
    """Our advice for a known error, or else the first paragraph of Numba's message."""
    text = _NOISE.sub("", _text(error)).strip()
    is_numbas = isinstance(error, NumbaError | ImportError) or type(error).__module__.startswith("numba")
    text = text if is_numbas else f"Numba failed here with {type(error).__name__}: {text}"
    first = text.split("\n\n")[0].split("\nDuring:")[0]
    if call := _NO_FORM.search(text):
        specific = _SPECIFIC.findall(text)
        first = f"There is no compiled form of {call[1].strip()}" + (f": {specific[0]}" if specific else ".")
    for pattern, advice in _ADVICE.items():
        if found := re.search(pattern, first):
            return found.expand(advice)
    return textwrap.shorten(first, _LONGEST, placeholder=" ...")


def _line(function: types.FunctionType, error: Exception) -> int:
    """The number of the line in `function` that an error points to, or else of its first line."""
    code, place = function.__code__, getattr(error, "loc", None)
    if getattr(place, "filename", None) == code.co_filename and place.line:  # type: ignore[union-attr]
        return int(place.line)  # type: ignore[union-attr]
    named = re.search(rf"{re.escape(code.co_filename)} \((\d+)", _text(error))
    return int(named[1]) if named else code.co_firstlineno


def explain(failures: list[tuple[types.FunctionType, Exception]]) -> tuple[types.FunctionType, int, str]:
    """The function, line and reason of the innermost failure that caused the last one, the method's own."""
    whole = _text(failures[-1][1])
    function, error = next(
        (each for each in failures if _NOISE.sub("", _text(each[1])).strip().partition("\n")[0] in whole),
        failures[-1],
    )
    return function, _line(function, error), _reason(error)
