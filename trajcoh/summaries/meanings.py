"""What each column and verdict means, in a phrase. A column goes by its heading, without the unit."""

VERDICTS = {
    "supported": "It held together when tested.",
    "weak": "The tests could not settle it.",
    "unsupported": "It failed a test, and may be chance.",
}

_OF_ANY_SET = {
    "tracks": "how many tracks it holds",
    "verdict": "supported, weak or unsupported, from the tests",
}

_OF_SETS = _OF_ANY_SET | {
    "set": "its number, from the most coherent",
    "h": "its mean boundary over its mean size, or that of the rest if less; the lower, the more coherent",
    "edge_share": "the share of its outline that lies on the edge of the data, where it costs nothing",
    "stayed": "of the tracks held out that start in it, the share that end in it, with a 95% interval",
    "stability": "its overlap with itself when it is found in other ways; 1 is the same set",
    "null_h": "the least h when the tracks are shuffled; a real set lies well below it",
}

_MEASURES_BY_DIMS = {
    1: {"ends": "how many ends it has inside the data, as a mean over time", "length": "its mean length"},
    2: {"length": "the mean length of its boundary with the rest of the fluid", "area": "its mean area"},
    3: {"surface": "the mean area of its boundary with the rest of the fluid", "volume": "its mean volume"},
}

EDDY_COLUMNS = _OF_ANY_SET | {
    "set": "the eddy's number, from the largest",
    "sense": "which way it turns; unknown if the fixes are too far apart to tell",
    "radius": "that of a circle of its mean area",
    "period": "the time of one turn",
    "turns": "how often its median track goes round, anticlockwise positive",
    "first_lon": "its centre's longitude at the first time",
    "first_lat": "its centre's latitude at the first time",
    "first_x": "its centre's x at the first time",
    "first_y": "its centre's y at the first time",
    "drift": "the distance from its first centre to its last, over the time between",
    "circle_ratio": "its perimeter over that of a circle of its area; 1 is round",
    "mapped_ratio": "its first outline's mean length as the currents carry it, over a circle's; 1 stays round",
    "stayed": "of the test tracks that start in it, the share that end in it",
}

LINEAGE_COLUMNS = {
    "lineage": "one body of fluid, followed from window to window",
    "sense": EDDY_COLUMNS["sense"],
    "origin": "how it began: in the first window, or it forms later, or it split or merged from others",
    "fate": "how it ended: in the last window, or it dies, splits or merges",
    "start": "the start of its first window",
    "end": "the end of its last window",
    "birth": "the start of its first window",
    "death": "the end of its last window",
    "lifetime": "the time from birth to death, which is no finer than the windows",
    "supported": "in how many of its windows its verdict was supported",
    "windows": "how many windows it was found in",
    "h": "boundary over size, as a median over its windows; the lower, the more coherent",
    "radius": "that of a circle of its area, as a median over its windows",
    "tracks": "how many tracks it holds, as a median over its windows",
}


def set_columns(dims: int) -> dict[str, str]:
    return _OF_SETS | _MEASURES_BY_DIMS[dims]
