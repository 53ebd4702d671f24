"""Progress bars: on stderr in a terminal, and as HTML in a notebook."""

import contextlib
import html
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

Update = Callable[[int, str], None]
"""A function that moves a bar. It takes the work done so far and a short note."""

_NOTEBOOK_INTERVAL = 0.2
_on_terminal: list[Any] = []
"""The display of the outermost bar. A second display would garble it."""


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextlib.contextmanager
def _notebook_bar(title: str, total: int) -> Iterator[Update]:
    notebook = sys.modules["IPython"].display
    handle = notebook.display(notebook.HTML(""), display_id=True)
    latest, shown_at = (0, ""), 0.0

    def show() -> None:
        done, note = latest
        bar = f'<progress value="{done}" max="{total}"></progress>'
        handle.update(notebook.HTML(f"{html.escape(title)} {bar} {done / total:.0%} {html.escape(note)}"))

    def update(done: int, note: str) -> None:
        nonlocal latest, shown_at
        latest = done, note
        if time.monotonic() - shown_at > _NOTEBOOK_INTERVAL:
            shown_at = time.monotonic()
            show()

    yield update
    show()


@contextlib.contextmanager
def _terminal_bar(title: str, total: int) -> Iterator[Update]:
    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        progress.TextColumn("{task.fields[note]}", markup=False),
        console=Console(stderr=True),
        redirect_stdout=False,
        refresh_per_second=5,
    )
    task = bar.add_task(title, total=total, note="")
    _on_terminal.append(bar)
    try:
        with bar:
            yield lambda done, note: bar.update(task, completed=done, note=note)
    finally:
        _on_terminal.remove(bar)


@contextlib.contextmanager
def _extra_row(bar: Any, title: str, total: int) -> Iterator[Update]:
    task = bar.add_task(title, total=total, note="")
    try:
        yield lambda done, note: bar.update(task, completed=done, note=note)
    finally:
        bar.remove_task(task)


def progress_bar(title: str, total: int) -> contextlib.AbstractContextManager[Update]:
    """Show a bar for the length of a `with` block, which receives the function that updates it."""
    return (_notebook_bar if _in_notebook() else _terminal_bar)(title, max(total, 1))


def waiting_bar(title: str, total: int, wanted: bool) -> contextlib.AbstractContextManager[Update]:
    """Show a bar that the user did not ask for, and therefore only in a terminal or a notebook."""
    if not (wanted and (_in_notebook() or (sys.stderr is not None and sys.stderr.isatty()))):
        return contextlib.nullcontext(lambda done, note: None)
    return _extra_row(_on_terminal[0], title, total) if _on_terminal else progress_bar(title, total)
