"""Descriptions of options that several public functions share."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


def documented(**passages: str) -> Callable[[Function], Function]:
    """Replace each line `{name}` of a function's docstring by the passage of that name, so that `help` shows it."""

    def decorate(function: Function) -> Function:
        text = inspect.cleandoc(function.__doc__ or "")
        for name, passage in passages.items():
            text = text.replace(f"{{{name}}}", inspect.cleandoc(passage))
        function.__doc__ = text
        return function

    return decorate
