"""Each PIV frame means what its program means, and keeps its place in time."""

import gzip

import numpy as np
import pytest

from tests.io.fields import ALL, flow, frames_of, said
from trajcoh import TrajcohError
from trajcoh.io.currents import holds_currents, read_record

AXIS = np.arange(14.0)
X, Y = (each.ravel() for each in np.meshgrid(AXIS, AXIS))
EXACT = flow(AXIS, AXIS, [0])[0]
U, V = EXACT.reshape(-1, 2).T
USUAL = "x [mm],y [mm],u [mm/s],v [mm/s]"
IS_BAD = X > 8


def text(header=USUAL, columns=(X, Y, U, V), foot="", separator=","):
    rows = [separator.join(f"{cell:.10g}" for cell in row) for row in zip(*columns, strict=True)]
    return "\r\n".join([header, *rows, foot])


def read(folder, *texts, names=("1.txt", "2.txt"), **options):
    for name, content in zip(names, texts * (len(names) // len(texts)), strict=True):
        (folder / name).write_text(content, encoding="utf-8")
    return read_record(folder, interval=0.5, **options)


@pytest.mark.parametrize(
    ("column", "good", "bad"),
    [("flags", 2, 1), ("mask", 0, 1), ("Status", 0, 1), ("Status", 17, 2), ("Vector type [-]", 2, 0), ("CHC", 1, -1)],
)
def test_flags(tmp_path, column, good, bad):
    record = read(tmp_path, text(f"{USUAL},{column}", (X, Y, U, V, np.where(IS_BAD, bad, good))))
    np.testing.assert_allclose(record.frame(1, ALL, ALL), np.where(AXIS[:, None] > 8, np.nan, EXACT), atol=1e-9)


def test_vectors_that_are_missing_without_a_flag(tmp_path):
    zeros = (X, Y, U * ~IS_BAD, V * ~IS_BAD)
    davis = '#DaVis 8.1 2D-vector 16 14 14 "position" "mm" "position" "mm" "velocity" "mm/s"'
    for content in (
        text(davis, zeros, separator="\t"),
        text(f"{USUAL},Status", (*zeros, 17 * IS_BAD)),
        text(columns=(X, Y, *np.where(IS_BAD, np.nan, [U, V]))).replace("nan", ""),
        text(columns=(X, Y, *np.where(IS_BAD, 9.99e9, [U, V]))),
    ):
        np.testing.assert_array_equal(np.isnan(read(tmp_path, content).frame(1, ALL, ALL)[..., 0]).ravel(), IS_BAD)
    assert "exactly 0" in said(read(tmp_path, text(columns=zeros)))


DANTEC = 'VARIABLES= "x" "y" "x (pix)[pix]" "y (pix)[pix]" "x (mm)[mm]" "y (mm)[mm]" "U pix[pix]" "V pix[pix]" '


@pytest.mark.parametrize(
    "content",
    [
        text(
            f'TITLE="a"\n{DANTEC}"U[m/s]" "V[m/s]"\nZONE T="b" I=14 J=14 F=POINT',
            (X + 1, Y + 1, 16 * X, 16 * Y, X, Y, U * 7, V * 7, U / 1e3, V / 1e3),
            'DATASETAUXDATA a="1"\nDATASETAUXDATA b="2"\n',
            " ",
        ),
        text(
            ">>*HEADER*<<\nVersion:2\nGridSize:{Width=14, Height=14}\n>>*DATA*<<\nx (mm)[mm],y (mm)[mm],U[mm/s],V[mm/s]"
        ),
        text(f"PIVlab, ASCII chart output\nFRAME: 1, filenames: a & b, conversion factor xy (px -> m): 1\n{USUAL}"),
        text("x [mm],y [cm],u [µm/min],v [m/s]", (X, Y / 10, 6e4 * U, V / 1e3)),
    ],
    ids=["Dantec's Tecplot", "Dantec's CSV", "PIVlab", "four units"],
)
def test_headers_and_footers(tmp_path, content):
    record = read(tmp_path, content)
    assert holds_currents(tmp_path)
    assert (record.length_unit, record.warnings) == ("mm", ())
    np.testing.assert_allclose([record.x, record.y], [AXIS, AXIS], atol=1e-9)
    np.testing.assert_allclose(record.frame(1, ALL, ALL), EXACT, atol=1e-9)


def test_names_without_quotes_in_tecplot(tmp_path):
    record = read(tmp_path, text("VARIABLES = Y, X, V, U\nZONE I=14, J=14", (Y, X, V, U), separator=" "))
    np.testing.assert_allclose(record.frame(1, ALL, ALL), EXACT, atol=1e-9)


def test_each_frame_has_its_own_header(tmp_path):
    other = text("v [cm/s],u [m/s],y [m],x [m]", (V / 10, U / 1e3, Y / 1e3, X / 1e3))
    (tmp_path / "3.txt").write_bytes(gzip.compress(text().encode()))
    np.testing.assert_allclose(frames_of(read(tmp_path, text(), other)), [EXACT] * 3, atol=1e-9)


@pytest.mark.parametrize(
    ("names", "intervals", "warning"),
    [
        (["run2_8", "run2_9", "run2_12"], [0, 1, 4], "lacks 2 frames"),
        (["a000_a001", "a002_a003", "a006_a007"], [0, 1, 3], "lacks 1 frame"),
        (["100", "110", "120"], [0, 1, 2], ""),
        (["20200130", "20200131", "20200301"], [0, 1, 2], "do not number"),
        (["run1_1", "run1_2", "run2_1"], [0, 1, 2], "do not number"),
    ],
)
def test_frames_keep_their_place_in_time(tmp_path, names, intervals, warning):
    record = read(tmp_path, text(), names=names)
    assert (record.times / 0.5).tolist() == intervals
    assert warning in said(record)
    assert bool(warning) == bool(record.warnings)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text('VARIABLES="x","y","u","v"\nZONE I=14, J=15'), "cut short"),
        (text('VARIABLES="x","y","u","v"\nZONE I=14, J=14, F=BLOCK'), "in blocks"),
        (text('VARIABLES="x","y","u","v"\nZONE I=14, J=14') + text("ZONE I=14, J=14"), "several zones"),
        (text(columns=np.tile([X, Y, U, V], 2)), "several vectors at one node"),
        (text("x [px],y [px],u [px/s],v [px/s]"), "positions in px"),
    ],
    ids=lambda value: value[-12:],
)
def test_a_later_frame_is_refused_by_its_cause(tmp_path, content, cause):
    with pytest.raises(TrajcohError, match=cause):
        frames_of(read(tmp_path, text(), content, speed_unit="mm/s"))


def test_a_mean_among_the_frames_is_refused(tmp_path):
    with pytest.raises(TrajcohError, match=r"mean\.txt has no number"):
        read(tmp_path, text(), names=["1.txt", "2.txt", "mean.txt"])


def test_the_sign_of_v(tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.03, (2, len(X)))
    content = text(columns=(X, Y, U + noise[0], noise[1] - V))
    assert "flip_v=True" in said(read(tmp_path, content))
    record = read(tmp_path, content, flip_v=True)
    assert record.warnings == ()
    np.testing.assert_allclose(record.frame(1, ALL, ALL)[..., 1].ravel(), V - noise[1], atol=1e-9)


def test_the_sign_of_v_in_a_real_jet(real_data):
    jet = real_data / "velocity" / "piv_jet"
    assert read_record(jet, interval=1).warnings == ()
    assert "sign of v" in said(read_record(jet, interval=1, flip_v=True))
