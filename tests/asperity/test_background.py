import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from slip_models import WGS84, turn

import asperity
from asperity import AsperityWarning, InputError
from asperity.background.reading import read_traces, read_zones
from asperity.background.strikes import Pieces, dhondt
from asperity.background.zones import Zone

TRACE = np.array([[136.05, 35.05], [136.05, 35.15], [136.25, 35.15]])
JAPAN = {
    (127, 29, 148, 47): (
        11236,
        [0.160, 0.169, 0.175, 0.140, 0.070, 0.070, 0.095, 0.121],
        [3, 4, 4, 3, 1, 1, 2, 3],
    ),
    (139, 37.5, 142.2, 41.5): (
        1245,
        [0.350, 0.259, 0.127, 0.044, 0.005, 0.009, 0.030, 0.176],
        [8, 6, 2, 1, 0, 0, 0, 4],
    ),
    (136, 35, 138, 36.5): (
        2647,
        [0.112, 0.121, 0.203, 0.152, 0.031, 0.074, 0.133, 0.174],
        [2, 3, 5, 3, 0, 1, 3, 4],
    ),
}


def ring(west, south, east, north):
    return np.array([[west, south], [east, south], [east, north], [west, north], [west, south]], float)


def box(*edges, max_magnitude=7.0):
    return Zone("box", ((ring(*edges),),), max_magnitude)


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def save(path, *features):
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.mark.parametrize("edges", JAPAN)
def test_shares_and_seats_of_japan(shared_data, edges):
    path = shared_data / "japan-active-faults/japan_active_faults.geojson"
    (zone,) = asperity.background_sources(path, [box(*edges)], spacing_deg=0.5).zones
    length_km, shares, seats = JAPAN[edges]
    assert zone.fault_length_km == pytest.approx(length_km, rel=0.005)
    assert zone.shares == pytest.approx(shares, abs=0.005)
    assert list(zone.seats) == seats
    assert (np.sort(zone.strike, axis=1) == np.repeat(22.5 * np.arange(8), seats)).all()


def test_dhondt():
    assert list(dhondt([0.31, 0.23, 0.17, 0.11, 0.08, 0.05, 0.03, 0.02], 21)) == [7, 5, 4, 2, 2, 1, 0, 0]
    assert list(dhondt([0.3, 0.1, 0.1], 3)) == [3, 0, 0]


@given(st.lists(st.floats(0.001, 1), min_size=8, max_size=8), st.integers(1, 40))
def test_dhondt_gives_each_class_its_lower_quota(shares, count):
    seats = dhondt(shares, count)
    assert seats.sum() == count and (seats >= np.floor(count * np.divide(shares, sum(shares)) - 1e-9)).all()


def test_a_piece_mapped_twice_counts_once():
    lengths_km = Pieces.of([TRACE, TRACE[::-1], TRACE[:2] - [360, 0]]).class_lengths_km()
    assert lengths_km == pytest.approx([11.094, 0, 0, 0, 18.224, 0, 0, 0], abs=0.002)


@pytest.mark.parametrize(("largest", "count"), [(7.3, 24), (6.8, 19), (5.0, 1)])
def test_magnitudes_reach_the_largest(largest, count):
    (zone,) = asperity.background_sources([TRACE], [box(136, 35, 136.3, 35.2, max_magnitude=largest)]).zones
    assert zone.strike.shape == (6, count) and zone.magnitudes[-1] == largest


def test_the_seed_decides_the_shuffle():
    first, same, other = (
        asperity.background_sources([TRACE], [box(136, 35, 136.3, 35.2)], seed=seed).zones[0].strike
        for seed in (1, 1, 2)
    )
    assert (first == same).all() and (first != other).any() and (first[0] != first[1]).any()


def test_neighbours_share_no_node_and_holes_have_none():
    west, east = box(136, 35, 136.3, 35.2), box(136.3, 35, 136.6, 35.2)
    assert len({tuple(node) for zone in (west, east) for node in zone.nodes(0.1)}) == 12
    assert len(Zone("holed", ((ring(0, 0, 1, 1), ring(0.2, 0.2, 0.5, 0.5)),), 7).nodes(0.1)) == 91
    assert sorted(box(179.8, 0, -179.8, 0.1).nodes(0.1)[:, 0]) == [-180, -179.9, 179.8, 179.9]


