"""The blocks of numeric lines in a benchmark file. Each is an instance, which the text above may name."""

import re
from typing import NamedTuple

from .._user_io.lines import Line, tidy

_NAME = re.compile(r"\s*instance\s+(\S+)\s*", re.I)
_SKIPPED = re.compile(r"\s*(#|processing\s+times|$)", re.I)


class NumberBlock(NamedTuple):
    name: str
    lines: list[Line]


def _is_numbers(line: Line) -> bool:
    """Judge by most of the words, so that a row with a typo is reported and a caption with a year is not."""
    words = Line(line.number, line.text[:200]).words()
    numbers = sum(word.is_number for word in words)
    return 2 * numbers + words[0].is_number > len(words) if words else True


def find_blocks(lines: list[Line]) -> list[NumberBlock]:
    blocks: list[NumberBlock] = []
    name, is_open = "", False
    for line in lines:
        if _SKIPPED.match(line.text):
            continue
        if not _is_numbers(line):
            named = _NAME.fullmatch(line.text)
            name, is_open = tidy(named[1]) if named else name, False
        elif is_open:
            blocks[-1].lines.append(line)
        else:
            blocks.append(NumberBlock(name, [line]))
            name, is_open = "", True
    return blocks
