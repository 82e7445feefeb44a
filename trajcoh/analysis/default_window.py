"""The window in which eddies are sought, if the user gives no end: a few turns of the typical one."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from trajcoh.analysis.choice import are_too_few
from trajcoh.analysis.inputs import CurrentsInput
from trajcoh.analysis.testing import Witness
from trajcoh.base.arrays import evenly_sampled
from trajcoh.base.errors import TrajcohError
from trajcoh.base.progress import log
from trajcoh.base.wording import job, option
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.nodes import CUBIC
from trajcoh.currents.release import checked_time
from trajcoh.eddies.in_currents.period import periods_in
from trajcoh.fitting.record import record_of
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.tracks.lifetimes import Lifetimes
from trajcoh.tracks.snapshots import Snapshots
from trajcoh.tracks.times import DAY, duration_text, parse_time, plain_time, time_text
from trajcoh.tracks.window import round_steps

TURNS = 2.5
# The whole record is taken if it is no more than this many times as long.
NOT_MUCH_LONGER = 1.3
# A length is rounded to a step that divides it about so often.
STEPS = 20
# Tracks in which no eddy lasts are searched again in windows down to so many halvings of the first.
MOST_HALVINGS = 3
FEWEST_STEPS = 4
# Drifters may reach an eddy late. So a job of up to so many positions tries so many starts, and takes the first whose
# eddies' tracks make this share of as many turns, all told, as any do.
MOST_POSITIONS_TO_MOVE = 100_000
STARTS_TRIED = 6
GOOD_SHARE = 0.6

Outcome = tuple[Findings, Witness | None]
# It analyses the window of the options, and is told whether that is final.
Attempt = Callable[[Options, bool], Outcome]


def for_currents(given: CurrentsInput, options: Options) -> tuple[Options, list[str]]:
    """The options with both ends of the window, and a remark on the choice if there was one to make."""
    if options.end is not None:
        return options, []
    record = given.flow_map.record
    first = record.times[0] if options.start is None else checked_time(record, "start", options.start)
    last = record.times[-1]
    few_turns = _few_turns(given.flow_map, first, last)
    if few_turns is None:
        log.info("The window is the whole record, which holds no more than a few turns of its typical eddy.")
        return options, []
    length = round_length(few_turns, record.dated)
    return _between(options, first, length, record.dated), [_remark(length, first, last, record.dated)]


def _few_turns(flow_map: FlowMap, first: float, last: float) -> float | None:
    """How long those of the typical eddy take, unless the record is not much longer."""
    periods = periods_in(flow_map, [first])
    if periods is None or last - first <= NOT_MUCH_LONGER * TURNS * periods.typical:
        return None
    return TURNS * periods.typical


def for_tracks(options: Options, attempt: Attempt) -> tuple[Outcome, list[str]]:
    """The outcome of the default window, if an eddy lasts it, or else of a shorter one. A fit is the last resort."""
    outcome = attempt(options, False)
    if outcome[0].fit:
        return _for_fitted_tracks(outcome, options, attempt)
    direct, remarks = _for_lasting_tracks(outcome, replace(options, fit=False), attempt)
    if options.fit is False or Lifetimes.of(outcome[0].snapshots).are_short or not are_too_few(direct[0]):
        return direct, remarks
    final = attempt(options, True)
    final, final_remarks = _for_fitted_tracks(final, options, attempt) if final[0].fit else (final, [])
    if len(direct[0].tables.sets) > len(final[0].tables.sets):
        return direct, remarks
    return final, remarks if final[0].tables.sets.empty else final_remarks


def _for_lasting_tracks(outcome: Outcome, options: Options, attempt: Attempt) -> tuple[Outcome, list[str]]:
    """If no eddy lasts the default window, shorter ones give the period."""
    findings, _ = outcome
    if len(findings.tables.sets):
        return outcome, []
    snapshots = findings.snapshots
    first, last = snapshots.times[[0, -1]]
    may_move = options.start is None and snapshots.present.size <= MOST_POSITIONS_TO_MOVE
    remarks = []
    for halvings in range(1, MOST_HALVINGS + 1):
        length = round_length((last - first) / 2**halvings, snapshots.dated)
        if length < FEWEST_STEPS * snapshots.step or length >= last - first:
            break
        starts = snapshots.times[snapshots.times + length <= last]
        trials = []
        for start in evenly_sampled(starts, STARTS_TRIED if may_move else 1):
            with suppress(TrajcohError):  # Too few tracks are present.
                trials.append(
                    attempt(replace(_between(options, start, length, snapshots.dated), validate=False), True)[0]
                )
        loops = np.array([trial.tables.sets.eval("tracks * abs(turns)").sum() for trial in trials])
        if not loops.any():
            remarks = [f"Windows as short as {duration_text(length, snapshots.dated)} showed no eddy either."]
            continue
        trial = trials[np.argmax(loops >= GOOD_SHARE * loops.max())]
        start = trial.snapshots.times[0]
        # These eddies are known to last no longer than the trial.
        few_turns = min(length, round_length(TURNS * (period_among_tracks(trial) or length), snapshots.dated))
        for chosen_length in (few_turns, length):
            chosen = attempt(_between(options, start, chosen_length, snapshots.dated), True)
            if chosen[0].tables.sets["tracks"].sum() >= GOOD_SHARE * trial.tables.sets["tracks"].sum():
                return chosen, [_remark(chosen_length, *_whole_input(snapshots), snapshots.dated)]
    return outcome, remarks


def _for_fitted_tracks(outcome: Outcome, options: Options, attempt: Attempt) -> tuple[Outcome, list[str]]:
    """If no eddy lasts the default window, the fitted flow shows its period, as any currents do."""
    findings, witness = outcome
    if len(findings.tables.sets):
        return outcome, []
    assert witness and witness.fit
    snapshots = findings.snapshots
    first, last = snapshots.times[[0, -1]]
    few_turns = _few_turns(FlowMap(record_of(witness.fit, (first, last), snapshots.dated, None), CUBIC), first, last)
    if few_turns is None:
        return outcome, []
    length = round_length(max(few_turns, FEWEST_STEPS * snapshots.step), snapshots.dated)
    shorter = attempt(_between(options, first, min(length, last - first), snapshots.dated), True)
    if shorter[0].tables.sets.empty:  # It would only advise the window that has been tried.
        return outcome, []
    return shorter, [_remark(length, *_whole_input(snapshots), snapshots.dated)]


def _whole_input(snapshots: Snapshots) -> tuple[float, float]:
    """The first and last time of the whole input, if it was read from one."""
    extent = snapshots.source.extent
    if not extent:
        return snapshots.times[0], snapshots.times[-1]
    return parse_time("start", extent["start"], snapshots.dated), parse_time("end", extent["end"], snapshots.dated)


def period_among_tracks(findings: Findings) -> float | None:
    """That of the median track in an eddy, if any has one."""
    eddies = findings.tables.sets.dropna(subset="period")
    if eddies.empty:
        return None
    period = np.median(np.repeat(eddies["period"], eddies["tracks"]))
    return float(period * DAY if findings.snapshots.dated else period)


def _between(options: Options, start: float, length: float, dated: bool) -> Options:
    return replace(options, start=plain_time(start, dated), end=plain_time(start + length, dated))


def _remark(length: float, first: float, last: float, dated: bool) -> str:
    return (
        f"The window is {duration_text(length, dated)}: two or three turns of the typical eddy, or while it lasts. "
        f"That leaves {1 - length / (last - first):.0%} of the record from {time_text(first, dated)} to "
        f"{time_text(last, dated)} unexamined. Give {option('start')} and {option('end')} for another window, or "
        f"follow the eddies throughout with {job('windows')}."
    )


def round_length(length: float, dated: bool) -> float:
    step = float(round_steps(length / STEPS, dated)[0])
    return step * round(length / step)
