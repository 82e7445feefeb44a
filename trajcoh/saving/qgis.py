"""Default styles in QML, the format in which QGIS keeps a layer's colours, legend and settings for time."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import pandas as pd

from trajcoh.base.wording import with_unit
from trajcoh.model.colours import GREY, QUIET, SENSE_COLOURS, colour_of, palette
from trajcoh.model.columns import Units
from trajcoh.model.findings import Findings
from trajcoh.model.text import rounded

# The release whose spelling of QML this is. Later ones read it too.
QGIS_VERSION = "3.22.0"
# The member of Qgis.VectorTemporalMode that takes a start and an end from expressions.
FROM_EXPRESSIONS = "4"
# QGIS plays only dates, by default an hour to a frame. Times that are numbers are played so, from this date.
FIRST_FRAME = "make_datetime(2000, 1, 1, 0, 0, 0)"
FRAME_SECONDS = 3600

# The type of a QgsProperty that is an expression.
EXPRESSION = "3"
# Until the Temporal Controller is on, QGIS draws all times at once. All but the first then have this opacity, in %.
FAINT = 4
# A fill's opacity, out of 255.
FILL_ALPHA = 90
DASHED_IF_DOUBTED = "if(verdict IN ('weak', 'unsupported'), 'dash', 'solid')"


@dataclass(frozen=True)
class Category:
    value: str
    label: str
    colour: str


@dataclass(frozen=True)
class Legend:
    """The field that colours the features, and an entry for each of its values."""

    field: str
    categories: list[Category]


@dataclass(frozen=True)
class Look:
    """How a layer is drawn. `symbol` is "fill", "line" or "marker", and `size` is a width or a diameter in mm."""

    symbol: str
    size: float
    is_filled: bool = False


def set_legend(findings: Findings) -> Legend:
    colours = palette(findings)
    heading = with_unit("h", findings.units["h"])
    categories = []
    for number, row in findings.tables.sets.iterrows():
        label = f"Set {number}: {heading} = {rounded(float(row['h']))}"
        if findings.is_tested:
            label += f", {row['verdict']}"
        categories.append(Category(str(number), label, colours[number]))
    return Legend("set_id", categories)


def sense_legend(senses: Iterable[str]) -> Legend:
    return Legend("sense", [Category(sense, sense, SENSE_COLOURS[sense]) for sense in sorted(set(senses))])


def lineage_legend(lineages: Iterable[int]) -> Legend:
    numbers = sorted(set(lineages))
    return Legend("lineage", [Category(str(number), f"Lineage {number}", colour_of(number)) for number in numbers])


def style(table: pd.DataFrame, look: Look, legend: Legend, units: Units, clock: pd.Series) -> str:
    """The QML of one layer. `clock` holds the times of the result, which all its layers must play alike."""
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Fields|Temporal")
    root.append(_temporal(clock if "time" in table else clock[:0]))

    symbol = partial(_symbol, look, table.columns)
    if legend.field in table:
        root.append(_categorised(legend, symbol, with_rest=look.symbol == "marker"))
    else:
        renderer = SubElement(root, "renderer-v2", type="singleSymbol")
        SubElement(renderer, "symbols").append(symbol("0", QUIET))

    aliases = SubElement(root, "aliases")
    for field in table.columns:
        if unit := units[field]:
            SubElement(aliases, "alias", field=field, name=with_unit(field, unit))
    return tostring(root, encoding="unicode")


def _temporal(clock: pd.Series) -> Element:
    """A feature is shown from its `time` up to, but not at, its `end_time`."""
    if clock.nunique() < 2:  # There is nothing to play.
        return Element("temporal", enabled="0")
    start = _as_date("time", clock)
    end = _as_date("end_time", clock)
    return Element("temporal", enabled="1", mode=FROM_EXPRESSIONS, startExpression=start, endExpression=end)


def _as_date(field: str, clock: pd.Series) -> str:
    """An expression for the date at which QGIS is to play the time in `field`."""
    if not pd.api.types.is_numeric_dtype(clock):
        # QGIS 3.22 has SQLite compare a bare field as text, and then shows each outline in the next frame too.
        return f'to_datetime("{field}")'
    times = np.unique(clock).tolist()
    step = float(np.median(np.diff(times)))
    seconds = f'round({FRAME_SECONDS} * ("{field}" - ({times[0]!r})) / {step!r})'
    return f"{FIRST_FRAME} + make_interval(seconds := {seconds})"


def _categorised(legend: Legend, symbol: Callable[[str, str], Element], with_rest: bool) -> Element:
    renderer = Element("renderer-v2", type="categorizedSymbol", attr=legend.field)
    categories = SubElement(renderer, "categories")
    symbols = SubElement(renderer, "symbols")
    entries = list(legend.categories)
    if with_rest:
        # The category without a value takes all the features that no other does.
        entries.append(Category("", "In no set", GREY))
    for index, entry in enumerate(entries):
        SubElement(categories, "category", value=entry.value, label=entry.label, symbol=str(index), render="true")
        symbols.append(symbol(str(index), entry.colour))
    return renderer


def _symbol(look: Look, fields: Collection[str], name: str, colour: str) -> Element:
    symbol = Element("symbol", name=name, type=look.symbol, alpha="1")
    layer = _symbol_layer(look, colour)
    symbol.append(layer)

    first = 'minimum("time")'
    if look.is_filled and "lineage" in fields:  # Lineages begin at different times, and each is to be seen.
        first = 'minimum("time", "lineage")'
    if "time" in fields:
        _define(symbol, "alpha", f'if(@map_start_time IS NULL AND "time" > {first}, {FAINT}, 100)')
    if "verdict" in fields and look.symbol != "marker":
        _define(layer, "outlineStyle", DASHED_IF_DOUBTED)
    return symbol


def _symbol_layer(look: Look, colour: str) -> Element:
    rgb = ",".join(str(part) for part in bytes.fromhex(colour.removeprefix("#")))
    opaque = f"{rgb},255"
    if look.symbol == "marker":
        options = {"name": "circle", "color": opaque, "size": look.size, "outline_style": "no"}
    elif look.symbol == "line":
        options = {"line_color": opaque, "line_width": look.size, "joinstyle": "round", "capstyle": "flat"}
    else:
        fill = "solid" if look.is_filled else "no"
        options = {"color": f"{rgb},{FILL_ALPHA}", "style": fill, "outline_color": opaque, "outline_width": look.size}
    layer = Element("layer", {"class": f"Simple{look.symbol.title()}", "enabled": "1"})
    _add_map(layer, options)
    return layer


def _define(element: Element, name: str, expression: str) -> None:
    """Let an expression decide a property for each feature."""
    properties = {name: {"active": "true", "type": EXPRESSION, "expression": expression}}
    _add_map(SubElement(element, "data_defined_properties"), {"type": "collection", "properties": properties})


def _add_map(parent: Element, options: Mapping[str, object], **attributes: str) -> None:
    """Nested dictionaries of text, as QGIS writes them."""
    element = SubElement(parent, "Option", {"type": "Map", **attributes})
    for name, value in options.items():
        if isinstance(value, Mapping):
            _add_map(element, value, name=name)
        else:
            SubElement(element, "Option", name=name, type="QString", value=str(value))
