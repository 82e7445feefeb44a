"""One function for each command. Each gives the text for standard output."""

import json
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import trajcoh
from trajcoh.base.progress import log


def eddies(**options: Any) -> str:
    return _analyse(trajcoh.find_eddies, **options)


def find(**options: Any) -> str:
    return _analyse(trajcoh.find_coherent_sets, **options)


def _analyse(
    job: Callable[..., "trajcoh.Result"],
    inputs: list[str],
    out: Path,
    validate: bool = False,
    seed: int = 0,
    **options: Any,
) -> str:
    from trajcoh.saving.folder import check_folder
    from trajcoh.saving.store import FILES
    from trajcoh.summaries.text import dropped_lines, result_text

    check_folder(out, FILES)
    result = job(inputs, **options)
    if validate:
        result.validate(seed=seed)
    result.save(out)
    for line in dropped_lines(result.dropped):
        log.info(line)
    return f"{result_text(result._findings)}\nWrote {out}"


def windows(inputs: list[str], out: Path, **options: Any) -> str:
    return f"{trajcoh.find_windows(inputs, out=out, **options)}\nWrote {out}"


def inspect(inputs: list[str], as_json: bool = False, **options: Any) -> str:
    from trajcoh.summaries.text import inspection_text
    from trajcoh.tracks import inspection

    facts = inspection.inspect(trajcoh.read_tracks(inputs, **options))
    for warning in facts["warnings"]:
        log.warning(warning)
    return json.dumps(facts, indent=2) if as_json else inspection_text(facts)


def example(name: str, out: Path, tracks: int | None = None, seed: int = 0) -> str:
    from trajcoh.flows import samples
    from trajcoh.saving.fixes import check_fixes_path, write_fixes

    check_fixes_path(out)
    frame, period = samples.example(name, tracks, seed)
    write_fixes(frame, out)
    periods = [f"--period={axis}={high:.10g}" for axis, (_, high) in period.items()]
    sets = [f"--sets={samples.SETS[name]}"] if name in samples.SETS else []
    job = "eddies" if name == "eddy-field" else "find"
    command = shlex.join(["trajcoh", job, str(out), "--out", f"out/{name}", *periods, *sets])
    return f"Wrote {frame['id'].nunique():,} simulated tracks to {out}. Analyse them with:\n  {command}"


def reproduce(name: str, as_json: bool = False, out: Path | None = None) -> str:
    from trajcoh.paper.reproduce import run_study
    from trajcoh.saving.store import save_study

    study = run_study(name)
    if folder := out or (None if as_json else Path("out") / f"paper-{name}"):
        save_study(study.figures, study.draw(), folder)
    return json.dumps(study.figures, indent=2) if as_json else f"{study.text}\n\nWrote {folder}"
