"""A method in the form: its source, and a field for each parameter that the catalogue lists."""

from functools import partial
from typing import Any

from nicegui import ui

from .._driver.catalogue import all_methods, find_method
from ..kernels.engine import ChoiceOption, FlagOption, Option, SubsetOption
from . import parse
from .cards import Card
from .widgets import ValidatedInput, box, button, text_field


def method_choices() -> dict[str, str]:
    return {name: f"{name} · {method.title}" for name, method in map(find_method, all_methods())}


def _option_field(key: str, option: Option) -> ValidatedInput:
    check = partial(option.check, key)
    if isinstance(option, SubsetOption):
        select = ui.select(list(option.choices), label=key, value=list(option.default), multiple=True)
    elif isinstance(option, ChoiceOption):
        select = ui.select(list(option.choices), label=key, value=option.default)
    elif isinstance(option, FlagOption):
        select = ui.select({True: "yes", False: "no"}, label=key, value=option.default)
    else:
        default, empty = ("", "derived") if option.default is None else (option.default, str(option.default))

        def read(text: str) -> Any:
            return check(parse.number(text) if text.strip() else option.default)

        return text_field(key, default, read, option.help, empty)
    return ValidatedInput(select.props("options-dense"), check, option.help)


class MethodCard(Card):
    def __init__(self, name: str) -> None:
        _, method = find_method(name)
        super().__init__(name, method.title)
        self._method = method
        usual = str(method.pop_size) if isinstance(method.pop_size, int) else "derived from D"
        with self.element:
            ui.label(method.citation).classes("fine")
            remarks = ["Pulled to the origin: compare on shifted problems."] * method.pulled_to_origin
            for remark in filter(None, [*remarks, method.note]):
                ui.label(remark).classes("fine remark")
            with box("fields") as self._parameters:
                read = partial(parse.size, least=method.min_pop_size)
                self._population = text_field("population", "", read, "this method's own", usual)
                self._options = {key: _option_field(key, option) for key, option in method.options.items()}
        self._parameters.visible = False
        with self.head:
            button("Parameters", None, self._toggle_parameters, "flat dense size=12.5px")
        self.fields = [self._population, *self._options.values()]

    def _toggle_parameters(self) -> None:
        self._parameters.visible = not self._parameters.visible

    @property
    def least_shared_population(self) -> int:
        """The smallest study-wide population that suits this method. It is 1 if the card sets its own."""
        return 1 if self._population.element.value.strip() else self._method.min_pop_size

    def check(self) -> bool:
        if not (passes := super().check()):
            self._parameters.visible = True
        return passes

    def entry(self) -> dict[str, Any]:
        """Return the entry with only the settings that were changed, since the method's label shows them."""
        values = {key: field.value for key, field in self._options.items()}
        changed = {key: value for key, value in values.items() if value != self._method.options[key].default}
        own = {"pop_size": self._population.value, "options": changed}
        return super().entry() | {key: value for key, value in own.items() if value}
