"""Decaying two-dimensional turbulence on the 2π torus, and the vortices that last in it."""

import math
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import fft, ndimage

from benchmarks.seas.gridded import GriddedField

PERIOD = 2 * math.pi
MODES = 192
SPACING = PERIOD / MODES
# The two-thirds rule: products of the modes below this alias only onto modes above it.
CUTOFF = MODES / 3
INITIAL_WAVENUMBER = 14
INITIAL_SPEED = 0.3
DAMPING_AT_CUTOFF = 3
# Vortices condense out of the random start before the analysed window opens.
SPIN_UP = 24
DURATION = 10
# Stable up to a speed of 2.8 / (CUTOFF · STEP) = 1.75, and some thirty steps to the fastest vortex's turn.
STEP = 0.025
FRAME_TIMES = np.linspace(0, DURATION, 81)

# The circles tried round each peak. The smallest is about a grid cell, and no vortex is as large as the largest.
RADII = np.linspace(0.04, 0.4, 37)
POINTS_ON_CIRCLE = 64
# Peaks are sought over this many grid cells each way, about the width of a small vortex.
PEAK_WINDOW = 7
LARGEST_WIDENING = 2
FEWEST_TRACKS = 10

KX = fft.fftfreq(MODES, 1 / MODES)[:, None]
KY = fft.rfftfreq(MODES, 1 / MODES)[None, :]
K = np.hypot(KX, KY)
RESOLVED = (K > 0) & (K < CUTOFF)
INVERSE_K_SQUARED = np.divide(1, K**2, out=np.zeros_like(K), where=RESOLVED)
DAMPING = DAMPING_AT_CUTOFF * (K / CUTOFF) ** 8 * RESOLVED


