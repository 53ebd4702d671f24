"""The reader of a table's durations, from one column or from PERT's three estimates."""

from fractions import Fraction

from ..._user_io.grid import GridRow
from ..account import Account
from ..amounts import decimal_marks, fold, is_blank, is_dash, unit_in
from ..time_units import TimeConverter
from .table import InputTable
from .titles import ESTIMATES

_PERT_WEIGHTS = (1, 4, 1)


def duration_columns(table: InputTable) -> list[int]:
    """Claim the column of durations, or else PERT's three columns of estimates."""
    estimates = [table.candidates(role)[0] for role in ESTIMATES if table.candidates(role)]
    if (column := table.take_only("duration")) is not None:
        return [column]
    columns = estimates if len(estimates) == len(ESTIMATES) else table.candidates("likely")[:1]
    if not columns:
        has_dates = any(word in fold(title) for title in table.titles for word in ("date", "start"))
        raise table.missing_column("duration", "; dates are not turned into durations" if has_dates else "")
    table.used.update(columns)
    return columns


def _unit_column(table: InputTable, durations: int) -> int | None:
    """Claim the column that gives each duration's unit, if there is one.

    Unless its title leaves no doubt, it must hold only units of time, and more than "m", which may be
    metres.
    """
    for k in [*table.candidates("unit"), *[durations + 1] * (not table.is_chosen("unit"))]:
        texts = {fold(cell.text) for cell in table.filled(k)}
        is_sure = k in table.candidates("unit") and table.rank("unit", k) == 0
        is_plain = any(len(text) > 1 for text in texts) or (k in table.candidates("unit") and texts - {"m"})
        is_free = k not in table.used and (k in table.candidates("unit") or not table.title(k))
        if is_free and (is_sure or (is_plain and all(map(unit_in, texts)))):
            table.used.add(k)
            return k
    return None


class DurationReader:
    def __init__(self, table: InputTable, columns: list[int], account: Account) -> None:
        self._columns, self._units = columns, _unit_column(table, columns[-1])
        titled = next(filter(None, map(table.unit, columns)), "")
        cells = [(row.text(k), row) for row in table.rows for k in columns]
        texts = [f"{text} {self._unit_text(row)}" if text[-1:].isdigit() else text for text, row in cells]
        self.converter = TimeConverter(titled, texts, decimal_marks(texts, table.grid.delimiter), account)
        if len(columns) > 1:
            account.note("each duration is PERT's mean: (optimistic + 4 × most likely + pessimistic) / 6")
        elif table.rank("duration", columns[0]) or columns[0] not in table.roles.get("duration", []):
            account.add("unit", f"durations from {table.label(columns[0])}")

    def _unit_text(self, row: GridRow) -> str:
        return "" if self._units is None or is_blank(text := row.text(self._units)) else fold(text)

    def is_missing(self, row: GridRow) -> bool:
        return all(is_blank(row.text(k)) for k in self._columns)

    def is_dash(self, row: GridRow) -> bool:
        return all(is_dash(row.text(k)) for k in self._columns)

    def of(self, row: GridRow, what: str) -> Fraction:
        """Return a row's duration. An error calls it `what`."""
        if (unit := self._unit_text(row)) and not unit_in(unit):
            raise row.cell(self._units or 0).invalid("the unit", "not one of time, such as days or h")
        times = [self.converter.duration(row.cell(k), what, unit) for k in self._columns]
        if len(times) == 1:
            return times[0]
        return Fraction(sum(weight * time for weight, time in zip(_PERT_WEIGHTS, times, strict=True)), 6)

    def if_readable(self, row: GridRow) -> Fraction | None:
        try:
            return self.of(row, "")
        except ValueError:
            return None
