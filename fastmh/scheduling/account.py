"""The record of what a reader understood of a file, and helpers that word its entries."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .._user_io.checks import brief


@dataclass
class Account:
    """What a reader understood of a file, what it left out, and what it had to guess."""

    facts: dict[str, str] = field(default_factory=dict)
    """What was understood, by topic, such as "tasks" or "links"."""
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """The reader's guesses, which the user should check."""

    def add(self, topic: str, fact: str) -> None:
        self.facts[topic] = f"{self.facts[topic]}; {fact}" if topic in self.facts else fact

    def prepend(self, facts: dict[str, str]) -> None:
        """Put the main facts before the remarks that were added while reading."""
        remarks, self.facts = self.facts, dict(facts)
        for topic, remark in remarks.items():
            self.add(topic, remark)

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)

    @property
    def topics(self) -> dict[str, str]:
        """The facts and what was left out, which together become `problem.account`."""
        return self.facts | ({"left out": "; ".join(self.left_out)} if self.left_out else {})

    @property
    def cautions(self) -> list[str]:
        """The notes and what was left out, which `load_problem` gives as warnings."""
        return self.notes + [f"left out: {'; '.join(self.left_out)}"] * bool(self.left_out)


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join the first `most` items with commas, and say how many more there are."""
    texts = list(map(str, items))
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)


def quoted(texts: Iterable[str], most: int = 8) -> str:
    return listing(map(brief, texts), most)


def counted(count: int, thing: str) -> str:
    """Write a count with its noun, such as "1 link" or "2 links"."""
    return f"{count:,} {thing}{'s' * (count != 1)}"


def on_lines(numbers: Iterable[int]) -> str:
    """Write line numbers as "line 3" or "lines 3, 7"."""
    distinct = sorted(set(numbers))
    return f"line{'s' * (len(distinct) > 1)} {listing(distinct)}"
