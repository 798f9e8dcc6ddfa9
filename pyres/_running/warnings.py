"""The warning for doubtful results."""

import contextlib
import os
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


class ReservoirWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


ReservoirWarning.__module__ = "pyres"


def warn(message: str) -> None:
    """Issue a ReservoirWarning that points at the caller's own line."""
    if (messages := _held.get()) is not None:
        messages.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith((_PACKAGE, "<string>")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ReservoirWarning, stacklevel=level)


@contextlib.contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Collect this thread's warnings in a list. Unlike `catch_warnings`, this is thread-safe."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)
