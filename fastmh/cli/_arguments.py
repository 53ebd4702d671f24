"""The options that several commands share, and parsers for the values that people type."""

from typing import Annotated, Any

import typer

from .._user_io.checks import refusal
from .._user_io.text import number_in


def takes(metavar: str, text: str) -> Any:
    """An option that takes a value, which --help shows as `metavar` and explains with `text`."""
    return typer.Option(metavar=metavar, help=text)


MethodName = Annotated[
    str, typer.Argument(help="A name from `fastmh list methods`, or mine.py:name for your own.")
]
MethodOptions = Annotated[list[str] | None, takes("K=V", "A method's option.")]
PopSize = Annotated[int | None, typer.Option(help="Population size. [default: the method's]")]
StudySeed = Annotated[int, takes("N", "Every run's seed follows from it.")]


def typed_value(text: str) -> Any:
    """Return the text as a bool or a number if it spells one, and otherwise as text."""
    if text.strip().lower() in ("true", "false"):
        return text.strip().lower() == "true"
    return number_in(text.strip())


def count(name: str, text: str | None) -> int | float | None:
    """Parse a count that may be written as 500000, 500_000, 500,000 or 5e5."""
    if text is None:
        return None
    value = typed_value(text.replace(",", "_"))
    if isinstance(value, str | bool):
        raise refusal(name, text, "a whole number such as 500000 or 5e5")
    number: int | float = value
    return number


def method_options(pairs: list[str]) -> dict[str, Any]:
    """Parse `K=V` pairs into a dict. Repeating a key whose value is text adds to its comma-separated list."""
    options: dict[str, Any] = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals or not key.strip():
            raise refusal("option", pair, "of the form K=V, such as skip=a1,b2")
        key, value = key.strip(), typed_value(text)
        if isinstance(value, str):
            value = value.strip("[]").replace('"', "").replace("'", "")
            value = f"{options[key]},{value}" if isinstance(options.get(key), str) else value
        options[key] = value
    return options
