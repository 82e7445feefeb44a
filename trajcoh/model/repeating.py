"""Settled options written down: for JSON, for Python and for the shell; read back; and digested for resuming."""

import hashlib
import math
import shlex
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.store import forget_pages
from trajcoh.base.wording import FUNCTIONS, flag
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import POLYGONS, Mask
from trajcoh.model.options import ARGUMENTS, EDDIES, InMemory, Kind, Options
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.version import __version__

# These are written only if they were given, since most runs have no use for them.
ONLY_IF_GIVEN = ("length", "every", "pieces", "validate")
# An option that has its default value need not be typed.
DEFAULTS = {"method": "rbf", "boundary": "neumann", "weights": "equal", "min_tracks": 5, "period": {}}
# The name of a reading option's value, if that was an array or a table.
ARRAY = "in memory"
# The variables that stand, in a call, for values that were in memory. The others take the option's name.
VARIABLES = {"mask": "polygons", "domain": "region"}
# The arguments of `collocate`, and of its `find_sets`.
FOR_COLLOCATION = ("times", "weights", "kernel", "shape", "variant", "boundary", "symmetrise")
FOR_ITS_SETS = ("n_sets", "image", "disjoint", "grid")


def parameters_of(options: Options) -> dict[str, Any]:
    """The options of the analysis, as summary.json holds them. Those of reading are kept with the input."""
    parameters: dict[str, Any] = {}
    if options.length is not None and options.kind == EDDIES:
        parameters["eddies"] = True
    for name in ARGUMENTS:
        value = getattr(options, name)
        if name not in options.kind.unused and (value or name not in ONLY_IF_GIVEN):
            parameters[name] = value.item() if isinstance(value, np.generic) else value
    if options.fit is None:
        del parameters["fit"]
    if not options.validate and not options.seed:
        del parameters["seed"]
    return deepcopy(parameters | dict(options.collocation))


def arguments_of(options: Options) -> dict[str, Any]:
    """All the arguments that repeat the run in Python."""
    arguments = parameters_of(options) | deepcopy(dict(options.reading))
    if "max_speed" in arguments:  # JSON has no infinity, and holds it as text.
        arguments["max_speed"] = float(arguments["max_speed"])
    return arguments


def options_from(
    kind: Kind, parameters: Mapping[str, Any], reading: Mapping[str, Any], domain: Domain | None, mask: Mask | None
) -> Options:
    """The inverse of `parameters_of`. Polygons that were in memory come from the saved `domain` and `mask`."""
    own = {name: value for name, value in parameters.items() if name in ARGUMENTS}
    if own.get("domain") == POLYGONS:
        own["domain"] = InMemory.of(POLYGONS, None if domain is None else np.array(domain.shapes))
    if own.get("mask") == POLYGONS:
        own["mask"] = InMemory.of(POLYGONS, None if mask is None else mask.polygons)
    reading = {name: InMemory(value) if value == ARRAY else value for name, value in reading.items()}
    collocation = {name: value for name, value in parameters.items() if name not in (*ARGUMENTS, "eddies")}
    return Options(kind, **own, reading=reading, collocation=collocation)


def command_for(options: Options, files: Sequence[str]) -> str:
    """A shell command if the whole input came from `files`, and otherwise a Python call."""
    arguments = arguments_of(options)
    chosen = {name: value for name, value in arguments.items() if value is not None and value != DEFAULTS.get(name)}
    if options.collocation:
        return _collocation_call(chosen)
    command = options.kind.command if options.length is None else "windows"
    if files and not any(isinstance(value, InMemory) for value in chosen.values()):
        return _shell_command(command, files, chosen)
    data = repr(list(files)) if files else "data"
    return f"trajcoh.{FUNCTIONS[command]}({data}, {_keywords(chosen, chosen)})"


def _collocation_call(arguments: dict[str, Any]) -> str:
    """The arrays appear as the variables `centres` and `nodes`, for the reader to supply."""
    if "wall_condition" in arguments:
        arguments = arguments | {"boundary": arguments["wall_condition"]}
    for_operator = _keywords(arguments, FOR_COLLOCATION)
    if arguments.get("own_nodes"):
        for_operator = f"nodes=nodes, {for_operator}"
    return f"trajcoh.collocate(flow, centres, {for_operator}).find_sets({_keywords(arguments, FOR_ITS_SETS)})"


def _keywords(arguments: dict[str, Any], names: Iterable[str]) -> str:
    return ", ".join(f"{name}={_in_python(name, arguments[name])}" for name in names if name in arguments)


def _in_python(name: str, value: object) -> str:
    """What was in memory appears as a variable, for the reader to supply."""
    if isinstance(value, InMemory):
        return VARIABLES.get(name, name)
    if value == math.inf:
        return "float('inf')"
    return repr(value)


def _shell_command(command: str, files: Sequence[str], arguments: dict[str, Any]) -> str:
    words = ["trajcoh", command]
    for file in files:
        looks_like_a_flag = file.startswith("-")
        words.append(f"./{file}" if looks_like_a_flag else file)
    words += [flag("out"), "out"]

    # Values are joined to their flags by "=", so that a negative one is not taken for a flag.
    for name, value in arguments.items():
        if isinstance(value, dict):
            words += [f"{flag(name)}={axis}={low!r}:{high!r}" for axis, (low, high) in value.items()]
        elif isinstance(value, list):
            words += [flag(name), *(np.format_float_positional(number, trim="-") for number in value)]
        elif value is True:
            words.append(flag(name))
        elif value is False:
            words.append(flag(f"no_{name}"))
        else:
            words.append(f"{flag(name)}={value}")
    return shlex.join(words)


def digest(options: Options, snapshots: Snapshots, arrays: Iterable[Floats]) -> str:
    """A name for work on the `snapshots`, whose large `arrays` are given. It changes with all that the work uses."""
    source = snapshots.source
    circumstances = (__version__, options.kind.name, snapshots.space, snapshots.dated, source.crs, source.length_unit)
    hashed = hashlib.sha256(repr((circumstances, parameters_of(options), snapshots.times.tolist())).encode())
    hashed.update(pd.util.hash_array(snapshots.ids.to_numpy()).tobytes())
    for array in arrays:
        hashed.update(np.ascontiguousarray(array).data)
        forget_pages()
    if snapshots.mask:
        hashed.update(b"".join(shapely.to_wkb(snapshots.mask.polygons)))
    if snapshots.domain:
        hashed.update(snapshots.domain.to_json().encode())
    return hashed.hexdigest()[:12]
