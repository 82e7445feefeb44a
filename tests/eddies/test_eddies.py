"""`find_eddies` on flows whose eddies are known exactly, and on flows that have none."""

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import trajcoh
from benchmarks.seas import judging
from tests.support import RADIUS, SAMPLES, frame_of, on_globe
from tests.vortices import GLOBE_SIZE, REACH, TIMES, TORUS, VORTICES, vortex_positions
from trajcoh.base.progress import listening
from trajcoh.flows.eddy_field import true_eddies

CENTRES = np.array([centre for centre, _ in VORTICES])
MEASURES = ["h", "area", "circle_ratio", "turns"]
PROGRESS = np.linspace(0, 1, TIMES)[:, None]


@pytest.fixture(scope="module")
def pair():
    return trajcoh.find_eddies(frame_of(vortex_positions()))


@pytest.fixture(scope="module")
def sample():
    return trajcoh.find_eddies(SAMPLES / "simulated_eddies.csv")


def scattered(count=600):
    """Random places in the unit square, as complex numbers."""
    return np.random.default_rng(1).random((count, 2)) @ [1, 1j]


def complex_frame(places):
    return frame_of(np.stack([places.real, places.imag], axis=-1))


def test_two_vortices_have_their_centres_senses_and_turns(pair):
    eddies = pair.sets.loc[judging.holders(pair, CENTRES)]
    assert len(pair.sets) == 2
    assert eddies["sense"].tolist() == ["anticlockwise", "clockwise"]
    assert eddies[["first_x", "first_y"]].to_numpy() == pytest.approx(CENTRES, abs=0.015)
    # The median track of a disc lies at 1/√2 of its radius.
    slowing = 1 - (eddies["radius"] / REACH) ** 2 / 2
    assert eddies["turns"].tolist() == pytest.approx((slowing * [3, -3]).tolist(), rel=0.1)
    assert eddies["period"].tolist() == pytest.approx(((TIMES - 1) / eddies["turns"].abs()).tolist())


def test_the_sample_gives_each_of_its_eddies_and_no_other(sample):
    truth = true_eddies().groupby("eddy").first()
    numbers = judging.own_sets(judging.holders(sample, truth[["lon", "lat"]].to_numpy()))
    assert sorted(numbers) == sample.sets.index.tolist()
    assert np.sign(sample.sets.loc[numbers, "turns"]).tolist() == truth["sense"].tolist()
    assert sample.sets["area"].is_monotonic_decreasing


def test_outlines_are_single_valid_disjoint_and_give_the_measures(sample):
    outlines = sample.outlines
    assert len(outlines) == len(sample.sets) * len(sample.times)
    assert outlines.is_valid.all()
    assert (shapely.get_num_geometries(outlines.geometry) == 1).all()
    for _, at_once in outlines.groupby("time").geometry:
        assert shapely.union_all(at_once).area == pytest.approx(shapely.area(at_once.values).sum())

    sphere = Geod(a=RADIUS, f=0)
    measured = pd.DataFrame(map(sphere.geometry_area_perimeter, outlines.geometry), columns=["area", "length"])
    means = measured.groupby(outlines["set"].to_numpy()).mean()
    ratios = means["length"] / np.sqrt(4 * np.pi * means["area"])
    assert sample.sets["h"].tolist() == pytest.approx((means["length"] / means["area"]).tolist(), rel=1e-3)
    assert sample.sets["circle_ratio"].tolist() == pytest.approx(ratios.tolist(), rel=1e-3)


@pytest.mark.parametrize("flow", ["noise", "shear", "drift"])
def test_flows_without_eddies(flow):
    starts = scattered()
    places = {
        "noise": scattered(TIMES * 600).reshape(TIMES, -1),
        "shear": starts + 3 * PROGRESS * starts.imag,
        "drift": starts + (2 + 1j) * PROGRESS,
    }
    result = trajcoh.find_eddies(complex_frame(places[flow]))
    assert result.sets.empty
    assert result.warnings[-1].startswith("No eddy was found.")
    assert result.validate().sets.empty


