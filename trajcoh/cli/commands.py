"""One function for each command. Each gives the text for standard output.

They import what they need when they run, so that no command waits for the libraries of another.
"""

import json
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

import trajcoh
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.base.wording import counted, dropped_lines, flag


def eddies(inputs: list[str], out: Path, **options: Any) -> str:
    options.setdefault("scratch", out)
    return _analyse(trajcoh.find_eddies, inputs, out, **options)


def find(inputs: list[str], out: Path, **options: Any) -> str:
    return _analyse(trajcoh.find_coherent_sets, inputs, out, **options)


def _analyse(analysis: Callable[..., "trajcoh.Result"], inputs: list[str], out: Path, **options: Any) -> str:
    from trajcoh.report.text import result_text
    from trajcoh.saving.folder import check_folder
    from trajcoh.saving.results import FILES

    check_folder(out, FILES)  # Before the work, so that none is wasted.
    result = analysis(inputs, **options)
    result.save(out)
    for line in dropped_lines(result.dropped):
        log.info(line)
    return f"{result_text(result._findings)}\nWrote {out}"


def windows(inputs: list[str], out: Path, **options: Any) -> str:
    found = trajcoh.find_windows(inputs, out=out, **options)
    return f"{found}\nWrote {out}"


def inspect(inputs: list[str], as_json: bool = False, **options: Any) -> str:
    from trajcoh.analysis.inputs import are_currents
    from trajcoh.report import inspection

    if are_currents(inputs, options):
        return _inspect_currents(inputs, as_json, options)
    tracks = trajcoh.read_tracks(inputs, **options)
    facts = inspection.inspect(tracks)
    for warning in facts["warnings"]:
        log.warning(warning)
    if as_json:
        return json.dumps(facts, indent=2)
    return inspection.inspection_text(facts)


def _inspect_currents(inputs: list[str], as_json: bool, options: dict[str, Any]) -> str:
    from trajcoh.report.inspection import currents_facts

    currents = trajcoh.read_currents(inputs, **options)
    if as_json:
        return json.dumps(currents_facts(currents._record), indent=2)
    return repr(currents)


def advect(
    inputs: list[str],
    out: Path,
    start: str | None = None,
    end: str | None = None,
    step: str | None = None,
    **options: Any,
) -> str:
    from trajcoh.analysis.inputs import SEEDING_NAMES
    from trajcoh.saving.fixes import check_fixes_path, write_fixes
    from trajcoh.saving.folder import check_is_no_input

    check_fixes_path(out)
    seeding = {name: options.pop(name) for name in SEEDING_NAMES if name in options}
    currents = trajcoh.read_currents(inputs, **options)
    check_is_no_input(out, [*currents._record.files, seeding.get("seeds", "")])
    tracks = currents.tracks(start=start, end=end, step=step, **seeding)
    for warning in tracks.warnings[len(currents.warnings) :]:
        log.warning(warning)
    write_fixes(tracks.to_frame(), out)
    return f"Wrote {counted(len(tracks), 'track')} to {out}"


def _example_currents(out: Path) -> str:
    from trajcoh.currents.sample import simulated_sea_level
    from trajcoh.saving.folder import write_whole

    try:
        write_whole(out, simulated_sea_level().to_netcdf)
    except ImportError:
        raise TrajcohError('NetCDF needs the netcdf extra. In a clone, run: pip install ".[netcdf]"') from None
    command = shlex.join(["trajcoh", "eddies", str(out), flag("out"), "out/sea-level"])
    return f"Wrote a simulated sea level to {out}. Analyse it with:\n  {command}"


def example(name: str, out: Path, tracks: int | None = None, seed: int = 0) -> str:
    if name == "sea-level":
        return _example_currents(out)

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
    from trajcoh.saving.results import save_study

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
    "advect": advect,
    "inspect": inspect,
    "example": example,
    "reproduce": reproduce,
}
