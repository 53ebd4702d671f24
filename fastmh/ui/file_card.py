"""Scheduling files in the form: the upload area, and the card of an uploaded file."""

import re
from typing import Any

from nicegui import events, ui

from .._user_io.extras import REFUSALS
from .._user_io.lines import MOST_BYTES, tidy
from ..scheduling.instances import example_file
from ..scheduling.overrides import parse_capacities, parse_columns, read_overrides
from .cards import Card, CardList
from .study_directory import input_path
from .uploads import InstanceSummary, read_upload
from .widgets import FIELD_PROPS, Message, box, button, scroll_into_view
from .workers import Workers

_LIMIT = f"{MOST_BYTES >> 20} MB"
_EXAMPLE = "example.csv"
_DROP_ZONE = f"""
<q-btn flat no-caps no-wrap color="primary" icon="upload_file" class="full-width"
       :loading="props.isUploading" label="Upload a scheduling file, up to {_LIMIT}">
  <q-uploader-add-trigger />
</q-btn>
"""


def _with_field_names(text: object) -> str:
    """Reword a reader's message, whose advice names the command's options, to name the form's fields."""
    fields = {"column": "Columns", "capacity": "Capacities"}
    return re.sub(
        r"--(column|capacity) (\w+=\w*)", lambda found: f"{found[2]} under {fields[found[1]]}", str(text)
    )


def _pairs(field: ui.input) -> list[str]:
    return [pair for pair in re.split(r";|(?<=\d),\s", field.value) if pair.strip()]


class FileCard(Card):
    def __init__(
        self, name: str, content: bytes, summaries: list[InstanceSummary], overrides: dict[str, Any]
    ) -> None:
        is_single = len(summaries) == 1
        super().__init__(name, summaries[0].description if is_single else f"{len(summaries)} instances")
        self._path, self._content = input_path(name), content
        self._summaries, self._overrides = summaries, overrides
        options = {
            number: f"{each.name}: {each.description}" for number, each in enumerate(summaries, start=1)
        }
        with self.element:
            self._instance = ui.select(options, label="Instance", value=1, on_change=self._show_summary)
            self._instance.props(FIELD_PROPS).visible = not is_single
            self._summary = box("account")
        self._show_summary()

    def _show_summary(self) -> None:
        summary = self._summaries[self._instance.value - 1]
        self._summary.clear()
        with self._summary:
            for topic, text in summary.topics.items():
                ui.label(topic.capitalize()).classes("fine")
                ui.label(_with_field_names(text)).classes("fine fact")
            for note in summary.notes:
                Message("caution", _with_field_names(note[0].upper() + note[1:]))

    def entry(self) -> dict[str, Any]:
        chosen = {"instance": self._instance.value} if self._instance.visible else {}
        return {"name": self._path} | chosen | self._overrides

    def inputs(self) -> dict[str, bytes]:
        return {self._path: self._content}


class FileUpload:
    """The upload area, with the fields that correct how the latest file is read."""

    def __init__(self, problems: CardList, workers: Workers) -> None:
        self._problems, self._workers = problems, workers
        self._upload = ui.upload(auto_upload=True, max_file_size=MOST_BYTES, on_upload=self._receive)
        self._upload.props("flat").classes("drop").add_slot("header", _DROP_ZONE)
        self._upload.on("failed", self._fail, args=[])
        self._busy = ui.linear_progress(show_value=False).props("indeterminate")
        self._busy.visible = False
        self._message = Message()
        self._upload.on_rejected(lambda: self._refuse(f"Choose one file of at most {_LIMIT}"))
        with box("fine links"):
            ui.label("CSV, Excel, Project XML, benchmarks.")
            style = "flat dense size=12px"
            button("Use the example", None, lambda: self._add(_EXAMPLE, example_file()), style)
            button("Save it", None, lambda: ui.download.content(example_file(), _EXAMPLE), style)
        self._file: tuple[str, bytes] = ("", b"")
        self._applied = ("", "")
        with box("fields") as self._corrections:
            self._capacities = ui.input("Capacities", placeholder="as in Crew=2; Van=1")
            self._columns = ui.input("Columns", placeholder="as in duration=Days")
            for field in (self._capacities, self._columns):
                field.props(f"{FIELD_PROPS} maxlength=2000").on("keydown.enter", self._read)
            button("Read the file again", None, self._read, "flat dense size=12px").classes("wide")
        self._corrections.visible = False

    def check(self) -> bool:
        is_pending = self._applied != (self._capacities.value, self._columns.value)
        if self._busy.visible:
            self._refuse("Wait until the file has been read")
        elif is_pending:
            self._refuse("Read the file again, so that the capacities and columns take effect")
        return not (self._busy.visible or is_pending)

    def _refuse(self, reason: object) -> None:
        self._message.show(_with_field_names(reason))
        scroll_into_view(self._message)

    def _fail(self) -> None:
        self._upload.reset()
        self._refuse("The file did not arrive: try again")

    async def _receive(self, event: events.UploadEventArguments) -> None:
        self._upload.reset()
        await self._add(tidy(event.file.name) or "unnamed", await event.file.read())

    async def _add(self, name: str, content: bytes) -> None:
        """Read a new file.

        If it has the name of the previous file, it replaces that and keeps its corrections.
        """
        if name != self._file[0]:
            self._capacities.value = self._columns.value = ""
            self._applied = ("", "")
        self._file, self._corrections.visible = (name, content), True
        await self._read()

    async def _read(self) -> None:
        """Read the latest file with the typed corrections, and add or replace its card."""
        (name, content), typed = self._file, (self._capacities.value, self._columns.value)
        self._busy.visible = True
        try:
            capacities = parse_capacities(_pairs(self._capacities))
            columns = parse_columns(_pairs(self._columns))
            summaries = await self._workers.call(
                read_upload, content, name, read_overrides(capacities, columns)
            )
        except REFUSALS as error:
            self._refuse(error)
            return
        finally:
            self._busy.visible = False
        self._message.show()
        self._applied = typed
        for card in [card for card in self._problems.cards if input_path(name) in card.inputs()]:
            self._problems.remove(card)
        overrides = {key: given for key, given in (("capacities", capacities), ("columns", columns)) if given}
        scroll_into_view(self._problems.add(FileCard, name, content, summaries, overrides).element)