def test_a_rigid_body_is_at_most_one_eddy():
    places = (scattered() - 0.5 - 0.5j) * np.exp(6j * np.pi * PROGRESS)
    assert len(trajcoh.find_eddies(complex_frame(places)).sets) <= 1


def test_drifters_aground_in_a_heap_are_no_eddy():
    random = np.random.default_rng(2)
    starts = scattered()
    jitter = random.normal(0, 0.002, (TIMES, 40, 2)) @ [1, 1j]
    places = np.hstack([starts + 2 * PROGRESS * starts.imag, 0.9 + 0.5j + jitter])
    assert trajcoh.find_eddies(complex_frame(places)).sets.empty


@pytest.mark.parametrize(
    ("fixes", "reason"),
    [
        (frame_of(vortex_positions(tracks=25)), "too few tracks"),
        (frame_of(vortex_positions(times=301)[:8]), "too short"),
        (complex_frame(scattered(9 * 300).reshape(9, -1)), "longer than any eddy lives"),
    ],
    ids=["few", "short", "long"],
)
def test_the_reason_for_no_eddy(fixes, reason):
    assert reason in trajcoh.find_eddies(fixes).warnings[-1]


def test_row_order_and_the_spelling_of_ids_change_nothing(pair):
    fixes = frame_of(vortex_positions()).sample(frac=1, random_state=0)
    names = {number: f"buoy {number * 7919 % 601}" for number in range(600)}
    result = trajcoh.find_eddies(fixes.assign(id=fixes["id"].map(names)))
    pd.testing.assert_frame_equal(result.sets, pair.sets, rtol=1e-6)
    assert result.labels[list(names.values())].tolist() == pair.labels.tolist()


def test_units_change_nothing(pair):
    result = trajcoh.find_eddies(frame_of(1000 * vortex_positions(), times=3600.0 * np.arange(TIMES)))
    pd.testing.assert_series_equal(result.labels, pair.labels)
    assert (result.sets[MEASURES] * [1e3, 1e-6, 1, 1]).to_numpy() == pytest.approx(pair.sets[MEASURES].to_numpy())


def test_a_steady_drift_changes_only_the_centres(pair):
    result = trajcoh.find_eddies(frame_of(vortex_positions(drift=(3, 4))))
    pd.testing.assert_series_equal(result.labels, pair.labels)
    pd.testing.assert_frame_equal(result.sets[MEASURES], pair.sets[MEASURES], rtol=1e-6)
    assert result.sets["drift_speed"].tolist() == pytest.approx([5 / (TIMES - 1)] * 2, rel=0.01)


def test_eddies_cross_periodic_seams(pair):
    result = trajcoh.find_eddies(frame_of(vortex_positions(drift=(1.2, 0.7)) % 1), period=TORUS)
    assert sorted(result.sets["sense"]) == ["anticlockwise", "clockwise"]
    assert sorted(result.sets["area"]) == pytest.approx(sorted(pair.sets["area"]), rel=0.15)
    assert result.sets["drift_speed"].tolist() == pytest.approx([np.hypot(1.2, 0.7) / (TIMES - 1)] * 2, rel=0.02)


@pytest.mark.parametrize(("lon", "lat"), [(179.5, 30), (20, -40), (0, 89.99)], ids=["180", "south", "pole"])
def test_the_globe_gives_the_eddies_of_the_plane(pair, lon, lat):
    centred_on_one = vortex_positions() + np.subtract(0.5, CENTRES[0])
    result = trajcoh.find_eddies(on_globe(centred_on_one, lon, lat, GLOBE_SIZE))
    eddies = result.sets.sort_values("turns")
    flat = pair.sets.sort_values("turns")
    assert eddies["turns"].tolist() == pytest.approx(flat["turns"].tolist(), rel=0.02)
    assert eddies["radius"].tolist() == pytest.approx((flat["radius"] * GLOBE_SIZE * RADIUS).tolist(), rel=0.02)
    assert eddies["sense"].iloc[-1] == ("cyclonic" if lat > 0 else "anticyclonic")
    assert result.outlines.is_valid.all()


