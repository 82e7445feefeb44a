"""Two vortices whose motion is known exactly."""

import numpy as np

TORUS = {"x": 1, "y": 1}
# Each vortex's first centre, and its anticlockwise turns at the centre. The water is still beyond its reach.
VORTICES = [((0.27, 0.5), 3.0), ((0.73, 0.5), -3.0)]
REACH = 0.2
TIMES = 31
GLOBE_SIZE = 0.05  # Radians across the unit square.


def vortex_positions(drift=(0.0, 0.0), tracks=600, times=TIMES):
    """(time, track, 2): two vortices in the unit square, which is carried `drift` from first to last."""
    starts = np.random.default_rng(0).random((tracks, 2)) @ [1, 1j]
    progress = np.linspace(0, 1, times)[:, None]
    places = np.tile(starts, (times, 1))
    for centre, turns in VORTICES:
        spokes = starts - complex(*centre)
        slowing = np.clip(1 - (np.abs(spokes) / REACH) ** 2, 0, None)
        places += spokes * (np.exp(2j * np.pi * turns * slowing * progress) - 1)
    places += complex(*drift) * progress
    return np.stack([places.real, places.imag], axis=-1)
