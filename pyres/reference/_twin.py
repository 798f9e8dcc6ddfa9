"""Giving a reference the signature of the function that it checks."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_IGNORED = "workers", "progress"


def twin_of(original: Function) -> Callable[[Callable[..., object]], Function]:
    """Accept the original's arguments and defaults, and hand them on by name.

    So a twin fails on an option that it does not know. The original is never called.
    """
    signature = inspect.signature(original)

    def decorate(body: Callable[..., object]) -> Function:
        def twin(*args: object, **kwargs: object) -> object:
            bound = signature.bind(*args, **kwargs)
            bound.apply_defaults()
            return body(**{k: v for k, v in bound.arguments.items() if k not in _IGNORED})

        for name in ("__name__", "__qualname__", "__module__", "__doc__"):
            setattr(twin, name, getattr(body, name))
        twin.__dict__.update(__signature__=signature, __wrapped__=body)
        return cast(Function, twin)

    return decorate