def test_sparse_fixes_leave_the_sense_unknown():
    result = trajcoh.find_eddies(frame_of(vortex_positions(times=7)))
    assert result.sets["sense"].tolist() == ["unknown", "unknown"]
    assert result.sets["turns"].isna().all()
    assert "sense are unknown" in result.warnings[0]


def test_turns_are_counted_from_all_the_fixes(pair):
    result = trajcoh.find_eddies(frame_of(vortex_positions()), step=5)
    assert sorted(result.sets["turns"]) == pytest.approx(sorted(pair.sets["turns"]), rel=0.15)


def test_outlines_keep_off_a_mask():
    island = shapely.Point(CENTRES[0]).buffer(0.004)
    result = trajcoh.find_eddies(frame_of(vortex_positions()), mask=island)
    assert len(result.sets) == 2
    assert shapely.area(shapely.intersection(result.outlines.geometry.values, island)).max() < 1e-12


def test_min_tracks_leaves_out_small_eddies(sample):
    result = trajcoh.find_eddies(SAMPLES / "simulated_eddies.csv", min_tracks=30)
    assert 0 < len(result.sets) < len(sample.sets)
    assert result.sets["tracks"].tolist() == [count for count in sample.sets["tracks"] if count >= 30]


@pytest.mark.parametrize("dims", [1, 3])
def test_other_dimensions_are_refused(dims):
    with pytest.raises(trajcoh.TrajcohError, match="find"):
        trajcoh.find_eddies(frame_of(np.random.default_rng(0).random((4, 100, dims))))


def test_real_vortices_are_supported():
    result = trajcoh.find_eddies(frame_of(vortex_positions(tracks=1000))).validate()
    assert result.sets["verdict"].tolist() == ["supported", "supported"]
    assert (result.sets["tested"] > 30).all()


def test_progress_is_shown():
    stages = set()
    with listening(lambda stage, *_: stages.add(stage)):
        trajcoh.find_eddies(frame_of(vortex_positions()))
    assert "Seeking eddies" in stages


def test_find_without_a_gap_points_to_eddies():
    result = trajcoh.find_coherent_sets(complex_frame(scattered(5 * 300).reshape(5, -1)))
    assert any("eddies" in warning for warning in result.warnings)


@pytest.mark.parametrize("aspect", [2, 3])
def test_an_elliptical_vortex_in_quiet_water(aspect):
    x, y = np.random.default_rng(4).uniform(-5, 5, (1500, 2)).T
    round_places = x / aspect**0.5 + 1j * y * aspect**0.5
    paths = round_places * np.exp(6j * np.pi * np.exp(-(abs(round_places) ** 2) / 2) * PROGRESS)
    result = trajcoh.find_eddies(complex_frame(paths.real * aspect**0.5 + 1j * paths.imag / aspect**0.5))
    assert result.sets["sense"].tolist() == ["anticlockwise"]


def test_motion_that_all_tracks_share_changes_nothing():
    positions = vortex_positions(times=241)
    circle = 0.1 * np.exp(-2j * np.pi * np.arange(241) / 10.4)
    calm = trajcoh.find_eddies(frame_of(positions), step=12)
    tidal = trajcoh.find_eddies(frame_of(positions + np.column_stack([circle.real, circle.imag])[:, None]), step=12)
    assert tidal.sets["turns"].tolist() == pytest.approx(calm.sets["turns"].tolist(), rel=0.01)
    assert len(tidal.sets) == 2


def test_a_shorter_window_is_taken_if_no_eddy_lasts_the_default():
    turning = vortex_positions(times=31)
    stirred = np.random.default_rng(0).random((30, 600, 2))
    result = trajcoh.find_eddies(frame_of(np.concatenate([turning, stirred])))
    assert len(result.sets) == 2
    assert result.times[-1] <= 30
    assert "unexamined" in result.warnings[0]


def test_candidates_among_tracks_are_listed(sample):
    result = trajcoh.find_eddies(SAMPLES / "simulated_eddies.csv", min_tracks=30)
    small = result.left_out[result.left_out["reason"] == "has too few tracks"]
    assert (
        sorted(judging.holders(sample, small[["lon", "lat"]].to_numpy()))
        == sample.sets.query("tracks < 30").index.tolist()
    )
