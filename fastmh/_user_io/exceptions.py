"""Transport of a user's exception out of a worker process, even if it cannot be pickled as it is."""

import pickle
from typing import Any

import cloudpickle


def _round_trips(thing: Any, dumps: Any = cloudpickle.dumps) -> bool:
    """Say whether a thing can be pickled and unpickled. An exception must also keep its type and text."""
    try:
        arrived = pickle.loads(dumps(thing))
    except Exception:
        return False
    return not isinstance(thing, BaseException) or (type(arrived), str(arrived)) == (type(thing), str(thing))


def _rebuilt(pickled: bytes, text: str) -> BaseException:
    """Rebuild an exception without calling its constructor, whose arguments need not be its `args`.

    If that fails, the result is a RuntimeError with the same text.
    """
    try:
        kind, arguments, attributes = pickle.loads(pickled)
        error: BaseException = kind.__new__(kind)
        error.args = arguments
        vars(error).update(attributes)
        if text.endswith(f": {error}"):
            return error
    except Exception:
        pass
    return RuntimeError(text)


class _ExceptionProxy(Exception):
    """An exception that unpickles as the one that it was made from."""

    def __init__(self, error: BaseException) -> None:
        super().__init__(f"{type(error).__name__}: {error}")
        arguments = error.args if _round_trips(error.args) else (str(error),)
        attributes = {name: value for name, value in vars(error).items() if _round_trips(value)}
        self._pickled = (
            cloudpickle.dumps((type(error), arguments, attributes)) if _round_trips(type(error)) else b""
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._pickled, str(self))


def portable(error: BaseException) -> BaseException:
    """Return what a worker should raise so that the caller gets the text and, if possible, the type."""
    return error if _round_trips(error, pickle.dumps) else _ExceptionProxy(error)