class Turbulence:
    """The flow from one random start, at times from 0 to `DURATION`. It is cached in `folder`, if one is given."""

    def __init__(self, seed=0, folder=None):
        self.seed = seed
        self.folder = folder
        self.vorticity = self._cached("vorticity", lambda: _simulate(seed))
        frames = np.stack([np.stack(_velocity(fft.rfft2(frame)), axis=-1) for frame in self.vorticity])
        self.field = GriddedField(FRAME_TIMES, frames, origin=(0, 0), spacing=SPACING)

    def advect(self, points, start, end):
        """Where points of shape (n, 2) go, wrapped into [0, 2π)."""
        return self.field.advect(points, start, end, STEP) % PERIOD

    def tracks(self, count, seed=0, times=41):
        """A table of id, time, x and y for particles released at random, at so many equally spaced times."""
        points = np.random.default_rng(seed).uniform(0, PERIOD, (count, 2))
        ids = np.arange(count)
        fixes = []
        previous_time = 0
        for time in np.linspace(0, DURATION, times):
            points = self.advect(points, previous_time, time)
            fixes.append(pd.DataFrame({"id": ids, "time": time, "x": points[:, 0], "y": points[:, 1]}))
            previous_time = time
        return pd.concat(fixes).sort_values(["id", "time"], ignore_index=True)

    def in_view(self, width):
        """The true currents in a square at the origin, as an xarray Dataset."""
        import xarray

        count = round(width / SPACING) + 1
        frames = np.array([_velocity(fft.rfft2(frame)) for frame in self.vorticity])[..., :count, :count]
        nodes = SPACING * np.arange(count)
        velocities = {name: (("time", "x", "y"), frames[:, axis]) for axis, name in enumerate("uv")}
        return xarray.Dataset(velocities, {"time": FRAME_TIMES, "x": nodes, "y": nodes})

    def vortices(self, tracks=10_000):
        """A table of x, y, radius and sign (+1 anticlockwise) at time 0, largest first.

        A vortex is a peak of the mean vorticity along tracks, with the largest circle round it that never doubles
        in width. It is listed if that circle holds 10 of so many tracks on average; `tracks=None` lists them all.
        """
        table = pd.DataFrame(self._circles, columns=["x", "y", "radius", "sign"]).astype({"sign": int})
        if tracks is not None:
            tracks_held = tracks * math.pi * table["radius"] ** 2 / PERIOD**2
            table = table[tracks_held >= FEWEST_TRACKS]
        return table.sort_values("radius", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def _circles(self):
        return self._cached("vortices", self._find_circles)

    def _find_circles(self):
        centres, signs = self._peaks()
        radii = self._lasting_radii(centres)
        circles = []
        for centre, radius, sign in zip(centres, radii, signs, strict=True):
            # The peaks come strongest first, so one inside an earlier circle is a shoulder of that vortex.
            is_shoulder = any(_distance(centre, (x, y)) < reach for x, y, reach, _ in circles)
            if radius > 0 and not is_shoulder:
                circles.append((*centre, radius, sign))
        return np.array(circles)

    def _mean_vorticity(self):
        """The vorticity along the track from each grid node, averaged over time."""
        points = SPACING * np.indices((MODES, MODES)).reshape(2, -1).T
        total = self.vorticity[0].ravel().copy()
        for (start, end), frame in zip(pairwise(FRAME_TIMES), self.vorticity[1:], strict=True):
            points = self.advect(points, start, end)
            total += ndimage.map_coordinates(frame, points.T / SPACING, order=1, mode="grid-wrap")
        return total.reshape(MODES, MODES) / len(FRAME_TIMES)

    def _peaks(self):
        """The positions and signs of the peaks of the mean vorticity that exceed its spread, strongest first."""
        mean = self._mean_vorticity()
        strength = np.abs(mean)
        is_highest = strength == ndimage.maximum_filter(strength, PEAK_WINDOW, mode="wrap")
        is_peak = is_highest & (strength > mean.std())
        order = np.argsort(-strength[is_peak])
        return SPACING * np.argwhere(is_peak)[order], np.sign(mean[is_peak])[order]

    def _lasting_radii(self, centres):
        """The radius of the largest circle round each centre that never doubles in width, or 0 if all do."""
        owners = np.repeat(np.arange(len(centres)), len(RADII))
        radii = np.tile(RADII, len(centres))
        curves = centres[owners, None] + radii[:, None, None] * _unit_circle(POINTS_ON_CIRCLE)
        for start, end in pairwise(FRAME_TIMES):
            # Unwrapped, so that a curve across the seam keeps its width.
            curves = self.field.advect(curves.reshape(-1, 2), start, end, STEP).reshape(curves.shape)
            lasting = _widths(curves) < LARGEST_WIDENING * 2 * radii
            owners = owners[lasting]
            radii = radii[lasting]
            curves = curves[lasting]
        largest = np.zeros(len(centres))
        np.maximum.at(largest, owners, radii)
        return largest

    def _cached(self, name, compute):
        if self.folder is None:
            return compute()
        path = Path(self.folder) / f"turbulence_{self.seed}_{name}.npz"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            np.savez(path, values=compute())
        with np.load(path) as archive:
            return archive["values"]


def _unit_circle(count):
    angles = np.linspace(0, 2 * math.pi, count, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _widths(curves):
    """The greatest extent of each curve in any direction. Directions 10° apart miss it by under 0.4%."""
    shadows = curves @ _unit_circle(36).T
    return np.ptp(shadows, axis=1).max(axis=1)


def _distance(first, second):
    offset = (np.subtract(first, second) + PERIOD / 2) % PERIOD - PERIOD / 2
    return math.hypot(*offset)


def _velocity(spectrum):
    """u = ∂ψ/∂y and v = −∂ψ/∂x on the grid, where −Δψ is the vorticity with this spectrum."""
    stream = spectrum * INVERSE_K_SQUARED
    return fft.irfft2(1j * KY * stream), fft.irfft2(-1j * KX * stream)


def _tendency(spectrum):
    """∂ω/∂t. Basdevant's form of u·∇ω, ∂xy(v² − u²) + (∂xx − ∂yy)(uv), takes four transforms instead of five."""
    u, v = _velocity(spectrum)
    advection = -KX * KY * fft.rfft2(v**2 - u**2) + (KY**2 - KX**2) * fft.rfft2(u * v)
    return np.where(RESOLVED, -advection, 0) - DAMPING * spectrum


def _evolve(spectrum, duration):
    for _ in range(round(duration / STEP)):
        k1 = _tendency(spectrum)
        k2 = _tendency(spectrum + STEP / 2 * k1)
        k3 = _tendency(spectrum + STEP / 2 * k2)
        k4 = _tendency(spectrum + STEP * k3)
        spectrum = spectrum + STEP / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
    return spectrum


def _random_start(seed):
    # The transform of real noise has the symmetry that a real field needs.
    noise = fft.rfft2(np.random.default_rng(seed).normal(size=(MODES, MODES)))
    amplitudes = K**3 * np.exp(-((K / INITIAL_WAVENUMBER) ** 2))
    spectrum = np.where(RESOLVED, amplitudes * noise, 0)
    u, v = _velocity(spectrum)
    return spectrum * INITIAL_SPEED / math.sqrt(np.mean(u**2 + v**2))


def _simulate(seed):
    """The vorticity at `FRAME_TIMES`, with the shape (times, x, y)."""
    spectrum = _evolve(_random_start(seed), SPIN_UP)
    frames = [fft.irfft2(spectrum)]
    for start, end in pairwise(FRAME_TIMES):
        spectrum = _evolve(spectrum, end - start)
        frames.append(fft.irfft2(spectrum))
    return np.stack(frames)
