"""`fastmh new`: writes a built-in method as a file that the user can edit."""

from typing import Annotated

import typer

from .._templates import template_names, write_template
from ._messages import usage_errors


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="The file to write, such as mine.py.")],
    template: Annotated[
        str | None,
        typer.Option("--from", metavar="NAME", help=f"One of {', '.join(template_names())}."),
    ] = None,
) -> None:
    """Start your own method from a built-in one, in everyday NumPy. No file is ever overwritten."""
    with usage_errors():
        path, next_steps = write_template(file, template)
    print(f"Wrote {path}.", *next_steps, sep="\n")
