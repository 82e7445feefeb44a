"""Open GeoPackages in QGIS, check that they come up styled and play through time, and draw them.

`make qgis` runs this with the Python that QGIS was installed for. Each FILE.gpkg gets a FILE.png: the layers as they
open, and then the first, middle and last frame, beside the legend.
"""

import os
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsDateTimeRange,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsFeatureRequest,
    QgsLayerTreeModel,
    QgsLegendRenderer,
    QgsLegendSettings,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProject,
    QgsRectangle,
    QgsRenderContext,
    QgsTemporalUtils,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDateTime, QSize, Qt
from qgis.PyQt.QtGui import QImage, QPainter

# From the top of the map down.
LAYERS = ["left_out", "tracks", "lives", "paths", "boundaries", "atlas", "lineages", "sets", "domain"]
# These do not change through time, and these have one colour.
TIMELESS = ("left_out", "lives")
PLAIN = ("left_out", "domain")
PANEL = QSize(720, 480)
LEGEND_WIDTH = 340
DOTS_PER_MM = 3.2


def require(condition: bool, failure: str) -> None:
    if not condition:
        sys.exit(f"FAILED: {failure}")


def copy_in_memory(file: Path) -> sqlite3.Connection:
    """What the file holds, to compare with. Another connection to the file itself would disturb those of QGIS."""
    copy = sqlite3.connect(":memory:")
    with closing(sqlite3.connect(file)) as database:
        database.backup(copy)
    return copy


def open_layers(file: Path, truth: sqlite3.Connection) -> list[QgsVectorLayer]:
    """Open the layers as dragging the file onto the map does."""
    present = {name for (name,) in truth.execute("SELECT table_name FROM gpkg_geometry_columns")}
    layers = [QgsVectorLayer(f"{file}|layername={name}", name, "ogr") for name in LAYERS if name in present]
    require(len(layers) == len(present), f"{file} has layers that are not checked")
    for layer in layers:
        require(layer.isValid(), f"{layer.name()} does not open")
        # The application makes this call for each layer that it adds. The constructor alone resets the time settings.
        _, has_style = layer.loadDefaultStyle()
        require(has_style, f"{layer.name()} has no default style")
    QgsProject.instance().addMapLayers(layers)
    return layers


def check_style(layer: QgsVectorLayer) -> None:
    plays = layer.name() not in TIMELESS
    require(layer.temporalProperties().isActive() == plays, f"{layer.name()} has the wrong time settings")
    if layer.name() in PLAIN:
        return
    renderer = layer.renderer()
    require(renderer.type() == "categorizedSymbol", f"{layer.name()} is not coloured by its sets")
    colours = {str(category.value()): category.symbol().color() for category in renderer.categories()}
    context = QgsRenderContext()
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        symbol = renderer.originalSymbolForFeature(feature, context)
        require(symbol is not None, f"a feature of {layer.name()} is not drawn")
        if layer.name() != "tracks" or feature["set_id"] > 0:
            expected = colours[str(feature[renderer.classAttribute()])]
            require(symbol.color() == expected, f"a feature of {layer.name()} has the wrong colour")
    renderer.stopRender(context)


def check_filter(file: Path, truth: sqlite3.Connection) -> None:
    """The layer is opened alone: QGIS 3.22 cannot count a filter's features while the file's other layers are open."""
    layer = QgsVectorLayer(f"{file}|layername=sets", "sets", "ogr")
    (expected,) = truth.execute('SELECT count(*) FROM sets WHERE "set" = 1').fetchone()
    require(layer.setSubsetString("set_id = 1"), "a filter without quotes is refused")
    require(layer.featureCount() == expected, "the filter selects other features")


def frames_of(truth: sqlite3.Connection) -> dict[object, QgsDateTimeRange]:
    """For each time in the file, a frame of one second, where the Temporal Controller would show it."""
    times = [time for (time,) in truth.execute("SELECT DISTINCT time FROM domain ORDER BY time")]
    extent = QgsTemporalUtils.calculateTemporalRangeForProject(QgsProject.instance())
    frames = {}
    for time in times:
        if isinstance(time, str):
            begin = QDateTime.fromString(time, Qt.ISODateWithMs)
            begin.setTimeSpec(extent.begin().timeSpec())  # QGIS goes by the clock's reading, whatever the zone.
        else:  # Numbers are played an hour to a step.
            begin = extent.begin().addSecs(round(3600 * (time - times[0]) / (times[1] - times[0])))
        require(extent.contains(begin), f"the Temporal Controller's range leaves out {time}")
        frames[time] = QgsDateTimeRange(begin, begin.addSecs(1), True, False)
    return frames


def check_frame(truth: sqlite3.Connection, layer: QgsVectorLayer, time: object, frame: QgsDateTimeRange) -> None:
    if layer.name() in TIMELESS:
        return
    context = QgsVectorLayerTemporalContext()
    context.setLayer(layer)
    request = QgsFeatureRequest().setFilterExpression(layer.temporalProperties().createFilterString(context, frame))
    shown = {feature.id() for feature in layer.getFeatures(request)}
    expected = truth.execute(f"SELECT fid FROM {layer.name()} WHERE time <= ? AND ? < end_time", (time, time))
    require(shown == {fid for (fid,) in expected}, f"{layer.name()} shows the wrong features at {time}")


def draw_map(layers: list[QgsVectorLayer], frame: QgsDateTimeRange | None) -> QImage:
    extent = QgsRectangle(layers[-1].extent())
    extent.scale(1.05)
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(PANEL)
    settings.setExtent(extent)
    if frame is not None:
        settings.setIsTemporal(True)
        settings.setTemporalRange(frame)
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    require(not job.errors(), "QGIS could not draw the map")
    return job.renderedImage()


def draw_sheet(maps: dict[str, QImage], path: Path) -> None:
    sheet = QImage(2 * PANEL.width() + LEGEND_WIDTH, 2 * PANEL.height(), QImage.Format_RGB32)
    sheet.fill(Qt.white)
    painter = QPainter(sheet)
    for index, (title, image) in enumerate(maps.items()):
        row, column = divmod(index, 2)
        painter.drawImage(column * PANEL.width(), row * PANEL.height(), image)
        painter.drawText(column * PANEL.width() + 8, row * PANEL.height() + 16, title)
    painter.translate(2 * PANEL.width(), 0)
    painter.scale(DOTS_PER_MM, DOTS_PER_MM)
    model = QgsLayerTreeModel(QgsProject.instance().layerTreeRoot())
    context = QgsRenderContext.fromQPainter(painter)
    QgsLegendRenderer(model, QgsLegendSettings()).drawLegend(context)
    painter.end()
    require(sheet.save(str(path)), f"{path} cannot be written")


def check(file: Path) -> None:
    truth = copy_in_memory(file)
    check_filter(file, truth)
    layers = open_layers(file, truth)
    frames = frames_of(truth)
    for layer in layers:
        check_style(layer)

    times = list(frames)
    maps = {"As it opens": draw_map(layers, None)}
    for time in (times[0], times[len(times) // 2], times[-1]):
        for layer in layers:
            check_frame(truth, layer, time, frames[time])
        image = draw_map(layers, frames[time])
        require(image not in maps.values(), f"the map does not change at {time}")
        maps[str(time)] = image
    draw_sheet(maps, file.with_suffix(".png"))
    print(f"{file}: {len(layers)} layers are styled and play through {len(times)} times in QGIS {Qgis.version()}")
    QgsProject.instance().clear()


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    for name in sys.argv[1:]:
        check(Path(name))
    application.exitQgis()
