"""`fastmh ui`: serves the browser page."""

import threading
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from .._user_io.checks import refusal
from .._user_io.extras import require_extra
from ._arguments import takes
from ._messages import note, usage_errors


def command(
    studies: Annotated[
        Path, takes("DIR", "The folder that holds the studies, each in one of its own.")
    ] = Path("studies"),
    host: Annotated[str, takes("ADDRESS", "Where to listen. The page has no password.")] = "127.0.0.1",
    port: Annotated[int, takes("N", "0 takes any free port.")] = 8080,
    browser: Annotated[bool, typer.Option(help="Open the page in a browser.")] = True,
) -> None:
    """Set up, run and read studies on a page in your browser."""
    from ..report.study import REPORT_MODULES
    from ..ui.address import host_names, is_loopback, listen, url_of

    folder = studies.expanduser()
    with usage_errors():
        require_extra("ui", "The page", "nicegui", *REPORT_MODULES)
        if folder.exists() and not folder.is_dir():
            raise refusal("studies", str(studies), "a folder, but this is a file")
        listener = listen(host, port)
    from ..ui.server import serve

    address, port = listener.getsockname()[:2]
    url = url_of(address, port)

    def announce() -> None:
        note(f"Studies are kept in {folder.absolute()}. Ctrl-C ends the server.")
        if not is_loopback(address):
            note("Warning: anyone who can reach this address can run studies and read them all.")
        print(url, flush=True)
        if browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

    serve(listener, host_names(host, address), folder, announce)
