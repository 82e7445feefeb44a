"""The command, or the Python call, that repeats a run."""

import shlex

from trajcoh.sets.findings import Findings

_DEFAULTS = {"method": "rbf", "boundary": "neumann", "weights": "equal", "min_tracks": 5, "period": {}}


def repeating_command(findings: Findings) -> str:
    source = findings.snapshots.source
    every = findings.parameters | source.options
    options = {name: value for name, value in every.items() if value not in (None, _DEFAULTS.get(name))}
    command, function = ("eddies", "find_eddies") if findings.of_eddies else ("find", "find_coherent_sets")
    if "variant" in options:
        given = ", ".join(f"{name}={options[name]!r}" for name in ("kernel", "shape", "variant", "symmetrise"))
        cut = ", ".join(f"{name}={options[name]!r}" for name in ("n_sets", "image", "disjoint"))
        return f"trajcoh.collocate(flow, centres, {given}).find_sets({cut})"
    if not source.files or options.get("mask") == "polygons":
        validated = f".validate(seed={options.pop('seed')})" if options.pop("validate", False) else ""
        arguments = [
            f"{name}={'polygons' if (name, value) == ('mask', 'polygons') else repr(value)}"
            for name, value in options.items()
        ]
        data = repr(list(source.files)) if source.files else "data"
        return f"trajcoh.{function}({', '.join([data, *arguments])}){validated}"
    words = [
        "trajcoh",
        command,
        *(f"./{file}" if file.startswith("-") else file for file in source.files),
        "--out",
        "out",
    ]
    words += [f"--period={axis}={low!r}:{high!r}" for axis, (low, high) in options.pop("period", {}).items()]
    for name, value in options.items():
        flag = "--sets" if name == "n_sets" else f"--{name.replace('_', '-')}"
        words.append(flag if value is True else f"{flag}={value}")
    return shlex.join(words)
