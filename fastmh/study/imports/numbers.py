"""Real numbers as MATLAB, Excel and other programs write them, in any locale."""

import math
import re
from collections.abc import Iterable

from ..._user_io.checks import brief
from ..._user_io.lines import Line

_WORDS = {"nan": math.nan, "inf": math.inf, "infinity": math.inf, "∞": math.inf}
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
"""A number such as 1,234, whose mark may separate either thousands or decimals."""
_FORMS = {
    mark: re.compile(
        rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][-+]?\d+)?"
        rf"|[1-9]\d{{0,2}}([{other}'’\s])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}
_SEPARATORS = re.compile(r"[.,'’\s]")


def _unsigned(text: str) -> tuple[float, str]:
    text = text.lower().replace("−", "-")
    return -1.0 if text.startswith("-") else 1.0, text[text.startswith(("-", "+")) :]


def _marks(digits: str) -> str:
    """Return the decimal marks, of "." and ",", under which the text is a number."""
    return "".join(mark for mark, form in _FORMS.items() if form.fullmatch(digits))


def is_number(text: str) -> bool:
    digits = _unsigned(text)[1]
    return digits in _WORDS or bool(_marks(digits))


def decimal_mark(cells: Iterable[Line], delimiter: str) -> str:
    """Return the decimal mark that a table's numbers show, or "" if they show both.

    If they show none, it is "." or, in a file that semicolons delimit, either mark.
    """
    shown = {marks for cell in cells if len(marks := _marks(_unsigned(cell.text)[1])) == 1}
    if not shown:
        return ".," if delimiter == ";" else "."
    return shown.pop() if len(shown) == 1 else ""


def read_number(cell: Line, what: str, mark: str) -> float:
    """Parse a cell as a number. `mark` settles only a number such as 1,234, which can be read in two ways."""
    sign, digits = _unsigned(cell.text)
    if digits in _WORDS:
        return sign * _WORDS[digits]
    if not (marks := _marks(digits)):
        if not cell.text:
            raise cell.fault(f"{what} is empty: write NaN for a run that gave no number, or remove the row")
        raise cell.fault(f"{what} is {brief(cell.text)}, which is not a number")
    if (ambiguous := _AMBIGUOUS.fullmatch(digits)) and (marks := ambiguous[1]) not in mark:
        raise cell.fault(
            f"{what} is {cell.text}, whose {marks!r} may mark decimals or thousands: "
            "save the numbers with no thousands separator and with one kind of decimal mark"
        )
    whole, point, rest = digits.partition(marks[0])
    return sign * float((_SEPARATORS.sub("", whole) + "." * len(point) + rest).replace("d", "e"))
