"""From any input to the sample of a window: by reading tracks, or by releasing particles in currents."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats
from trajcoh.base.errors import TrajcohError, check_choice, check_count
from trajcoh.base.progress import log
from trajcoh.base.store import ArrayStore, MemoryStore
from trajcoh.base.wording import job, option
from trajcoh.currents.advection import Advection
from trajcoh.currents.flow_map import FlowMap
from trajcoh.currents.land import land_near
from trajcoh.currents.nodes import INTERPOLATIONS
from trajcoh.currents.record import Record, space_of
from trajcoh.currents.release import RELEASED_INTERVALS, Paths, follow, output_times
from trajcoh.currents.seeding import MOST_PARTICLES, SearchRegion, spread_seeds
from trajcoh.eddies.in_tracks.findings import check_surface
from trajcoh.fitting.fit import fit_flow
from trajcoh.fitting.record import FittedRecord, record_of
from trajcoh.geometry.domains import Domain
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.polygons import LON_LAT
from trajcoh.geometry.walls import fixed_walls
from trajcoh.io.currents.periods import with_period
from trajcoh.io.currents.read import holds_currents, read_record
from trajcoh.io.domains import read_domain
from trajcoh.io.files import is_path
from trajcoh.io.masks import LAND, is_land, own_mask, read_mask, read_polygons
from trajcoh.io.options import ReadingOptions
from trajcoh.io.seeds import read_seeds
from trajcoh.io.tracks.read import read_table
from trajcoh.model.options import InMemory, Options
from trajcoh.model.repeating import ARRAY
from trajcoh.model.sample import Fixes, Sample
from trajcoh.tracks.clock import SLACK, Sampling, sampling_on_clock, study_sampling
from trajcoh.tracks.snapshots import Snapshots, check_position_count, take_snapshots, usable
from trajcoh.tracks.table import Source, TrackTable, select_fixes
from trajcoh.tracks.times import parse_time, time_text
from trajcoh.tracks.window import INTERVALS as ANALYSED_INTERVALS
from trajcoh.tracks.window import schedule_for

SEEDING_NAMES = ("region", "particles", "seeds", "interpolation")
READING_NAMES = ("u", "v", "sea_level", "level", "speed_unit", "interval", "flip_v")
# These describe the columns of tracks, or the axes of currents.
SHARED_NAMES = ("x", "y", "time", "crs", "period")

# Gives a store that suits so many tracks at so many times.
StoreChooser = Callable[[int, int], ArrayStore]


def in_memory(track_count: int, time_count: int) -> MemoryStore:
    check_position_count(track_count, time_count)
    return MemoryStore()


@dataclass(frozen=True, eq=False)
class TrackInput:
    """Tracks, which every window shares."""

    tracks: TrackTable
    mask: Mask | None
    sampling: Sampling

    @property
    def dated(self) -> bool:
        return self.tracks.dated

    @property
    def source(self) -> Source:
        return replace(self.tracks.source, warnings=tuple(self.tracks.warnings))

    def sample(self, options: Options, choose_store: StoreChooser = in_memory, alone: bool = True) -> Sample:
        """A window that is not `alone` has only its own tracks, and none of the remarks on the whole input."""
        tracks = self.tracks
        if not alone:
            tracks = replace(tracks, source=replace(tracks.source, warnings=()), alerts=())
        snapshots = take_snapshots(
            tracks, options.start, options.end, options.step, options.max_gap, self.mask, self.sampling
        )
        fixes = Fixes.within(tracks, snapshots)
        if not alone:
            snapshots = _own_tracks(snapshots, fixes, options)
            fixes = Fixes.within(tracks, snapshots).trimmed()
        store = choose_store(len(snapshots.ids), len(snapshots.times))
        store.keep("coordinates", snapshots.coordinates)
        fixes.keep_in(store)
        return Sample(replace(snapshots, coordinates=store["coordinates"]), store)


def _own_tracks(snapshots: Snapshots, fixes: Fixes, options: Options) -> Snapshots:
    """Those that can take part. A fitted flow has a use for any that has a fix."""
    assert snapshots.launches is not None
    in_window = snapshots.present.any(axis=0)
    if options.fit or fixes.lifetimes(np.ptp(snapshots.times)).are_short:
        in_window |= fixes.stops > fixes.starts
    return replace(
        snapshots,
        ids=snapshots.ids[in_window],
        coordinates=snapshots.coordinates[:, in_window],
        launches=snapshots.launches[in_window],
    )


@dataclass(frozen=True, eq=False)
class CurrentsInput:
    """Currents, in which each window has a release of its own. `seeds` (n, 2) are the user's, on the grid's axes."""

    flow_map: FlowMap
    source: Source
    region: SearchRegion
    seeds: Floats | None
    domain: Domain | None
    own_mask: Mask | None

    @property
    def dated(self) -> bool:
        return self.flow_map.record.dated

    @property
    def sampling(self) -> Sampling:
        """That of one track with a fix at every frame. No window may reach beyond them, so the interval is 0."""
        times = self.flow_map.record.times
        return replace(sampling_on_clock(times, np.array([0]), np.array([-1])), interval=0.0)

    def release(self, options: Options, choose_store: StoreChooser) -> tuple[Paths, ArrayStore]:
        record = self.flow_map.record
        intervals = ANALYSED_INTERVALS if options.kind.is_local else RELEASED_INTERVALS
        times = output_times(record, options.start, options.end, options.step, intervals)
        starts = self.seeds
        count = options.reading.get("particles")
        # The store checks the limits, so it is chosen before any particle is placed if their number is known.
        store = choose_store(count, len(times)) if count else None
        if starts is None:
            advection = Advection(self.flow_map)
            is_wanted = None
            if isinstance(record, FittedRecord):
                is_wanted = partial(record.is_sampled, time=times[0])
            starts = spread_seeds(advection, times[0], self.region, count, is_wanted)
        store = store or choose_store(len(starts), len(times))
        return follow(self.flow_map, starts, times, store), store

    def sample(self, options: Options, choose_store: StoreChooser = in_memory, alone: bool = True) -> Sample:
        """A window that is not `alone` has none of the remarks on the whole input."""
        if options.kind.is_local and not self.flow_map.memory:  # The census reads the same frames again.
            return replace(self, flow_map=self.flow_map.remembering()).sample(options, choose_store, alone)
        paths, store = self.release(options, choose_store)
        count = len(paths.firsts)
        source = self.source.warning(*paths.warnings) if alone else replace(self.source, warnings=())
        if self.seeds is None:
            source = replace(source, options=source.options | {"particles": count})

        sampling = sampling_on_clock(paths.times, paths.firsts, paths.lasts)
        if options.kind.is_local:  # These particles only take labels, so their loss must not shorten the window.
            sampling = sampling_on_clock(paths.times, np.array([0]), np.array([-1]))
        schedule = schedule_for(sampling, self.dated, options.start, options.end, options.step)
        rows = np.searchsorted(paths.times, schedule.times)
        store.reserve("coordinates", (len(rows), count, 2), np.float64)
        for place, row in enumerate(rows):
            store.write("coordinates", (place, 0), store["paths"][row])
        snapshots = Snapshots(
            ids=pd.Index(np.arange(count), name="id"),
            times=schedule.times,
            coordinates=store.editable("coordinates"),
            space=self.flow_map.space,
            dated=self.dated,
            step=schedule.step,
            source=source.warning(*schedule.warnings),
            launches=np.column_stack([paths.times[paths.firsts], store["paths"][paths.firsts, np.arange(count)]]),
            mask=self._mask(paths),
            window=schedule.window,
            domain=self.domain,
        )
        snapshots = replace(usable(snapshots), coordinates=store["coordinates"])
        return Sample(snapshots, store, self.flow_map, self.region, extent_of_region(self.region))

    def _mask(self, paths: Paths) -> Mask | None:
        if self.own_mask is not None:
            return self.own_mask
        land = land_near(self.flow_map.record, paths.corners, paths.times)
        if land is None:
            return None
        space = self.flow_map.space
        return Mask(space, read_polygons("mask", land, LAND, space, self.source), LAND)


Input = TrackInput | CurrentsInput


def open_input(data: Any, options: Options) -> Input:
    if are_currents(data, options.reading):
        currents = open_currents(data, options)
        _check_runs_forwards(options, currents.dated)
        return currents
    tracks = read_table(data, options.start, options.end, options.period, **options.reading)
    _check_runs_forwards(options, tracks.dated)
    if options.kind.is_local:
        check_surface(tracks.space)
    if isinstance(data, np.ndarray):  # Its ids and times are given as values.
        values = {name: options.reading[name] for name in ("id", "time") if options.reading.get(name) is not None}
        held = {name: InMemory.of(ARRAY, value) for name, value in values.items()}
        tracks = replace(tracks, source=replace(tracks.source, options=tracks.source.options | held))
    domain = read_domain(options.domain, tracks.space, tracks.source)
    tracks = replace(tracks, domain=domain or tracks.domain)
    return TrackInput(tracks, read_mask(options.mask, tracks), study_sampling(tracks))


def _check_runs_forwards(options: Options, dated: bool) -> None:
    """Only advection runs backwards. A set that is coherent one way is so the other way too."""
    if options.start is None or options.end is None:
        return
    start, end = parse_time("start", options.start, dated), parse_time("end", options.end, dated)
    if end < start:
        raise TrajcohError(
            f"The window ends ({time_text(end, dated)}) no later than it starts ({time_text(start, dated)}). "
            f"Give an {option('end')} after {option('start')}."
        )


def are_currents(data: Any, reading: Mapping[str, Any]) -> bool:
    """Options that only currents take say so too, for files whose variables are not recognised."""
    has_their_options = any(name in reading for name in (*SEEDING_NAMES, *READING_NAMES))
    return isinstance(data, Record) or has_their_options or holds_currents(data, reading.get("time"))


def open_currents(data: Any, options: Options) -> CurrentsInput:
    if options.fit:
        raise TrajcohError(f"The input is taken for currents, and {option('fit', True)} is for tracks. Leave it out.")
    seeding = {name: value for name, value in options.reading.items() if name in SEEDING_NAMES and value is not None}
    reading = {name: value for name, value in options.reading.items() if name not in SEEDING_NAMES}
    if options.period:
        reading["period"] = options.period
    record = open_record(data, reading)
    check_choice("interpolation", seeding.setdefault("interpolation", "cubic"), INTERPOLATIONS)
    flow_map = FlowMap(record, INTERPOLATIONS[seeding["interpolation"]])

    seeds = None
    if "seeds" in seeding:
        if "region" in seeding or "particles" in seeding:
            raise TrajcohError(f"Give either {option('seeds')}, or {option('region')} and {option('particles')}.")
        given = seeding["seeds"]
        seeds = read_seeds(record, given)
        seeding["seeds"] = str(given) if is_path(given) else InMemory.of(ARRAY, given)
    region = SearchRegion.of(record, seeding.get("region"), seeds)
    if "region" in seeding:
        seeding["region"] = [float(side) for side in seeding["region"]]
    if "particles" in seeding:
        check_count("particles", seeding["particles"], 1, MOST_PARTICLES)
        seeding["particles"] = int(seeding["particles"])

    source = Source(record.files, record.options | seeding, length_unit=record.length_unit, warnings=record.warnings)
    mask = None
    if options.mask is not None and not is_land(options.mask):
        mask = own_mask(options.mask, flow_map.space, source)
    return CurrentsInput(flow_map, source, region, seeds, read_domain(options.domain, flow_map.space, source), mask)


def open_record(data: Any, reading: Mapping[str, Any]) -> Record:
    for name in reading:
        if name not in (*READING_NAMES, *SHARED_NAMES):
            raise TrajcohError(f"The input is taken for currents, and {option(name)} is for tracks. Leave it out.")
    given = {name: value for name, value in reading.items() if value is not None}
    if isinstance(given.get("interval"), timedelta | np.timedelta64):
        given["interval"] = pd.Timedelta(given["interval"]).total_seconds()
    if "crs" in given:
        given |= ReadingOptions(crs=given["crs"]).given()
    # The period is no option of reading, and is written down with those of the analysis.
    period = given.pop("period", None)
    if not isinstance(data, Record):
        record = replace(read_record(data, period=period, **given), options=given)
        log.info("Reading %s.", " and ".join(f"{name!r} as {role}" for role, name in record.facts["variables"].items()))
        return record
    if any(data.options.get(name) != value for name, value in given.items()):
        raise TrajcohError("These currents are already read. Give options for reading to `read_currents`.")
    return with_period(data, period) if period else data


def extent_of_region(region: SearchRegion) -> shapely.Geometry:
    """As polygons, in the coordinates of the results."""
    import geopandas

    box = shapely.box(*region.corners.ravel())
    if not box.area:
        return shapely.MultiPolygon()
    crs = LON_LAT if region.in_degrees else region.record.crs
    outline = geopandas.GeoSeries([box.segmentize(box.length / 400)], crs=crs)
    return shapely.MultiPolygon(list(read_polygons("domain", outline, "region", space_of(region.record), Source())))


def fitted_record(data: Any, options: Options) -> FittedRecord:
    """The flow that is fitted to all the fixes from any start to any end."""
    if are_currents(data, options.reading):
        raise TrajcohError("A flow is fitted to tracks, and the input is taken for currents. Use `read_currents`.")
    given = open_input(data, options)
    assert isinstance(given, TrackInput)
    tracks = given.tracks
    if tracks.dims == 3:
        raise TrajcohError(
            f"Currents have two dimensions, and these tracks have three. {job('find')} fits a flow to them by itself. "
            f"Or give {option('z', 'none')}, to see them from above."
        )
    slack = SLACK * given.sampling.interval
    start = -np.inf if options.start is None else parse_time("start", options.start, tracks.dated) - slack
    end = np.inf if options.end is None else parse_time("end", options.end, tracks.dated) + slack
    tracks = select_fixes(tracks, (tracks.time >= start) & (tracks.time <= end))
    walls = fixed_walls(tracks.space, tracks.domain, given.mask)
    fit = fit_flow(tracks.space, walls, tracks.track, tracks.time, tracks.coordinates, insist=True)
    record = record_of(fit, (tracks.time.min(), tracks.time.max()), tracks.dated, tracks.source.length_unit)
    return replace(record, warnings=(*tracks.warnings, *record.warnings))
