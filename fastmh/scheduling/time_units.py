"""Conversion of a table's durations and lags to one unit of time."""

from collections.abc import Iterable
from fractions import Fraction

from .._user_io.lines import Line
from .account import Account
from .amounts import MINUTES, is_elapsed, parse_error, parse_exact, time_parts, unit_in

ELAPSED_NOTE = "there is no calendar, so an elapsed day (24 hours) is counted as one working day"
_RATES = {"year": "a year is 12 months", "month": "a month is 20 days"}
_ELAPSED_DAYS = {
    "minute": Fraction(1, 1440),
    "hour": Fraction(1, 24),
    "week": Fraction(7),
    "month": Fraction(30),
}


class TimeConverter:
    """Parses durations and lags into a common `unit`.

    That is the unit in the column's title (`titled`), or else the one that the cells share. Cells of mixed
    units come to days, or to the longest of them if all are shorter than a day.
    """

    def __init__(self, titled: str, durations: Iterable[str], marks: str, account: Account) -> None:
        parts = [part for text in set(durations) for part in (time_parts(text) or (1, []))[1]]
        units = {unit_in(word) for number, word in parts if word or number.strip("0.,")}
        self._marks, self._account, self._is_assumed = marks, account, not titled and "" in units
        if titled or len(units) <= 1:
            self.unit = titled or "".join(units)
        else:
            is_short = all(unit and MINUTES[unit] < MINUTES["day"] for unit in units)
            self.unit = max(units, key=MINUTES.__getitem__) if is_short else "day"

    def _converted(self, number: Fraction, word: str) -> Fraction:
        unit = unit_in(word)
        if not (unit and number):
            return number
        self.unit = self.unit or "day"
        if self._is_assumed:
            self._account.note(
                "durations with no unit were taken for days; a title such as 'Duration (weeks)' sets another"
            )
        if is_elapsed(word):
            self._account.note(ELAPSED_NOTE)
            if unit in _ELAPSED_DAYS:
                number, unit = number * _ELAPSED_DAYS[unit], "day"
        if unit != self.unit:
            rates = [rate for name, rate in _RATES.items() if name in (unit, self.unit)]
            rule = ", ".join([*rates, "a week is 5 days and a day 8 hours"])
            self._account.note(f"times were converted to {self.unit}s: {rule}")
        return number * MINUTES[unit] / MINUTES[self.unit]

    def lag(self, cell: Line, what: str, unit: str = "") -> Fraction:
        """Parse a time of either sign. `unit` applies to a number that has none of its own."""
        if not (found := time_parts(cell.text)):
            raise parse_error(cell, what, "a time such as 3, 2.5 or 1 wk")
        sign, parts = found
        amounts = ((parse_exact(text, self._marks, cell, what), word or unit) for text, word in parts)
        return sign * Fraction(sum(self._converted(*amount) for amount in amounts))

    def duration(self, cell: Line, what: str, unit: str = "") -> Fraction:
        if (time := self.lag(cell, what, unit)) < 0:
            raise cell.invalid(what, "negative")
        return time
