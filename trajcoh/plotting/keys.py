"""How sets are filled, and the legend's entries that explain it."""

from collections import Counter
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from trajcoh.base.wording import counted, raised
from trajcoh.model.colours import QUIET, SENSE_COLOURS, colour_of
from trajcoh.model.findings import Findings
from trajcoh.model.text import count_senses, sense_words

SET_OPACITY = 0.35
# A doubtful set is hatched, which shows in grey too. It has no fill, since SVG would fade the hatching with it.
HATCHES = {"weak": "////", "unsupported": "xxx"}
HATCH_OPACITY = 0.45
# There are no more colours than this. Further sets are told apart by their numbers.
MOST_LISTED = 12


def fill_style(colour: str, verdict: str | None = None) -> dict[str, Any]:
    """The arguments of a patch."""
    if verdict in HATCHES:
        return {"fill": False, "edgecolor": to_rgba(colour, HATCH_OPACITY), "hatch": HATCHES[verdict]}
    return {"facecolor": to_rgba(colour, SET_OPACITY), "edgecolor": to_rgba(colour, SET_OPACITY)}


def kind_keys(findings: Findings) -> list[Artist]:
    """An entry for each sense and each verdict. With the numbers on a map, they say all that a set's look does."""
    senses = sense_keys(findings.tables.sets["sense"]) if findings.kind.has_sense else []
    return senses + _verdict_keys(findings)


def set_keys(findings: Findings, *, detailed: bool = False) -> list[Artist]:
    """An entry for each set or, if they are eddies or many, for each kind."""
    sets = findings.tables.sets
    if findings.kind.has_sense or len(sets) > MOST_LISTED:
        return kind_keys(findings)

    verdicts = findings.verdicts
    unit = raised(findings.units["h"] or "")
    keys: list[Artist] = []
    for row in sets.itertuples():
        facts = []
        if row.Index in verdicts:
            facts.append(verdicts[row.Index])
        if detailed:
            facts += [f"hᴰ = {row.h:.3g} {unit}".strip(), counted(row.tracks, "track")]
        label = f"set {row.Index}: {', '.join(facts)}".removesuffix(": ")
        colour = colour_of(row.Index)
        style = fill_style(colour, verdicts.get(row.Index))
        style["edgecolor"] = colour
        keys.append(Patch(**style, label=label))
    return keys


def sense_keys(senses: "pd.Series[str]") -> list[Artist]:
    """The colour of each sense that occurs, and how many have it."""
    return [
        Patch(facecolor=SENSE_COLOURS[sense], label=f"{count:,} {sense_words(sense)}")
        for sense, count in count_senses(senses).items()
    ]


def _verdict_keys(findings: Findings) -> list[Artist]:
    counts = Counter(findings.verdicts.values())
    nouns = findings.kind.noun, findings.kind.plural
    keys: list[Artist] = []
    for verdict in ("supported", *HATCHES):
        if counts[verdict]:
            keys.append(Patch(**fill_style(QUIET, verdict), label=f"{verdict}: {counted(counts[verdict], *nouns)}"))
    return keys
