"""A study's request as text: read from a TOML file, and written as TOML or as a command."""

import json
import shlex
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..._user_io.text import is_utf16
from .arguments import read_keys
from .study_plan import STUDY_KEYS

_LARGEST_FILE = 16 * 2**20


def parse_request(text: str) -> dict[str, Any]:
    return read_keys("study", tomllib.loads("\n".join(text.replace("\r\n", "\n").split("\r"))), STUDY_KEYS)


def read_request(path: Path) -> dict[str, Any]:
    if not path.exists() or path.is_dir():
        raise ValueError(f"cannot find the file {path}: a study's argument is a TOML file")
    with path.open("rb") as file:
        content = file.read(_LARGEST_FILE + 1)
    if len(content) > _LARGEST_FILE:
        raise ValueError(f"{path} is too large for a study's file: the most is {_LARGEST_FILE >> 20} MB")
    try:
        return parse_request(content.decode("utf-16" if is_utf16(content) else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{path}, line {line}: this is not UTF-8 text; save the file as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _toml_key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else _toml(key)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_toml_key(key)} = {_toml(item)}" for key, item in value.items() if item is not None)
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_toml, value)) + "]"
    if isinstance(value, float):
        return repr(float(value))
    return json.dumps("none" if value is None else value, ensure_ascii=False)


def as_toml(request: Mapping[str, Any]) -> str:
    """The text of the TOML file that repeats a request made of names, numbers, lists and tables."""
    lines = []
    for key, value in read_keys("study", request, STUDY_KEYS).items():
        if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
            lines += [f"{key} = [", *(f"    {_toml(item)}," for item in value), "]"]
        else:
            lines.append(f"{key} = {_toml(value)}")
    return "\n".join(lines) + "\n"


def as_command(request: Mapping[str, Any], out: Path | str) -> str | None:
    """The command that repeats a request, or None if it has settings that only a file can give."""
    words = ["fastmh", "study"]
    for key, value in read_keys("study", request, STUDY_KEYS).items():
        if isinstance(value, bool):
            words.append(f"--{key}" if value else f"--no-{key}")
            continue
        items = value if isinstance(value, list | tuple) else [value]
        if any(isinstance(item, Mapping) or (items is value and "," in str(item)) for item in items):
            return None
        words += [f"--{key.replace('_', '-')}", ",".join("none" if x is None else str(x) for x in items)]
    return shlex.join([*words, "--out", str(out)])
