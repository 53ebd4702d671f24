"""A table as rows of text cells that know their line, and how delimited text becomes one."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .lines import Line

DELIMITERS = "\t;|,"
"""The delimiters in the order that settles a tie. A comma is the likeliest to stand inside a cell."""

_SAMPLED_LINES = 200
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.I)
_MARKDOWN_RULE = re.compile(r"(?=.*\|)(?=.*--)[-:|+\s]+")


class GridRow(NamedTuple):
    number: int
    """The line on which the row begins, or its row in the sheet."""
    cells: list[str]
    """The cells' texts, without the space round them. Rows may differ in length."""
    indents: tuple[int, ...] = ()
    """How far each cell is indented; empty if none is."""

    def text(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def cell(self, column: int) -> Line:
        return Line(self.number, self.text(column))

    def indent(self, column: int) -> int:
        return self.indents[column] if column < len(self.indents) else 0

    def fault(self, message: str) -> ValueError:
        return Line(self.number, "").fault(message)


class CellGrid(NamedTuple):
    rows: list[GridRow]
    """The rows that are not blank."""
    delimiter: str = ""
    """A text file's delimiter. It is empty for a workbook, whose numbers have a point and no grouping."""
    sheet: str = ""
    open_line: int = 0
    """The number of the last line if no line break closes it, as in a truncated file, and otherwise 0."""


def make_row(number: int, texts: Sequence[str]) -> GridRow:
    cells = [text.strip() for text in texts]
    if cells == texts:
        return GridRow(number, cells)
    return GridRow(number, cells, tuple(len(text) - len(text.lstrip()) for text in texts))


def _rows(lines: Sequence[Line], delimiter: str) -> Iterator[GridRow]:
    # Skipping spaces loses the indents, so it is kept for files that need it to see their quotation marks.
    spaced_quote = re.compile(f'(^|{re.escape(delimiter)}) +"')
    skips = delimiter == " " or any('"' in line.text and spaced_quote.search(line.text) for line in lines)
    ended = [*(f"{line.text}\n" for line in lines), "\n"]  # only an open quotation takes in the extra line
    reader, taken = csv.reader(ended, delimiter=delimiter, skipinitialspace=skips), 0
    try:
        while taken < len(lines):
            texts = next(reader)
            if reader.line_num > len(lines):
                raise lines[taken].fault("a quotation mark is never closed")
            row = make_row(lines[taken].number, texts)
            if any(row.cells) and not (delimiter == "|" and _MARKDOWN_RULE.fullmatch(lines[taken].text)):
                yield row
            taken = reader.line_num
    except csv.Error as error:
        raise lines[taken].fault(f"this row is not valid CSV: {error}") from None


def split_lines(lines: Sequence[Line], delimiter: str) -> CellGrid:
    return CellGrid(
        list(_rows(lines, delimiter)), delimiter, open_line=lines[-1].number * bool(lines[-1].text)
    )


def cells_of(line: Line, delimiter: str) -> list[str]:
    """Split one line by itself, for a first look. It never fails."""
    reader = csv.reader([line.text[:100_000]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]


def _regularity(sample: list[Line], delimiter: str) -> int:
    """Count the lines that have the commonest number of cells, among those with more than one."""
    widths = Counter(len(cells_of(line, delimiter)) for line in sample)
    return max((count for width, count in widths.items() if width > 1), default=0)


def split_by_guess(lines: Sequence[Line]) -> CellGrid:
    """Split lines by the delimiter that Excel's `sep=` line declares, or that gives the evenest rows."""
    if declared := _DECLARED.fullmatch(lines[0].text):
        return split_lines(lines[1:] or [Line(2, "")], declared[1])
    sample = [line for line in lines[: 10 * _SAMPLED_LINES] if line.text.strip()][:_SAMPLED_LINES]
    scores = {delimiter: _regularity(sample, delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if not scores[best] and _regularity(sample, " ") == len(sample):
        return split_lines([line._replace(text=line.text.strip()) for line in lines], " ")
    return split_lines(lines, best if scores[best] else ",")
