"""The sheets of an .xlsx workbook as grids of text."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from .grid import CellGrid, GridRow, make_row
from .lines import USUAL_LIMITS, SizeLimits, visible
from .markup import refuse_entities

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_SHEET_ROWS = 2**20
_PROJECT_MARKS = (b"MSProject", "MSProject".encode("utf-16-le"), "Props".encode("utf-16-le") + b"1\0")
_MPP_ADVICE = "in Microsoft Project, save it as XML (File, Save As, XML Format) and give that file"


class _Rejected(ValueError):
    """An error whose message is for the user, unlike what a damaged workbook makes the libraries raise."""


def is_workbook(data: bytes) -> bool:
    """Recognise a workbook, or a file that users take for one and that `read_workbook` refuses by name."""
    return data.startswith((_ZIP, _COMPOUND))


def _checked_copy(data: bytes, limits: SizeLimits) -> io.BytesIO:
    """Unpack and check every part within the size limit, so that openpyxl meets nothing unchecked."""
    archive, copy = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    parts = {part.filename: part for part in archive.infolist()}
    if "xl/workbook.xml" not in parts:
        raise _Rejected("this is an archive but no .xlsx workbook: save it as .xlsx or CSV, or unpack it")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts.values()):
        raise zipfile.BadZipFile
    try:
        limits.require_size(sum(part.file_size for part in parts.values()), "the unpacked workbook")
        with zipfile.ZipFile(copy, "w") as plain:
            for name, part in parts.items():
                content = archive.open(part).read(part.file_size + 1)
                if not name.startswith(("xl/media/", "xl/embeddings/", "docProps/thumbnail")):
                    refuse_entities(content.replace(b"\0", b"").decode("latin-1"))
                    plain.writestr(name, content)
    except ValueError as error:
        raise _Rejected(error) from None
    return copy


def _text(cell: Any, written: Any) -> str:
    """Return what a cell shows, unrounded. A formula that was never computed gives its own text."""
    value = cell.value
    if value is None:
        is_uncomputed = written.data_type == "f" and cell.data_type == "n"
        return str(getattr(written.value, "text", written.value)) if is_uncomputed else ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        if cell.number_format.endswith("%"):
            return f"{100 * value:.12g}%"
        return repr(value).removesuffix(".0")
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return " " * int(cell.alignment.indent) + visible(str(value))


def _rows(values: Any, formulas: Any, limits: SizeLimits) -> Iterator[GridRow]:
    values.reset_dimensions()  # some programs declare a wrong size
    formulas.reset_dimensions()
    seen = 0
    for number, (cells, written) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
        seen += len(cells)
        if seen > limits.size or number > _MOST_SHEET_ROWS:
            raise _Rejected(f"the sheet {values.title!r} spans more than the limit of {limits.size:,} cells")
        texts = list(map(_text, cells, written))
        while texts and not texts[-1].strip():
            texts.pop()
        if texts:
            yield make_row(number, texts)


def _sheets(data: bytes, limits: SizeLimits) -> list[CellGrid]:
    import openpyxl

    copy = _checked_copy(data, limits)
    values, formulas = (
        openpyxl.load_workbook(copy, read_only=True, data_only=computed, keep_links=False).worksheets
        for computed in (True, False)
    )
    grids: list[CellGrid] = []
    for sheet, written in zip(values, formulas, strict=True):
        if sheet.sheet_state == "visible" and (rows := list(_rows(sheet, written, limits))):
            grids.append(CellGrid(rows, sheet=sheet.title))
    return grids


def read_workbook(data: bytes, limits: SizeLimits = USUAL_LIMITS) -> list[CellGrid]:
    """Return a grid for each visible sheet that is not empty."""
    if data.startswith(_COMPOUND):
        if any(mark in data for mark in _PROJECT_MARKS):
            raise ValueError(f"this is an .mpp file: {_MPP_ADVICE}")
        raise ValueError(
            "this is an .xls workbook, one with a password or an .mpp file: save a workbook as .xlsx "
            f"with no password, or as CSV; for a project, {_MPP_ADVICE}"
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            grids = _sheets(data, limits)
    except _Rejected as error:
        raise ValueError(str(error)) from None
    except ImportError:
        raise
    except Exception:
        raise ValueError("the workbook is truncated or damaged") from None
    limits.require_lines(sum(len(grid.rows) for grid in grids))
    if not grids:
        raise ValueError("the workbook is empty")
    return grids
