"""Keeps a part of the page up to date with content that a worker process computes."""

from collections.abc import Awaitable, Callable
from typing import Any, Generic, TypeVar

from nicegui import ui

from .._user_io.extras import REFUSALS
from .widgets import Message

T = TypeVar("T")

_SECONDS = 0.2


class AutoRefresh(Generic[T]):
    """Polls `state()`, and on each change passes the result of `fetch()` to `show`, one fetch at a time.

    Nothing is fetched while the state is None.
    """

    def __init__(
        self, state: Callable[[], Any], fetch: Callable[[], Awaitable[T]], show: Callable[[T], None]
    ) -> None:
        self._state, self._fetch, self._show = state, fetch, show
        self._shown: Any = None
        self._busy = ui.linear_progress(size="2px", show_value=False).props("indeterminate").classes("busy")
        self._busy.visible = False
        self._message = Message()
        ui.timer(_SECONDS, self._update)

    async def _update(self) -> None:
        state = self._state()
        self._busy.visible = state not in (None, self._shown)
        if not self._busy.visible:
            return
        self._shown = state
        try:
            made = await self._fetch()
        except REFUSALS as error:
            self._message.show(error)
        except Exception:
            self._message.show("This cannot be shown; the terminal that runs fastmh has the details")
            raise
        else:
            self._message.show()
            self._show(made)
