"""What a reader understood of a file, what it left out, and what it had to decide."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .._user_io.checks import brief


@dataclass
class Account:
    facts: dict[str, str] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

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
        return self.facts | ({"left out": "; ".join(self.left_out)} if self.left_out else {})

    @property
    def cautions(self) -> list[str]:
        """For whoever is not shown the topics."""
        return self.notes + [f"left out: {'; '.join(self.left_out)}"] * bool(self.left_out)


def listing(items: Iterable[object], most: int = 8) -> str:
    texts = list(map(str, items))
    return ", ".join(texts[:most]) + f" and {len(texts) - most:,} more" * (len(texts) > most)


def quoted(texts: Iterable[str], most: int = 8) -> str:
    return listing(map(brief, texts), most)


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def on_lines(numbers: Iterable[int]) -> str:
    distinct = sorted(set(numbers))
    return f"line{'s' * (len(distinct) > 1)} {listing(distinct)}"
