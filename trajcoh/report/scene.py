"""What a report shows through time, whether of one result or of many windows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely

from trajcoh.base.arrays import Floats, Ints, evenly_sampled, nearest_index
from trajcoh.geometry.mask import Mask
from trajcoh.geometry.space import Space
from trajcoh.model.colours import GREY, SENSE_COLOURS, colour_of, palette
from trajcoh.model.columns import Units
from trajcoh.model.findings import Findings
from trajcoh.model.options import Kind
from trajcoh.model.overlaps import one_window_per_time
from trajcoh.model.series import Series
from trajcoh.plotting.canvas.view import View, choose_view, corners_round
from trajcoh.plotting.framing import framing, places
from trajcoh.tracks.times import as_numbers

# These limits keep the file small, and the map quick to redraw.
MOST_TRACKS = 2000
MOST_TRACKS_OF_WINDOWS = 600
MOST_FRAMES = 101
MOST_OUTLINES = 15_000  # Of all the frames together, so that a thousand eddies get fewer frames.


@dataclass(frozen=True, eq=False)
class Scene:
    """Bodies are sets, eddies or lineages. `name` is the column that numbers them, and 0 stands for none.

    Attributes
    ----------
    times : (t,) all that have outlines, of which the `frames` are shown on the map
    corners : (t, 2, 2) those of the map at each, or None if there is no map
    outlines : by `number` and then by `row` among the times, with `geometry`, `boundary`, `size`, `h`, `verdict`,
        `bridged` and, for eddies, the centre's `x` and `y`
    tracks : those that are drawn: `row`, `id`, `number`, `remark` and the coordinates
    """

    kind: Kind
    name: str
    space: Space
    units: Units
    mask: Mask | None
    colours: dict[int, str]
    times: Floats
    frames: Ints
    view: View
    corners: Floats | None
    outlines: pd.DataFrame
    tracks: pd.DataFrame
    note: str

    @property
    def size_name(self) -> str:
        """The column that `size` comes from."""
        return "radius" if self.kind.is_local else "area"

    @classmethod
    def of_findings(cls, findings: Findings) -> "Scene":
        snapshots = findings.snapshots
        tables = findings.tables
        count = len(snapshots.times)
        outlines = pd.DataFrame(tables.outlines).rename(columns={"set": "number"})
        outlines["row"] = np.arange(len(outlines)) % count
        outlines["verdict"] = outlines["number"].map(findings.verdicts)
        outlines["size"] = area = outlines["area"]
        if findings.kind.is_local:
            outlines["size"] = np.sqrt(area / np.pi)
            outlines[["x", "y"]] = findings.paths.reshape(-1, 2)
        # This has the set's own h as its mean over time.
        outlines["h"] = outlines["length"] * outlines["number"].map(tables.sets["h"] / tables.sets["length"])

        frames = _frames(count, len(outlines))
        seen = np.flatnonzero(snapshots.present.any(axis=0))
        shown = np.sort(np.random.default_rng(0).permutation(seen)[:MOST_TRACKS])
        own = pd.DataFrame({"id": snapshots.ids[shown], "number": tables.labels.to_numpy()[shown], "remark": ""})
        if tables.confidence is not None:
            own["remark"] = [f", confidence {share:.2f}" for share in tables.confidence.iloc[shown]]
        axes = list(snapshots.space.axes)
        by_frame = [
            own.join(pd.DataFrame(places(snapshots, row)[shown], columns=axes)).assign(row=row) for row in frames
        ]
        notes = [f"A sample of {len(shown):,} tracks is drawn."] if len(shown) < len(seen) else []
        if snapshots.space.dims == 3:
            notes.append("The tracks are seen from above, and the outlines are cut at the tracks' median z.")
        view, corners = framing(findings)
        return cls(
            kind=findings.kind,
            name="set",
            space=snapshots.space,
            units=findings.units,
            mask=snapshots.mask,
            colours=dict(enumerate(palette(findings))),
            times=snapshots.times,
            frames=frames,
            view=view,
            corners=corners,
            outlines=outlines.assign(bridged=False),
            tracks=pd.concat(by_frame).dropna(subset=axes),
            note=" ".join(notes + _frames_note(frames)),
        )

    @classmethod
    def of_series(cls, series: Series) -> "Scene":
        """It must have a lineage."""
        space = series.space
        if series.atlas is None:
            measures = series.table[["window", "set", "h", *(["verdict"] if series.is_tested else [])]]
            outlines = pd.DataFrame(one_window_per_time(series.outlines, series.spans)).merge(measures)
            outlines = outlines.assign(size=outlines["area"], bridged=False).sort_values(["lineage", "time"])
            colours = {number: colour_of(number) for number in series.lineages.index}
        else:
            centres = {f"centre_{axis}": name for axis, name in zip(space.axes, "xy", strict=True)}
            outlines = pd.DataFrame(series.atlas).rename(columns=centres | {"radius": "size"})
            outlines["boundary"] = None
            colours = series.lineages["sense"].map(SENSE_COLOURS).to_dict()
        if not series.is_tested:
            outlines["verdict"] = None
        times, outlines["row"] = np.unique(as_numbers(outlines["time"]), return_inverse=True)

        frames = _frames(len(times), len(outlines))
        tracks = _tracks_of_windows(series, times, frames)
        view, corners = View(), None
        if space.dims == 2 and outlines["area"].any():
            vertices = shapely.get_coordinates(evenly_sampled(outlines["geometry"].to_numpy(), MOST_OUTLINES))
            view = choose_view(space, vertices, series.units["length"])
            corners = np.tile(corners_round(view, view.project(vertices)), (len(times), 1, 1))
        return cls(
            kind=series.kind,
            name="lineage",
            space=space,
            units=series.units,
            mask=series.mask,
            colours={0: GREY} | colours,
            times=times,
            frames=frames,
            view=view,
            corners=corners,
            outlines=outlines.rename(columns={"lineage": "number"}),
            tracks=tracks,
            note=" ".join(["A sample of the tracks is drawn.", *_frames_note(frames)]),
        )


def _frames(time_count: int, outline_count: int) -> Ints:
    """They are evenly spread, and include the first time and the last."""
    affordable = MOST_OUTLINES * time_count // max(outline_count, 1)
    return np.unique(np.linspace(0, time_count - 1, np.clip(affordable, 2, MOST_FRAMES)).round().astype(int))


def _frames_note(frames: Ints) -> list[str]:
    count = frames[-1] + 1
    return [f"{len(frames)} of the {count:,} times are shown."] if len(frames) < count else []


def _tracks_of_windows(series: Series, times: Floats, frames: Ints) -> pd.DataFrame:
    """The same few tracks in each frame, as far as the windows share them."""
    columns = ["row", "id", "number", "remark", *series.space.axes]
    if series.positions is None:
        return pd.DataFrame(columns=columns)
    positions = series.positions.rename(columns={"lineage": "number"}).assign(remark="")
    moments = as_numbers(positions["time"])
    positions["row"] = rows = nearest_index(times, moments)
    is_shown = np.isin(rows, frames) & (np.abs(times[rows] - moments) <= 1e-6 * np.ptp(times))
    positions = positions[is_shown].sort_values("id", key=lambda ids: pd.util.hash_pandas_object(ids, index=False))
    return positions.groupby("row").head(MOST_TRACKS_OF_WINDOWS)[columns]
