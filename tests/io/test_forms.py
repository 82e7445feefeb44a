"""The same tracks come back whatever the form, and damage is never a traceback."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trajcoh
from tests.io.forms import FORMS, csv
from tests.support import on_globe, positions_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fixes():
    """Tracks that cross 180°, the equator and the new year, with leading zeros in their ids and a few gaps."""
    positions = positions_of(trajcoh.example_flow("double-gyre").tracks(150))
    table = on_globe(positions, -177, -3).round({"lon": 5, "lat": 5})
    elapsed = table.time - table.time.min()
    times = pd.Timestamp("2019-12-28 07:05:09", tz="UTC") + 1.25 * elapsed
    table = table.assign(id=table.id.map("{:05d}".format), time=times.dt.as_unit("us"))
    return table.sample(frac=0.97, random_state=0).sort_index(ignore_index=True)


@pytest.fixture(scope="module")
def clean(fixes):
    return trajcoh.find_coherent_sets(fixes, n_sets=2)


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_tracks_and_sets(fixes, clean, tmp_path, name):
    data, options = FORMS[name](fixes, tmp_path)
    tracks = trajcoh.read_tracks(data, **options)
    read = tracks.to_frame()
    expected = fixes.sort_values(["id", "time"], ignore_index=True)
    assert read.id.tolist() == expected.id.tolist()
    assert (read.time - expected.time).abs().max() < pd.Timedelta("1ms")
    assert read[["lon", "lat"]].to_numpy() == pytest.approx(expected[["lon", "lat"]].to_numpy(), abs=1e-7)
    result = trajcoh.find_coherent_sets(tracks, n_sets=2)
    assert result.labels.tolist() == clean.labels.tolist()
    assert result.sets.h.tolist() == pytest.approx(clean.sets.h.tolist(), rel=1e-4)


CHARACTERS = st.characters(categories=["L", "N", "P", "S"], max_codepoint=0x24F) | st.just(" ")
WORDY_IDS = st.text(CHARACTERS, min_size=1, max_size=8).map("b{}7".format)
IDS_WITH_A_LEADING_ZERO = st.integers(0, 10**17).map("0{}".format)


@settings(max_examples=60)
@given(
    ids=st.lists(WORDY_IDS | IDS_WITH_A_LEADING_ZERO, min_size=1, max_size=5, unique=True),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    seed=st.integers(0, 99),
    power=st.integers(-12, 12),
)
def test_text_round_trip(ids, separator, decimal, ending, encoding, seed, power):
    random = np.random.default_rng(seed)
    table = pd.DataFrame({"id": np.repeat(sorted(ids), 4), "time": np.tile([0, 0.5, 1.25, 7], len(ids))})
    table[["x", "y"]] = random.normal(size=(len(table), 2)) * 10.0**power
    shuffled = table.sample(frac=1, random_state=seed)[random.permutation(table.columns)]
    text = csv(shuffled, sep=separator, decimal=decimal, lineterminator=ending)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in")
        path.write_bytes(text.encode(encoding))
        read = trajcoh.read_tracks(path, max_speed=np.inf).to_frame()
    assert read.to_numpy().tolist() == table.to_numpy().tolist()


def damaged(whole, random):
    """A file's bytes, perhaps cut short, with junk written over some of them."""
    data = bytearray(whole)
    if random.random() < 0.3:
        data = data[: random.integers(len(whole))]
    n_places = random.choice([0, 1, 1, 3, 30])
    for place in random.integers(0, len(data) + 1, n_places):
        junk = random.choice([random.bytes(2), b'"', b",", b"\n", b"1e999", b"9" * 25, b"-", b" "])
        data[place : place + random.integers(4)] = bytes(junk)
    return data


@pytest.mark.parametrize(
    "name",
    [
        "erddap",
        "aligned_spaces",
        "month_first",
        "minute_columns",
        "day_of_year",
        "utf16",
        "days_since",
        "gzipped",
        "workbook",
        "geoparquet",
        "parcels_parquet",
        "a_zip_of_tracks",
    ],
)
def test_damaged_files_are_read_or_refused(fixes, tmp_path, name):
    path, options = FORMS[name](fixes[fixes.id < "00006"], tmp_path)
    whole = path.read_bytes()
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(60):
        path.write_bytes(damaged(whole, random))
        try:
            table = trajcoh.read_tracks(path, **options).to_frame()
        except trajcoh.TrajcohError as error:
            outcomes.add("refused")
            assert "\n" not in str(error)
        else:
            outcomes.add("read")
            assert table.notna().all(axis=None)
    assert outcomes == {"read", "refused"}
