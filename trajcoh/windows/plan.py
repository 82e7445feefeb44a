"""The length of the windows and the time between them, where the user leaves those to the eddies."""

from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trajcoh.analysis.default_window import Outcome, for_tracks, period_among_tracks
from trajcoh.analysis.inputs import CurrentsInput, Input, TrackInput
from trajcoh.analysis.run import Workplace, analyse
from trajcoh.base.errors import TrajcohError
from trajcoh.base.wording import option
from trajcoh.eddies.in_currents.period import periods_in
from trajcoh.model.findings import Findings
from trajcoh.model.options import Options
from trajcoh.tracks.times import DAY, duration_text, parse_duration, plain_duration, rough_duration
from trajcoh.tracks.window import round_steps
from trajcoh.windows.spans import whole_span

# A window is two strides long, and a stride is one turn. It is a whole number of steps, and about so many.
STEPS_IN_A_STRIDE = 10
# A window is longer if the slow eddies of currents would not make so many turns in it.
SLOW_TURNS = 4 / 3
# It is shorter if the record would hold under so many strides, which could not show a birth.
FEWEST_STRIDES = 5
# Either way, a stride stays between these numbers of typical turns.
STRIDE_TURNS = (0.75, 2.0)
# Currents show their eddies' period at so many times.
SAMPLED_TIMES = 5
# Dated currents give a row for each day, if that makes from the first to the second number of steps in a stride.
DAILY_STRIDES = (4, 50)
# A share of a step.
ROUNDING = 1e-6


def planned(given: Input, options: Options) -> tuple[Options, list[str]]:
    """The options with a `length` and an `every`, and a remark on the choice if there was one to make."""
    dated = given.dated
    if options.length is not None and options.every is not None:
        return options, []
    if not options.kind.has_sense:
        raise TrajcohError(
            f"Give the windows' {option('length')}, and the time between them as {option('every')}. "
            f"Only with {option('eddies', True)} are they chosen for you."
        )
    if options.length is not None:
        return replace(options, every=plain_duration(parse_duration("length", options.length, dated) / 2, dated)), []

    if isinstance(given, CurrentsInput):
        pace = _pace_of_currents(given, options)
    else:
        trial = _single_run(given, options)
        period = period_among_tracks(trial)
        pace = _Pace(period, period, float(np.ptp(trial.snapshots.times)))
        if trial.fit is None and options.fit is None:  # Tracks that did without a fit there do so throughout.
            options = replace(options, fit=False)
    options = _with_windows(given, options, pace)
    return options, [_remark(options, pace.period, dated)]


class _Pace(NamedTuple):
    """The typical eddy's `period` and the `stride` that suits it, if any eddy turns, and the `longest` window."""

    period: float | None
    stride: float | None
    longest: float


def _with_windows(given: Input, options: Options, pace: _Pace) -> Options:
    dated = given.dated
    stride = min(pace.stride or pace.longest / 4, pace.longest / 2)
    step = _step(given, options, stride)
    most_steps = np.floor(pace.longest / 2 / step + ROUNDING)
    stride = step * max(min(round(stride / step), most_steps), 1)
    options = replace(options, length=plain_duration(2 * stride, dated))
    if options.every is None:
        options = replace(options, every=plain_duration(stride, dated))
    if options.step is None and isinstance(given, CurrentsInput):
        options = replace(options, step=plain_duration(step, dated))
    return options


def _remark(options: Options, period: float | None, dated: bool) -> str:
    assert options.length is not None and options.every is not None
    cause = f"The typical eddy turns in {rough_duration(period, dated)}" if period else "No eddy showed a period"
    length = duration_text(parse_duration("length", options.length, dated), dated)
    every = duration_text(parse_duration("every", options.every, dated), dated)
    return (
        f"{cause}, so the windows are {length} long, and start every {every}. "
        f"To choose others, give {option('length')} and {option('every')}."
    )


def _pace_of_currents(given: CurrentsInput, options: Options) -> _Pace:
    first, last = whole_span(given.sampling, given.dated, options)
    periods = periods_in(given.flow_map, np.linspace(first, last, SAMPLED_TIMES))
    if periods is None:
        return _Pace(None, None, last - first)
    stride = max(periods.typical, SLOW_TURNS * periods.slow / 2)
    stride = min(stride, (last - first) / FEWEST_STRIDES)
    stride = np.clip(stride, *np.multiply(STRIDE_TURNS, periods.typical))
    return _Pace(periods.typical, float(stride), last - first)


def _single_run(given: TrackInput, options: Options) -> Findings:
    """Its window is one that eddies last, if there is any."""

    def attempt(options: Options, is_final: bool) -> Outcome:
        with ExitStack() as cleanup:
            return analyse(given.sample(options, Workplace(options, None, cleanup).store), options, is_final)

    options = replace(options, every=None, validate=False)
    (findings, _), _ = for_tracks(options, attempt)
    return findings


def _step(given: Input, options: Options, stride: float) -> float:
    if options.step is not None:
        return parse_duration("step", options.step, given.dated)
    interval = given.sampling.clock.interval if isinstance(given, TrackInput) and given.sampling.clock else None
    is_daily = given.dated and DAILY_STRIDES[0] <= stride / DAY <= DAILY_STRIDES[1]
    step = DAY if is_daily else float(round_steps(stride / STEPS_IN_A_STRIDE, given.dated)[0])
    return step if interval is None else interval * max(round(step / interval), 1)
