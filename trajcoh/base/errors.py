"""The one exception type, and checks of options that raise it."""

import math
from collections.abc import Collection
from numbers import Integral, Real


class TrajcohError(ValueError):
    """Bad input or impossible options. The message names the cause and the remedy.

    Examples
    --------
    >>> import trajcoh
    >>> try:
    ...     trajcoh.example_flow("no such flow")
    ... except trajcoh.TrajcohError as error:
    ...     print(isinstance(error, ValueError))
    True
    """


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Accept one of the `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise TrajcohError(f"There is no {name} {value!r}. Choose one of: {', '.join(choices)}.")


def check_positive(name: str, value: object) -> None:
    """Accept a finite number above zero, or None for the option's default."""
    if value is None:
        return
    is_positive = isinstance(value, Real) and 0 < float(value) < math.inf
    if not is_positive:
        raise TrajcohError(f"{name} cannot be {value!r}. Give a number above zero.")


def check_count(name: str, value: object, least: int, most: int) -> None:
    """Accept a whole number in a range, or None for the option's default."""
    if value is None:
        return
    is_in_range = isinstance(value, Integral) and least <= int(value) <= most
    if not is_in_range:
        raise TrajcohError(f"{name} cannot be {value!r}. Give a whole number from {least:,} to {most:,}.")
