"""The small parts that the form and the results share."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.validation_element import ValidationElement

from .._user_io.extras import REFUSALS

FIELD_PROPS = "outlined dense stack-label hide-bottom-space no-error-icon"


def sentence(message: object) -> str:
    """End a message with a full stop. It is not capitalised, because it may begin with a name."""
    return str(message).rstrip(".") + "." * (not str(message).endswith("?"))


def scroll_into_view(element: ui.element) -> None:
    element.run_method("scrollIntoView", {"block": "nearest"})


def box(classes: str = "", tag: str = "div") -> ui.element:
    """Create a container element with the given CSS classes."""
    return ui.element(tag).classes(classes)


def button(
    text: str, icon: str | None, on_click: Callable[..., Any] | None, style: str = "outline"
) -> ui.button:
    return ui.button(text, icon=icon, on_click=on_click).props(f"no-caps {style}")


def icon_button(icon: str, name: str) -> ui.button:
    element = ui.button(icon=icon, color="grey-7").props("flat round dense size=sm")
    element.props["aria-label"] = name
    return element


def search_box(label: str, options: Mapping[str, str], add: Callable[[str], object]) -> ui.select:
    """Create a searchable drop-down list that passes each pick to `add`, and then clears itself."""

    def picked() -> None:
        if (key := select.value) is not None:
            select.value = None
            select.run_method("blur")
            add(key)

    select = ui.select(dict(options), label=label, with_input=True, on_change=picked)
    select.props(f'{FIELD_PROPS} options-dense popup-content-style="max-width: 480px"')
    return select.props(remove="stack-label fill-input")


class Message(ui.label):
    """An error or a note, which is hidden while its text is empty."""

    def __init__(self, kind: str = "error", text: object = "") -> None:
        super().__init__()
        self.classes(f"message {kind}").props(f"role={'alert' if kind == 'error' else 'note'}")
        self.show(text)

    def show(self, text: object = "") -> None:
        self.text, self.visible = sentence(text) if text else "", bool(text)


class Picture(ui.element):
    def __init__(self, description: str) -> None:
        super().__init__("img")
        self.props["alt"] = description
        self.show("")

    def show(self, url: str) -> None:
        self.props["src"], self.visible = url or None, bool(url)


class ValidatedInput:
    """An input that shows, beside itself, why `read` refuses its value."""

    def __init__(self, element: ValidationElement[Any], read: Callable[[Any], Any], hint: str = "") -> None:
        self.element, self._read = element, read
        element.props(FIELD_PROPS).without_auto_validation().on_value_change(self.check)
        if hint:
            element.props["hint"] = hint

    @property
    def value(self) -> Any:
        return self._read(self.element.value)

    def check(self) -> bool:
        try:
            self._read(self.element.value)
        except REFUSALS as error:
            _, found, allowed = str(error).rpartition(": it must be ")
            self.element.error = sentence(f"Must be {allowed}" if found else error)
        else:
            self.element.error = None
        return self.element.error is None


def text_field(
    label: str, text: object, read: Callable[[str], Any], hint: str = "", empty: str = ""
) -> ValidatedInput:
    """Create a validated text input. Its placeholder, `empty`, says what an empty field means."""
    element = ui.input(label, value=str(text), placeholder=empty or None).props("maxlength=2000")
    return ValidatedInput(element, read, hint)


def all_pass(parts: Iterable[Any]) -> bool:
    """Return whether every part's `check()` passes. It calls them all, so that all errors show at once."""
    return sum(not part.check() for part in parts) == 0
