"""The readers' entry point, which recognises a file's layout from its content and returns its instances."""

import contextlib
import dataclasses
import re
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from .._user_io.grid import CellGrid, split_by_guess, split_lines
from .._user_io.lines import USUAL_LIMITS, Line, SizeLimits, read_lines, tidy, unpacked
from .._user_io.markup import read_xml
from .._user_io.workbook import is_workbook, read_workbook
from . import taillard
from .account import Account
from .flowshop_files import Shop, read_flow_shop
from .ms_project import read_ms_project
from .network import Network
from .number_blocks import find_blocks
from .overrides import NO_OVERRIDES, Overrides
from .plan import network_of
from .project_files import is_patterson, is_psplib, read_patterson, read_psplib
from .tables.flow_shop import is_shop_table
from .tables.sheets import UnreadableSheet, read_sheets
from .tables.table import LIKELY, SURE, best_header

EXAMPLE = "example"
EXAMPLE_OPTIMUM = 57  # proved with OR-Tools CP-SAT

_MOST_INSTANCES = 1000
_XML_LIMITS = SizeLimits(lines=500_000)  # a task takes some 150 lines
_XML_OPENING = re.compile(r"\s*<(\?xml|!doctype|!--|html|(\w+:)?project\b)", re.I)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.I)


class FileInstance(NamedTuple):
    """One of a file's instances, read and checked."""

    name: str
    content: Network | Shop | UnreadableSheet
    account: Account
    optimum: int | None = None


def example_file() -> bytes:
    return resources.files(__package__).joinpath("example.csv").read_bytes()


def shop_instance(
    name: str, shop: Shop, account: Account, overrides: Overrides = NO_OVERRIDES
) -> FileInstance:
    """Make an instance of a flow shop. One of Taillard's is recognised, and gets its name and optimum."""
    if overrides != NO_OVERRIDES:
        raise ValueError("this is a flow shop, which takes no capacities and no roles of columns")
    known = taillard.recognise(shop.times) if shop.ticks == 1 else None
    account.prepend(shop.facts)
    optimum = taillard.INSTANCES[known].optimum if known else None
    return FileInstance(name or known or "", shop, account, optimum)


def _benchmark_project(name: str, network: Network, overrides: Overrides) -> FileInstance:
    if overrides.columns:
        raise ValueError("this is a benchmark's layout, which has no columns to give roles to")
    overrides.require_known(network.capacities)
    sizes = {each: overrides.capacity_of(each) for each in network.capacities}
    if chosen := {each: int(size) for each, size in sizes.items() if size is not None}:
        network = dataclasses.replace(network, capacities=network.capacities | chosen)
    return FileInstance(name, network, Account(network.facts))


def _from_numbers(lines: list[Line], overrides: Overrides) -> list[FileInstance]:
    blocks = find_blocks(lines)
    if len(blocks) > _MOST_INSTANCES:
        raise ValueError(f"the file has more than the limit of {_MOST_INSTANCES:,} instances")
    return [
        _benchmark_project(block.name, read_patterson(block.lines), overrides)
        if is_patterson(block.lines)
        else shop_instance(block.name, Shop(read_flow_shop(block.lines)), Account(), overrides)
        for block in blocks
    ]


def _from_grids(grids: list[CellGrid], overrides: Overrides) -> list[FileInstance]:
    sheets, instances = read_sheets(grids, overrides), []
    for title, content, account in sheets:
        name = tidy(title) if len(sheets) > 1 else ""
        if isinstance(content, Shop):
            instances.append(shop_instance(name, content, account, overrides))
        else:
            instances.append(FileInstance(name, content, account))
    return instances


def _from_xml(lines: list[Line], overrides: Overrides) -> FileInstance:
    if overrides.columns:
        raise ValueError("this is XML, which has no columns to give roles to")
    account = Account()
    plan = read_ms_project(read_xml(lines), account)
    return FileInstance("", network_of(plan, overrides, account), account)


def _from_other_text(lines: list[Line], overrides: Overrides) -> list[FileInstance]:
    """Read text with no header of tasks: a benchmark's numbers, perhaps saved as CSV, or another table."""
    grid = CellGrid([])
    with contextlib.suppress(ValueError):  # a benchmark's captions need not be valid CSV
        grid = split_by_guess(lines)
    first, second = ([cell for row in grid.rows[at : at + 1] for cell in row.cells if cell] for at in (0, 1))
    if grid.delimiter in (",", ";") and len(first) == 2 < len(second) and all(map(str.isdecimal, first)):
        return _from_numbers([Line(row.number, " ".join(row.cells)) for row in grid.rows], overrides)
    has_titles = grid.delimiter == "\t" and len(first) > 2 and all(cell[0].isalpha() for cell in first)
    if not (has_titles or overrides.columns or is_shop_table(grid)) and (
        instances := _from_numbers(lines, overrides)
    ):
        return instances
    if not (grid := split_by_guess(lines)).rows:
        raise ValueError("the file is empty")
    return _from_grids([grid], overrides)


def _from_text(lines: list[Line], overrides: Overrides) -> list[FileInstance]:
    opening = next(line.text for line in lines if line.text.strip())
    if _XML_OPENING.match(opening):
        return [_from_xml(lines, overrides)]
    USUAL_LIMITS.require_lines(len(lines))
    if opening.startswith("ERMHDR"):
        raise ValueError("this is Primavera's XER: export the plan as .xlsx or as Microsoft Project XML")
    score, header, delimiter = best_header(lines, overrides)
    if score < SURE and is_psplib(lines):
        return [_benchmark_project("", read_psplib(lines), overrides)]
    if score >= LIKELY:  # what stands above the header need not be valid CSV
        return _from_grids([split_lines(lines[header.number - 1 :], delimiter)], overrides)
    return _from_other_text(lines, overrides)


def _instances(data: bytes, encoding: str | None, overrides: Overrides) -> list[FileInstance]:
    data = unpacked(data)
    if is_workbook(data):
        return _from_grids(read_workbook(data), overrides)
    if encoding is None and (declared := _DECLARED_ENCODING.match(data)):
        encoding = declared[1].decode()
    is_markup = data[:64].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")
    return _from_text(read_lines(data, encoding, _XML_LIMITS if is_markup else USUAL_LIMITS), overrides)


def read_instances(
    data: bytes, file_name: str, encoding: str | None = None, overrides: Overrides = NO_OVERRIDES
) -> list[FileInstance]:
    """Read the instances in a file's content. `file_name` serves only to label them and the errors."""
    try:
        found = _instances(data, encoding, overrides)
    except ValueError as error:
        joint = "," if str(error).startswith("line ") else ":"
        raise ValueError(f"{tidy(file_name)}{joint} {error}") from None
    stem = tidy(Path(re.sub(r"(?i)\.gz$", "", file_name)).stem) or "unnamed"
    return [
        each._replace(name=each.name or (stem if len(found) == 1 else f"{stem}-{number}"))
        for number, each in enumerate(found, start=1)
    ]
