"""What the fields of the GIS layers and the variables of a dataset mean, and their units."""

from collections.abc import Mapping

from trajcoh.summaries.meanings import EDDY_COLUMNS, LINEAGE_COLUMNS, set_columns

Units = Mapping[str, str | None]

# The report explains the columns that it shows. These are the rest, and those that mean something else in a file.
_OF_FILES = {
    "set": "the set's number; 0 means no set",
    "set_id": "the same as set, under a name that SQL takes without quotes",
    "label": "the set or lineage that the track is in; 0 means none",
    "trajectory": "the track's id",
    "mode": "the eigenfunction's number",
    "id": "the track's id",
    "time": "the analysed time",
    "end_time": "the time until which the feature is shown",
    "length": "the size of the set's boundary with the rest of the fluid",
    "area": "the size of the region",
    "mean_length": "the size of the set's boundary, as a mean over time",
    "mean_area": "the size of the set, as a mean over time",
    "tested": "how many test tracks start in the set",
    "groups": "in how many groups the test tracks were launched",
    "stayed": "the share of the test tracks that end in the set",
    "stayed_low": "the lower end of the 95% interval of stayed",
    "stayed_high": "the upper end of the 95% interval of stayed",
    "confidence": "the share of its trials that gave the track the same label",
    "drift_speed": "the distance from the first centre to the last, over the time between",
    "window": "the window's number",
    "start": "the window's first time",
    "end": "the window's last time",
    "lineage": "the number of one body of fluid through all windows; 0 means none",
    "origin": "first, forms, continues, split or merged",
    "fate": "continues, splits, merges, dies or last",
    "parents": "the lineages that the set came from",
    "shared": "how many tracks the set shares with its parents",
    "eigenvalue": "the eigenvalue of the dynamic Laplacian",
    "eigenfunction": "the eigenfunction of the dynamic Laplacian, with a mean square of 1",
}
_MEANINGS = LINEAGE_COLUMNS | EDDY_COLUMNS | set_columns(2) | _OF_FILES
_AXES = {"lon": "longitude", "lat": "latitude", "x": "x", "y": "y", "z": "z"}
_CENTRES = {"first_": "at the first time", "last_": "at the last time", "centre_": "at each time"}
for _axis, _word in _AXES.items():
    _MEANINGS[_axis] = _word
    for _prefix, _when in _CENTRES.items():
        _MEANINGS[_prefix + _axis] = f"the {_word} of the eddy's centre {_when}"

# The fields that have the unit of one of a result's measures.
_MEASURED_AS = {
    "mean_length": "length",
    "mean_area": "area",
    "null_h": "h",
    "lifetime": "period",
    "eigenvalue": "eigenvalues",
}
_DEGREES = {"lon": "degrees_east", "lat": "degrees_north"}


def meaning_of(field: str) -> str:
    return _MEANINGS.get(field, field.replace("_", " "))


def unit_of(field: str, units: Units) -> str | None:
    """The unit as UDUNITS spells it, given the `units` of a result. It is None if it is unknown, or there is none."""
    ending = field.rpartition("_")[2]
    if ending in _DEGREES:
        return _DEGREES[ending]
    if ending in _AXES:
        per_length = units["h"]
        return per_length and per_length.removesuffix("^-1")
    return units.get(_MEASURED_AS.get(field, field))
