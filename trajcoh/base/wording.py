"""How messages name things: options and jobs, in Python and on the command line; counts; and units."""

import shlex
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Every other flag is its argument's name, with hyphens.
_FLAGS = {"n_sets": "--sets", "client": "--scheduler"}
FUNCTIONS = {
    "eddies": "find_eddies",
    "find": "find_coherent_sets",
    "windows": "find_windows",
    "inspect": "read_tracks",
}

_SUPERSCRIPTS = {"^-1": "⁻¹", "^-2": "⁻²", "^2": "²", "^3": "³"}

_on_command_line: ContextVar[bool] = ContextVar("on_command_line", default=False)


@contextmanager
def speaking_in_flags(active: bool = True) -> Iterator[None]:
    """Word the messages made within the block for the command line."""
    token = _on_command_line.set(active)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def speaks_in_flags() -> bool:
    return _on_command_line.get()


def flag(name: str) -> str:
    """The flag for a Python argument."""
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def option(name: str, value: object = None) -> str:
    """An option, with its value if one is given, as the user would type it.

    Call it when the message is made, and not at import.

    Examples
    --------
    >>> option("n_sets", 3), option("max_gap")
    ('n_sets=3', '`max_gap`')
    >>> with speaking_in_flags():
    ...     option("n_sets", 3), option("max_gap"), option("eddies", True)
    ('--sets 3', '--max-gap', '--eddies')
    """
    if not speaks_in_flags():
        if value is None:
            return f"`{name}`"
        return f"{name}={value!r}"
    if value is None or value is True:
        return flag(name)
    if value is False:
        return flag(f"no_{name}")
    return f"{flag(name)} {shlex.quote(str(value))}"


def job(command: str) -> str:
    """A command such as "find", or the Python function that does its work."""
    if speaks_in_flags():
        return f"`trajcoh {command}`"
    return f"`{FUNCTIONS[command]}`"


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """A number with its noun, such as "1 track" or "2,500 tracks"."""
    if count == 1:
        return f"1 {singular}"
    return f"{count:,} {plural or singular + 's'}"


def name_sets(numbers: Collection[int]) -> str:
    """The start of a sentence about some sets: "Set 2", or "Sets 1, 3"."""
    noun = "Sets" if len(numbers) > 1 else "Set"
    listed = ", ".join(str(number) for number in numbers)
    return f"{noun} {listed}"


def with_unit(name: str, unit: str | None) -> str:
    """A heading such as "area (km²)". A pure number has no unit."""
    if not unit or unit == "1":
        return name
    return f"{name} ({raised(unit)})"


def raised(unit: str) -> str:
    """A unit such as "km^2" with its power as a superscript."""
    for plain, superscript in _SUPERSCRIPTS.items():
        unit = unit.replace(plain, superscript)
    return unit


def dropped_lines(dropped: dict[str, int]) -> list[str]:
    return [f"Left out, {reason}: {count:,}" for reason, count in dropped.items()]
