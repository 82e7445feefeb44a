"""The command, or the Python call, that repeats a run."""

import shlex
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from trajcoh.base.wording import flag
from trajcoh.geometry.mask import IN_MEMORY
from trajcoh.sets.findings import Findings

# An option that has its default value need not be repeated.
_DEFAULTS = {"method": "rbf", "boundary": "neumann", "weights": "equal", "min_tracks": 5, "period": {}}
# The variables that stand for shapes which were in memory.
_VARIABLES = {"mask": "polygons", "domain": "region"}


def repeating_command(findings: Findings) -> str:
    """A shell command if the whole input came from files, and otherwise a Python call."""
    source = findings.snapshots.source
    options = findings.parameters | source.options
    came_from_collocate = "variant" in options
    if came_from_collocate:
        return _collocation_call(_chosen(options))
    if findings.of_eddies:
        return command_or_call("eddies", "find_eddies", source.files, options)
    return command_or_call("find", "find_coherent_sets", source.files, options)


def command_or_call(command: str, function: str, files: Sequence[str], options: dict[str, Any]) -> str:
    """The shell `command` with the options of analysis and of reading, or `function` if anything was in memory."""
    options = _chosen(options)
    if files and not any(_is_in_memory(name, value) for name, value in options.items()):
        return _shell_command(command, files, options)
    return _python_call(function, files, options)


def _chosen(options: dict[str, Any]) -> dict[str, Any]:
    """The options that differ from their defaults."""
    chosen = {}
    for name, value in options.items():
        if value is not None and value != _DEFAULTS.get(name):
            chosen[name] = value
    return chosen


def _is_in_memory(name: str, value: object) -> bool:
    return name in _VARIABLES and value == IN_MEMORY


def _collocation_call(options: dict[str, Any]) -> str:
    """The arrays appear as the variables `centres` and `nodes`, for the reader to supply."""
    options = dict(options)
    if "wall_condition" in options:
        options["boundary"] = options["wall_condition"]
    for_operator = _keywords(options, ["times", "weights", "kernel", "shape", "variant", "boundary", "symmetrise"])
    if options.get("own_nodes"):
        for_operator = f"nodes=nodes, {for_operator}"
    for_sets = _keywords(options, ["n_sets", "image", "disjoint", "grid"])
    return f"trajcoh.collocate(flow, centres, {for_operator}).find_sets({for_sets})"


def _keywords(options: dict[str, Any], names: Iterable[str]) -> str:
    return ", ".join(f"{name}={options[name]!r}" for name in names if name in options)


def _python_call(function: str, files: Sequence[str], options: dict[str, Any]) -> str:
    """What was in memory appears as a variable, `data` or `polygons`, for the reader to supply."""
    options = dict(options)
    validation = ""
    if options.pop("validate", False):
        seed = options.pop("seed")
        validation = f".validate(seed={seed})"

    data = repr(list(files)) if files else "data"
    arguments = [data]
    for name, value in options.items():
        if _is_in_memory(name, value):
            arguments.append(f"{name}={_VARIABLES[name]}")
        elif name == "max_speed" and value == "inf":
            arguments.append("max_speed=float('inf')")
        else:
            arguments.append(f"{name}={value!r}")
    return f"trajcoh.{function}({', '.join(arguments)}){validation}"


def _shell_command(command: str, files: Sequence[str], options: dict[str, Any]) -> str:
    words = ["trajcoh", command]
    for file in files:
        looks_like_a_flag = file.startswith("-")
        words.append(f"./{file}" if looks_like_a_flag else file)
    words += [flag("out"), "out"]

    # Values are joined to their flags by "=", so that a negative one is not taken for a flag.
    for name, value in options.items():
        if isinstance(value, dict):
            words += [f"{flag(name)}={axis}={low!r}:{high!r}" for axis, (low, high) in value.items()]
        elif isinstance(value, list):
            words += [flag(name), *(np.format_float_positional(number, trim="-") for number in value)]
        elif value is True:
            words.append(flag(name))
        else:
            words.append(f"{flag(name)}={value}")
    return shlex.join(words)
