"""KML, which Google Earth plays through time."""

from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree.ElementTree import Element, ElementTree, SubElement

import pandas as pd
import shapely

from trajcoh.base.wording import with_unit
from trajcoh.model.columns import Units
from trajcoh.saving.qgis import Legend

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

NAMESPACE = "http://www.opengis.net/kml/2.2"
FILL_OPACITY = "55"


def write_kml(outlines: "GeoDataFrame", legend: Legend, units: Units, file: Path) -> None:
    """A folder for each set or lineage, with a placemark for each time."""
    root = Element("kml", xmlns=NAMESPACE)
    document = SubElement(root, "Document")
    for category in legend.categories:
        _add_style(document, category.value, category.colour)
    key = "lineage" if "lineage" in outlines else "set"
    for number, rows in outlines[~outlines.is_empty].groupby(key):
        name = f"{key.capitalize()} {number}"
        folder = SubElement(document, "Folder")
        SubElement(folder, "name").text = name
        for row in rows.to_dict("records"):
            placemark = SubElement(folder, "Placemark")
            SubElement(placemark, "name").text = name
            if units.dated:
                span = SubElement(placemark, "TimeSpan")
                SubElement(span, "begin").text = row["time"].isoformat()
                SubElement(span, "end").text = row["end_time"].isoformat()
            SubElement(placemark, "styleUrl").text = f"#style-{row[legend.field]}"
            _add_fields(placemark, row, units)
            _add_polygons(placemark, row["geometry"])
    ElementTree(root).write(file, encoding="utf-8", xml_declaration=True)


def _add_style(document: Element, name: str, colour: str) -> None:
    """KML gives the opacity first, and then blue, green and red."""
    reversed_colour = bytes.fromhex(colour.removeprefix("#"))[::-1].hex()
    style = SubElement(document, "Style", id=f"style-{name}")
    SubElement(SubElement(style, "LineStyle"), "color").text = f"ff{reversed_colour}"
    SubElement(SubElement(style, "PolyStyle"), "color").text = f"{FILL_OPACITY}{reversed_colour}"


def _add_fields(placemark: Element, row: dict[str, Any], units: Units) -> None:
    fields = SubElement(placemark, "ExtendedData")
    for name, value in row.items():
        if not isinstance(value, shapely.Geometry) and pd.notna(value):
            field = SubElement(fields, "Data", name=name)
            SubElement(field, "displayName").text = with_unit(name, units[name])
            SubElement(field, "value").text = str(value)


def _add_polygons(placemark: Element, geometry: shapely.Geometry) -> None:
    collection = SubElement(placemark, "MultiGeometry")
    for part in shapely.get_parts(geometry):
        polygon = SubElement(collection, "Polygon")
        SubElement(polygon, "tessellate").text = "1"
        for index, ring in enumerate(shapely.get_rings(part)):
            side = SubElement(polygon, "innerBoundaryIs" if index else "outerBoundaryIs")
            text = " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in ring.coords)
            SubElement(SubElement(side, "LinearRing"), "coordinates").text = text
