"""The form's lists of methods and problems, in which each item is a card."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from .widgets import Message, ValidatedInput, all_pass, box, icon_button, scroll_into_view


class Card:
    """One method or problem in the form."""

    def __init__(self, name: str, title: str) -> None:
        self.name = name
        self.fields: list[ValidatedInput] = []
        with box("card").props("role=group") as self.element:
            self.element.props["aria-label"] = name
            with box("card-head") as self.head:
                ui.label(name).classes("name")
                ui.label(title).classes("title")
                self.remover = icon_button("close", f"Remove {name}").classes("remover")
            self.message = Message()

    def check(self) -> bool:
        """Validate the card's fields, show their errors, and return whether all are valid."""
        self.message.show()
        return all_pass(self.fields)

    def entry(self) -> dict[str, Any]:
        """Return the card's entry in a study's list of methods or problems."""
        return {"name": self.name}

    def inputs(self) -> dict[str, bytes]:
        """Return the contents of the files that the entry names, by their paths in the study's folder."""
        return {}


class CardList:
    def __init__(self, kind: str) -> None:
        self._kind = kind
        self.cards: list[Card] = []
        self._element = box("stack cards")
        self._message = Message()

    def add(self, make: Callable[..., Card], *arguments: Any) -> Card:
        with self._element:
            card = make(*arguments)
        card.remover.on_click(lambda: self.remove(card))
        self.cards.append(card)
        self._message.show()
        return card

    def remove(self, card: Card) -> None:
        self.cards.remove(card)
        card.element.delete()

    def check(self) -> bool:
        self._message.show("" if self.cards else f"Add at least one {self._kind}")
        faulty = [card for card in self.cards if not card.check()]
        if faulty:
            scroll_into_view(faulty[0].element)
        return bool(self.cards) and not faulty

    def entries(self) -> list[Any]:
        """Return the cards' entries. An entry that holds only a name is given as that name."""
        entries = [card.entry() for card in self.cards]
        return [entry if len(entry) > 1 else entry["name"] for entry in entries]
