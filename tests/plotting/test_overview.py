"""The overview and the charts."""

from dataclasses import replace
from io import BytesIO
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image

import trajcoh
from tests.support import frame_of, positions_of


def legend_texts(figure):
    return [text.get_text() for legend in figure.legends for text in legend.get_texts()]


def written_boxes(figure):
    """The words and the box of each text that drawing the figure puts on it."""
    boxes = []
    draw = Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            boxes.append((text.get_text(), text.get_window_extent(renderer)))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", noting)
        figure.canvas.draw()
    return boxes


@pytest.mark.parametrize("name", ["drifters", "gyre"])
def test_no_text_meets_another_or_leaves_the_figure(request, name):
    figure = request.getfixturevalue(name).plot()
    boxes = written_boxes(figure)
    assert len(boxes) > 30
    assert [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)] == []
    assert [text for text, box in boxes if figure.bbox.count_contains(box.corners()) < 4] == []


def test_the_panels_are_lettered_and_the_marks_explained(drifters):
    figure = drifters.plot()
    assert [ax.get_title("left")[:3] for ax in figure.axes] == ["(a)", "(b)", "(c)", "(d)", "(e)"]
    *sets, track, edge = legend_texts(figure)
    assert [text.split(":")[0] for text in sets] == ["set 1", "set 2", "set 3"]
    assert track.startswith("track")
    assert edge == "edge of the domain"


def test_maps_that_follow_the_tracks_have_one_scale(gyre_tracks):
    positions = positions_of(gyre_tracks)[:, :200]
    progress = np.linspace(0, 1, len(positions))[:, None, None]
    spreading_and_drifting = positions * (1 + progress) + 20 * progress
    maps = trajcoh.find_coherent_sets(frame_of(spreading_and_drifting), n_sets=1).plot().axes[:3]
    assert maps[2].get_xlim()[0] > maps[0].get_xlim()[1]
    scales = [np.ptp(ax.get_xlim()) / ax.get_position().width for ax in maps]
    assert scales == pytest.approx([scales[0]] * 3)


def test_verdicts_are_named_and_doubtful_sets_hatched(drifters):
    findings = drifters._findings
    verdicts = ["supported", "weak", "unsupported"]
    tables = replace(findings.tables, sets=drifters.sets.assign(verdict=verdicts))
    figure = trajcoh.Result(replace(findings, tables=tables, is_tested=True)).plot()
    assert [text.split()[2].rstrip(",") for text in legend_texts(figure)[:3]] == verdicts
    supported, weak, unsupported = (patch.get_hatch() for patch in figure.axes[0].patches[:3])
    assert not supported
    assert len({supported, weak, unsupported}) == 3


def test_the_spectrum_marks_the_sets_taken_and_not_those_suggested(gyre_tracks):
    ax = trajcoh.find_coherent_sets(gyre_tracks.to_frame().query("id < 300"), n_sets=4).plot_spectrum()
    (band,) = ax.patches
    assert band.get_label() == "4 sets taken"
    assert (band.get_x(), band.get_width()) == (1.5, 4)


def test_the_overview_saves_as_vectors(drifters):
    figure = drifters.plot()
    pdf = BytesIO()
    figure.savefig(pdf, format="pdf")
    assert pdf.getvalue().startswith(b"%PDF")
    assert b"/Subtype /Image" not in pdf.getvalue()
    svg = BytesIO()
    figure.savefig(svg, format="svg")
    tags = {element.tag.split("}")[1] for element in ElementTree.fromstring(svg.getvalue()).iter()}
    assert "path" in tags
    assert "image" not in tags


def test_plots_take_and_return_axes_with_one_colour_for_each_set(drifters, gyre_tracks):
    _, axes = pyplot.subplots(1, 5)
    assert drifters.plot_map(drifters.times[3], ax=axes[0]) is axes[0]
    assert drifters.plot_h_curves(axes[1]).get_ylabel() == "hᴰ (km⁻¹)"
    assert drifters.plot_history("length", axes[2]).get_ylabel() == "length (km)"
    assert drifters.plot_spectrum(axes[3]).lines[0].get_ydata().tolist() == drifters.eigenvalues.tolist()
    assert len(gyre_tracks.plot(axes[4]).collections[0].get_segments()) == 500
    on_map = [to_hex(patch.get_facecolor()) for patch in axes[0].patches[:3]]
    on_h_curves = [line.get_color() for line in axes[1].lines[::2]]  # Each curve is followed by its dot.
    on_history = [line.get_color() for line in axes[2].lines]
    assert on_map == on_h_curves == on_history


def test_the_animation(gyre, tmp_path):
    gyre.animate().save(tmp_path / "sets.gif", writer="pillow")
    assert Image.open(tmp_path / "sets.gif").n_frames == 11
