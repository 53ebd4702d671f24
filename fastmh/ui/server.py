"""Serves the page until Ctrl-C, and then ends every process that it started."""

import contextlib
import signal
import socket
from collections.abc import Callable, Collection
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app, ui
from starlette.middleware.body_limit import RequestBodyLimitMiddleware

from .._user_io.lines import MOST_BYTES
from .jobs import Jobs
from .page import build_page
from .same_origin import same_origin_only
from .study_directory import StudyDirectory
from .workers import Workers

_ENVELOPE_BYTES = 4096  # what a browser wraps around an uploaded file
_RECONNECT_SECONDS = 60  # a busy machine must not cost a user the form
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><rect width="16" height="16" rx="3" '
    'fill="#14233a"/><path d="M3 3q1 9 10 10" fill="none" stroke="#7db4ff" stroke-width="2"/></svg>'
)


def serve(
    listener: socket.socket, names: Collection[str], folder: Path, on_ready: Callable[[], None]
) -> None:
    directory, workers = StudyDirectory(folder), Workers()
    jobs = Jobs(directory)

    @ui.page("/")
    def page(study: str = "") -> None:
        build_page(directory, jobs, workers, study)

    site = FastAPI(
        openapi_url=None,
        telemetry={"auto_configure": False, "tracing": False, "metrics": False, "logs": False},
    )
    ui.run_with(
        site,
        title="fastmh",
        favicon=_ICON,
        language="en-US",
        reconnect_timeout=_RECONNECT_SECONDS,
        binding_refresh_interval=None,
        gzip_middleware_factory=None,
        tailwind=False,
        show_welcome_message=False,
    )
    app.on_startup(on_ready)
    limited = RequestBodyLimitMiddleware(site, MOST_BYTES + _ENVELOPE_BYTES)
    config = uvicorn.Config(
        same_origin_only(limited, names),
        log_level="warning",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.closing(workers), contextlib.closing(jobs), contextlib.suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
