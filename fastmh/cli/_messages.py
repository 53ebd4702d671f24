"""How the commands print notes and errors, and their exit statuses."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from typing import NoReturn

import typer

from .._user_io.extras import REFUSALS

USAGE_ERROR = 2
INTERRUPTED = 130


def note(text: str) -> None:
    """Print to standard error, which keeps standard output for the results."""
    print(text, file=sys.stderr, flush=True)


def exit_with(status: int, text: str) -> NoReturn:
    note(text)
    raise typer.Exit(status) from None


@contextlib.contextmanager
def warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_, **__: note(f"Note: {str(message).removesuffix('.')}.")
        yield


@contextlib.contextmanager
def usage_errors() -> Iterator[None]:
    """Turn a refusal of the user's input into one message and exit status 2."""
    try:
        yield
    except BrokenPipeError:
        raise
    except REFUSALS as error:
        exit_with(USAGE_ERROR, f"Error: {error}")
