"""The methods of a study, one `MethodVariant` for each label."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._driver.catalogue import find_method, resolve_method
from ..._driver.own.method import UserMethod
from ..._driver.settings import read_options
from .arguments import Size, listed, read_entry, read_label, read_size

_METHOD_KEYS = ("name", "label", "options", "pop_size", "max_evals", "updating")


@dataclass(frozen=True)
class MethodVariant:
    """A method under a label, with the settings that it has on every problem."""

    label: str
    method: str
    options: Mapping[str, Any]
    pop_size: Size | None
    max_evals: Size | None
    updating: Any
    own: UserMethod | None
    """The user's own method, if `method` is the name of one."""
    version: Mapping[str, Any]
    """The fingerprint of a user's method, or the revision of a built-in one."""

    @property
    def definition(self) -> dict[str, Any]:
        """What the store keeps of the method, and compares when the study is resumed."""
        return {"method": self.method, "options": self.options, **self.version}

    @property
    def takes_pop_size(self) -> bool:
        return self.own is None or self.own.takes_pop_size


def _default_label(method: str, entry: Mapping[str, Any]) -> str:
    own = {key: value for key, value in entry.items() if key not in ("name", "options")}
    changes = [
        f"{key}={'+'.join(map(str, value)) if isinstance(value, list | tuple) else value}"
        for key, value in {**own, **entry.get("options", {})}.items()
    ]
    return " ".join([method, *changes])


def _variant(given: Any, folder: Path) -> MethodVariant:
    entry = read_entry("method", given, _METHOD_KEYS)
    resolved = resolve_method(entry["name"], folder)
    name, method = find_method(resolved)
    own = resolved if isinstance(resolved, UserMethod) else None
    return MethodVariant(
        method=name,
        options=read_options(name, method, entry.get("options")),
        label=read_label(entry["label"] if "label" in entry else _default_label(name, entry)),
        pop_size=read_size("pop_size", entry.get("pop_size")),
        max_evals=read_size("max_evals", entry.get("max_evals")),
        updating=entry.get("updating"),
        own=own,
        version={"own": {"digest": own.fingerprint}} if own else {"revision": method.revision},
    )


def read_variants(methods: Any, folder: Path) -> list[MethodVariant]:
    """The files of users' methods are looked for in `folder`."""
    distinct: dict[str, MethodVariant] = {}
    for variant in (_variant(given, folder) for given in listed("methods", methods)):
        if distinct.setdefault(variant.label, variant) != variant:
            raise ValueError(f"two methods are both labelled {variant.label!r}: give each a label of its own")
    return list(distinct.values())
