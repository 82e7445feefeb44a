"""The examples by name: simulated data sets with the blemishes of real ones, and clean tracks of the test flows."""

import numpy as np
import pandas as pd

from trajcoh.base.errors import check_choice, check_count
from trajcoh.flows.eddy_field import eddy_field
from trajcoh.flows.flow import LARGEST_SEED
from trajcoh.flows.lab_tank import lab_tank, light_sheet
from trajcoh.flows.library import FLOWS
from trajcoh.flows.ocean_drifters import ocean_drifters
from trajcoh.tracks.table import period_of

SAMPLES = {"eddy-field": eddy_field, "ocean-drifters": ocean_drifters, "lab-tank": lab_tank, "light-sheet": light_sheet}

# How many tracks an example has, unless the user says.
COUNTS = {
    "eddy-field": 2600,
    "ocean-drifters": 300,
    "lab-tank": 1200,
    "light-sheet": 150,
    "standard-map": 400,
    "double-gyre": 1000,
    "abc": 8000,
}
DEFAULT_COUNT = 2000
# A sample holds all its paths in memory, at up to 1,441 times.
MOST_SAMPLE_TRACKS = 100_000

# The cylinder flow's own two times would hide how it gets from one to the other.
TIMES = {"cylinder": 2.0 * np.arange(21)}

# Where the spectrum alone would not give the sets that the example is known for.
SETS = {"standard-map": 1, "abc": 6}


def example(name: str, count: int | None, seed: int) -> tuple[pd.DataFrame, dict[str, list[float]]]:
    """Simulated fixes, and the periods of their axes."""
    check_choice("example", name, [*SAMPLES, *FLOWS])
    if count is None:
        count = COUNTS.get(name, DEFAULT_COUNT)

    if name in SAMPLES:
        check_count("The number of tracks", count, 1, MOST_SAMPLE_TRACKS)
        check_count("seed", seed, 0, LARGEST_SEED)
        return SAMPLES[name](count, seed), {}

    flow = FLOWS[name]()
    tracks = flow.tracks(count, times=TIMES.get(name), seed=seed)
    return tracks.to_frame(), period_of(tracks.space)
