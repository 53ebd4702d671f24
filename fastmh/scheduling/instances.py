"""The instances in a file, whose layout is recognised from its content."""

import contextlib
import dataclasses
import re
from importlib import resources
from pathlib import Path
from typing import NamedTuple

from .._user_io.grid import CellGrid, split_by_guess
from .._user_io.lines import USUAL_LIMITS, Line, SizeLimits, read_lines, tidy, unpacked
from .._user_io.markup import read_xml
from .._user_io.workbook import is_workbook, read_workbook
from . import taillard
from .account import Account
from .blocks import find_blocks
from .choices import NO_CHOICES, Choices
from .flowshop_files import Shop, read_flow_shop
from .ms_project import read_ms_project
from .network import Network
from .plan import network_of
from .project_files import is_patterson, is_psplib, read_patterson, read_psplib
from .tables.flow_shop import is_shop_table
from .tables.sheets import Unread, read_sheets
from .tables.table import LIKELY, SURE, best_header, grid_from

EXAMPLE = "example"
EXAMPLE_OPTIMUM = 57  # proved with OR-Tools CP-SAT

_MOST_INSTANCES = 1000
_XML_LIMITS = SizeLimits(lines=500_000)  # a task takes some 150 lines
_XML_OPENING = re.compile(r"\s*<(\?xml|!doctype|!--|html|(\w+:)?project\b)", re.I)
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", re.I)


class Instance(NamedTuple):
    """One of a file's instances, read and checked."""

    name: str
    content: Network | Shop | Unread
    account: Account
    optimum: int | None = None


def example_file() -> bytes:
    return resources.files(__package__).joinpath("example.csv").read_bytes()


def shop_instance(name: str, shop: Shop, account: Account, choices: Choices = NO_CHOICES) -> Instance:
    if choices != NO_CHOICES:
        raise ValueError("this is a flow shop, which takes no capacities and no roles of columns")
    known = taillard.recognise(shop.times) if shop.ticks == 1 else None
    account.open_with(shop.facts)
    return Instance(name or known or "", shop, account, taillard.INSTANCES[known].optimum if known else None)


def _benchmark_project(name: str, network: Network, choices: Choices) -> Instance:
    if choices.columns:
        raise ValueError("this is a benchmark's layout, which has no columns to give roles to")
    choices.require_known(network.capacities)
    if chosen := {
        each: int(size) for each in network.capacities if (size := choices.capacity_of(each)) is not None
    }:
        network = dataclasses.replace(network, capacities=network.capacities | chosen)
    return Instance(name, network, Account(network.facts))


def _from_numbers(lines: list[Line], choices: Choices) -> list[Instance]:
    blocks = find_blocks(lines)
    if len(blocks) > _MOST_INSTANCES:
        raise ValueError(f"the file has more than the limit of {_MOST_INSTANCES:,} instances")
    return [
        _benchmark_project(block.name, read_patterson(block.lines), choices)
        if is_patterson(block.lines)
        else shop_instance(block.name, Shop(read_flow_shop(block.lines)), Account(), choices)
        for block in blocks
    ]


def _from_grids(grids: list[CellGrid], choices: Choices) -> list[Instance]:
    sheets = read_sheets(grids, choices)
    named = [Instance(tidy(name) * (len(sheets) > 1), content, account) for name, content, account in sheets]
    return [
        shop_instance(each.name, each.content, each.account, choices)
        if isinstance(each.content, Shop)
        else each
        for each in named
    ]


def _from_xml(lines: list[Line], choices: Choices) -> Instance:
    if choices.columns:
        raise ValueError("this is XML, which has no columns to give roles to")
    account = Account()
    return Instance("", network_of(read_ms_project(read_xml(lines), account), choices, account), account)


def _from_other_text(lines: list[Line], choices: Choices) -> list[Instance]:
    """With no header of tasks: a benchmark's numbers, which may have been saved as CSV, or some table."""
    grid = CellGrid([])
    with contextlib.suppress(ValueError):  # a benchmark's captions need not be valid CSV
        grid = split_by_guess(lines)
    first, second = ([cell for row in grid.rows[at : at + 1] for cell in row.cells if cell] for at in (0, 1))
    if grid.delimiter in (",", ";") and len(first) == 2 < len(second) and all(map(str.isdecimal, first)):
        return _from_numbers([Line(row.number, " ".join(row.cells)) for row in grid.rows], choices)
    has_titles = grid.delimiter == "\t" and len(first) > 2 and all(cell[0].isalpha() for cell in first)
    if not (has_titles or choices.columns or is_shop_table(grid)) and (
        instances := _from_numbers(lines, choices)
    ):
        return instances
    if not (grid := split_by_guess(lines)).rows:
        raise ValueError("the file is empty")
    return _from_grids([grid], choices)


def _from_text(lines: list[Line], choices: Choices) -> list[Instance]:
    opening = next(line.text for line in lines if line.text.strip())
    if _XML_OPENING.match(opening):
        return [_from_xml(lines, choices)]
    USUAL_LIMITS.require_lines(len(lines))
    if opening.startswith("ERMHDR"):
        raise ValueError("this is Primavera's XER: export the plan as .xlsx or as Microsoft Project XML")
    score, header, delimiter = best_header(lines, choices)
    if score < SURE and is_psplib(lines):
        return [_benchmark_project("", read_psplib(lines), choices)]
    if score >= LIKELY:
        return _from_grids([grid_from(lines, header, delimiter)], choices)
    return _from_other_text(lines, choices)


def _instances(data: bytes, encoding: str | None, choices: Choices) -> list[Instance]:
    data = unpacked(data)
    if is_workbook(data):
        return _from_grids(read_workbook(data), choices)
    if encoding is None and (declared := _DECLARED_ENCODING.match(data)):
        encoding = declared[1].decode()
    is_markup = data[:64].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")
    return _from_text(read_lines(data, encoding, _XML_LIMITS if is_markup else USUAL_LIMITS), choices)


def read_instances(
    data: bytes, file_name: str, encoding: str | None = None, choices: Choices = NO_CHOICES
) -> list[Instance]:
    """The instances in a file's content. Its name only labels them and the errors."""
    try:
        found = _instances(data, encoding, choices)
    except ValueError as error:
        joint = "," if str(error).startswith("line ") else ":"
        raise ValueError(f"{tidy(file_name)}{joint} {error}") from None
    stem = tidy(Path(re.sub(r"(?i)\.gz$", "", file_name)).stem) or "unnamed"
    return [
        each._replace(name=each.name or (stem if len(found) == 1 else f"{stem}-{number}"))
        for number, each in enumerate(found, start=1)
    ]