def test_doubtful_zones_are_warned_of():
    with pytest.warns(AsperityWarning) as caught:
        sources = asperity.background_sources(
            [TRACE], [box(136, 35, 136.3, 35.2), box(135.8, 35, 136.01, 35.1)]
        )
    assert ["no fault trace" in str(caught[0].message), "overlap" in str(caught[1].message)] == [True, True]
    assert list(sources.zones[1].seats) == [3, 3, 3, 3, 3, 2, 2, 2]


def test_the_command_writes_planes_of_matsudas_length(run_command, tmp_path):
    traces = save(tmp_path / "traces.json", feature("MultiLineString", [TRACE.tolist()]))
    name = "=A & <B> $x^$"
    zones = save(
        tmp_path / "zones.json",
        feature("Polygon", [ring(136, 35, 136.3, 35.2).tolist()], name=name, Mmax="7.0"),
    )
    status, printed, warned = run_command("background", traces, zones, "-o", tmp_path / "out")
    assert status == 0 and "8 0 0 0 13 0 0 0" in printed and "nominal rate" in warned
    features = json.loads((tmp_path / "out/sources.geojson").read_text())["features"]
    for each in features:
        (start, end), values = each["geometry"]["coordinates"], each["properties"]
        azimuth, _, length_m = WGS84.inv(*start, *end)
        assert length_m / 1e3 == pytest.approx(10 ** (0.6 * values["magnitude"] - 2.9), abs=1e-3)
        assert turn(azimuth, values["strike"]) < 0.1
    assert [features[20]["properties"][key] for key in ("length_km", "top_km", "bottom_km")] == [
        19.9526,
        3,
        18,
    ]
    sources = ElementTree.parse(tmp_path / "out/sources.xml").findall(".//{*}characteristicFaultSource")
    rates = [float(source.findtext(".//{*}occurRates")) for source in sources]
    assert (len(sources), sources[0].get("name")) == (126, name)
    assert (sum(rates), rates[0] / rates[10]) == pytest.approx((1, 10**0.9), rel=1e-5)
    assert next(csv.DictReader((tmp_path / "out/strikes.csv").read_text().splitlines()))["zone"] == "'" + name
    assert all((tmp_path / "out" / figure).read_bytes()[1:4] == b"PNG" for figure in ("map.png", "roses.png"))


@pytest.mark.parametrize(
    ("zone", "options", "message"),
    [
        (feature("Polygon", [ring(136, 35, 137, 36).tolist()]), {}, "feature 1: .*max_magnitude"),
        (feature("Polygon", [ring(35, 136, 36, 137).tolist()], mmax=7), {}, "longitude first"),
        (feature("Polygon", [ring(136, 35, 137, 36).tolist()], mmax="big"), {}, "'big'"),
        (feature("Polygon", [ring(136, 35, 137, 36).tolist()], mmax=4), {}, "under 5"),
        (feature("Polygon", [ring(136.01, 35, 136.02, 36).tolist()], mmax=7), {}, "no node"),
        (feature("Polygon", [ring(136, 35, 137, 36).tolist()], mmax=7), {"spacing_deg": 1e-4}, "limit"),
        (feature("Polygon", [ring(136, 35, 137, 36).tolist()], mmax=7), {"spacing_deg": 2e-3}, "limit"),
        (feature("LineString", TRACE.tolist()), {}, "swap the two files"),
    ],
)
def test_unusable_zones_are_refused(zone, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        asperity.background_sources([TRACE], save(tmp_path / "zones.json", zone), **options)


def test_cut_geojson_is_refused_with_its_line(tmp_path):
    (tmp_path / "traces.json").write_text('{"features": [\n{"geometry":')
    with pytest.raises(InputError, match=r"traces\.json: line 2"):
        read_traces(tmp_path / "traces.json")


VALUES = st.recursive(st.none() | st.floats() | st.integers() | st.text(max_size=3), st.lists, max_leaves=12)


@given(st.sampled_from(["LineString", "MultiLineString", "Polygon", "MultiPolygon"]), VALUES, VALUES)
def test_fuzzed_geojson(tmp_path_factory, kind, coordinates, value):
    path = tmp_path_factory.getbasetemp() / "fuzzed.json"
    for content in (
        feature(kind, coordinates, mmax=7),
        feature("Polygon", [TRACE.tolist()], mmax=7, b=value),
        value,
    ):
        for read in (read_traces, read_zones):
            try:
                assert read(save(path, content))
            except InputError as error:
                assert "fuzzed.json" in str(error)
