"""One function for each command. Each gives the text for standard output.

They import what they need when they run, so that no command waits for the libraries of another.
"""

import json
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import trajcoh
from trajcoh.base.progress import log
from trajcoh.base.wording import flag


def eddies(inputs: list[str], out: Path, **options: Any) -> str:
    return _analyse(trajcoh.find_eddies, inputs, out, **options)


def find(inputs: list[str], out: Path, **options: Any) -> str:
    return _analyse(trajcoh.find_coherent_sets, inputs, out, **options)


def _analyse(
    analysis: Callable[..., "trajcoh.Result"],
    inputs: list[str],
    out: Path,
    validate: bool = False,
    seed: int = 0,
    **options: Any,
) -> str:
    from trajcoh.saving.folder import check_folder
    from trajcoh.saving.writing import FILES
    from trajcoh.summaries.text import dropped_lines, result_text

    check_folder(out, FILES)  # Before the work, so that none is wasted.
    result = analysis(inputs, **options)
    if validate:
        result.validate(seed=seed)
    result.save(out)
    for line in dropped_lines(result.dropped):
        log.info(line)
    return f"{result_text(result._findings)}\nWrote {out}"


def windows(inputs: list[str], out: Path, **options: Any) -> str:
    found = trajcoh.find_windows(inputs, out=out, **options)
    return f"{found}\nWrote {out}"


def inspect(inputs: list[str], as_json: bool = False, **options: Any) -> str:
    from trajcoh.tracks import inspection

    tracks = trajcoh.read_tracks(inputs, **options)
    facts = inspection.inspect(tracks)
    for warning in facts["warnings"]:
        log.warning(warning)
    if as_json:
        return json.dumps(facts, indent=2)
    return inspection.inspection_text(facts)


def example(name: str, out: Path, tracks: int | None = None, seed: int = 0) -> str:
    from trajcoh.flows import samples
    from trajcoh.saving.fixes import check_fixes_path, write_fixes

    check_fixes_path(out)
    fixes, period = samples.example(name, tracks, seed)
    write_fixes(fixes, out)

    command = "eddies" if name == "eddy-field" else "find"
    words = ["trajcoh", command, str(out), flag("out"), f"out/{name}"]
    for axis, (_, high) in period.items():
        words.append(f"{flag('period')}={axis}={high:.10g}")
    if name in samples.SETS:
        words.append(f"{flag('n_sets')}={samples.SETS[name]}")
    n_tracks = fixes["id"].nunique()
    return f"Wrote {n_tracks:,} simulated tracks to {out}. Analyse them with:\n  {shlex.join(words)}"


def reproduce(name: str, as_json: bool = False, out: Path | None = None) -> str:
    from trajcoh.paper.reproduce import run_study
    from trajcoh.saving.writing import save_study

    study = run_study(name)
    if out is None and not as_json:
        out = Path("out") / f"paper-{name}"
    if out is not None:
        save_study(study.figures, study.draw(), out)
    if as_json:
        return json.dumps(study.figures, indent=2)
    return f"{study.text}\n\nWrote {out}"


COMMANDS: dict[str, Callable[..., str]] = {
    "eddies": eddies,
    "find": find,
    "windows": windows,
    "inspect": inspect,
    "example": example,
    "reproduce": reproduce,
}
