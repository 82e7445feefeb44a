"""Rows of totals, which a spreadsheet puts among the fixes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trajcoh.base.arrays import Ints
from trajcoh.io.sheet import Batch
from trajcoh.tracks.table import MOST_NAMED

# Such as "Total", "Grand total:" and "7 Average".
_LABEL = r"(^|\s)((sub)?totals?|sum|summe|gesamt|mean|average|avg|median|min|minimum|max|maximum|count|std):?$"


def without_totals(batch: Batch, names: list[str], name_of_fix: Ints) -> list[str]:
    """The names of tracks, with those that only label a row of totals made empty."""
    is_labelled = pc.match_substring_regex(pa.array(names, pa.string()), _LABEL, ignore_case=True)
    suspects = set(np.flatnonzero(is_labelled.to_numpy(zero_copy_only=False)).tolist())
    suspects |= _words_below_numbers(batch, names, name_of_fix)
    if not suspects:
        return names

    # A drifter may be called Max, but then it has more than a row in each file.
    counts = np.bincount(name_of_fix, minlength=len(names))
    totals = {place for place in suspects if counts[place] <= len(batch.sheets)}
    if len(batch.sheets) > 1:
        totals = {place for place in totals if counts[place] < counts.max()}
    if not totals or len(totals) == len(names):
        return names
    listed = ", ".join(repr(names[place]) for place in sorted(totals)[:MOST_NAMED])
    batch.warnings.append(f"Rows such as {listed} hold totals or notes rather than fixes, and were left out.")
    return ["" if place in totals else name for place, name in enumerate(names)]


def _words_below_numbers(batch: Batch, names: list[str], name_of_fix: Ints) -> set[int]:
    """A label in any language: a word in a sheet's last row, where all the other ids are numbers."""
    last_places = {int(name_of_fix[end - 1]) for end in batch.starts[1:] if end > 0}
    words = {place for place in last_places if names[place].rstrip(":").replace(" ", "").isalpha()}
    if words and all(name.isdecimal() or not name for place, name in enumerate(names) if place not in words):
        return words if len(words) == 1 else set()
    return set()
