"""The formats that are only written, opened with ObsPy or as plain XML and JSON."""

import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import obspy
import pytest
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane
from obspy.io.quakeml.core import _validate
from slip_models import (
    BENT,
    LAYOUTS,
    ON_THE_DATE_LINE,
    ORIGIN_TIME,
    WGS84,
    distance_km,
    mean_times_s,
    places,
    synthetic_model,
    turn,
)

import asperity
from asperity import AsperityWarning, Fault, InputError
from asperity.formats import writable_formats
from asperity.formats.catalogue import choose_format


def components(event):
    tensor = event.focal_mechanisms[0].moment_tensor.tensor
    return [tensor[f"m_{name}"] for name in ("rr", "tt", "pp", "rt", "rp", "tp")]


@pytest.mark.parametrize("layout", ["one plane", "bent", "date line"])
def test_obspy_finds_each_cell_in_cmtsolution(layout, tmp_path):
    model = synthetic_model(LAYOUTS[layout])
    model.write(tmp_path / "CMTSOLUTION")
    events, slips = obspy.read_events(str(tmp_path / "CMTSOLUTION")), model.slip_m > 0
    origins = [event.preferred_origin() for event in events]
    found = np.array([(each.latitude, each.longitude, each.depth / 1e3) for each in origins]).T
    assert distance_km(found, np.array(places(model))[:, slips]).max() < 0.002
    moments_nm = [event.focal_mechanisms[0].moment_tensor.scalar_moment for event in events]
    assert moments_nm == pytest.approx(model.cell_moment_nm[slips], rel=1e-5)
    delays_s = [each.time - obspy.UTCDateTime(ORIGIN_TIME) for each in origins]
    assert delays_s == pytest.approx(mean_times_s(model), abs=0.02)
    plane = mt2plane(MomentTensor(components(events[-1]), 0))
    planes = [(plane.strike, plane.dip, plane.rake), aux_plane(plane.strike, plane.dip, plane.rake)]
    assert turn(planes, (model.faults[-1].strike, model.faults[-1].dip, model.rake[-1])).max(1).min() < 0.01


def test_obspy_finds_the_event_in_valid_quakeml(tmp_path):
    model = replace(synthetic_model(), rake=-100, settings={"event": "A & <B>", "event_tag": "../ä b"})
    model.write(tmp_path / "quakeml.xml")
    assert _validate(str(tmp_path / "quakeml.xml"))
    (event,) = obspy.read_events(str(tmp_path / "quakeml.xml"))
    origin, mechanism = event.preferred_origin(), event.preferred_focal_mechanism()
    assert origin.time == obspy.UTCDateTime(ORIGIN_TIME)
    assert (origin.latitude, origin.depth) == pytest.approx(
        (model.hypocentre.latitude, 1e3 * model.hypocentre.depth_km)
    )
    assert mechanism.moment_tensor.scalar_moment == pytest.approx(model.moment_nm)
    assert np.sqrt(np.square(components(event)) @ [0.5, 0.5, 0.5, 1, 1, 1]) == pytest.approx(model.moment_nm)
    assert event.preferred_magnitude().mag == pytest.approx(model.mw, abs=1e-4)
    first, second = (mechanism.nodal_planes[f"nodal_plane_{number}"] for number in (1, 2))
    assert (first.strike, first.dip, first.rake) == pytest.approx((140, 50, -100))
    assert turn((second.strike, second.dip, second.rake), aux_plane(140, 50, -100)).max() < 1e-6


def signed_area_km2(geometry):
    parts = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
    rings = [np.array(ring) for (ring,) in parts]
    assert all(np.ptp(ring[:, 0]) < 1 and np.abs(ring[:, 0]).max() <= 180 for ring in rings)
    assert all((ring[0] == ring[-1]).all() and (ring[:, 2] < 0).all() for ring in rings)
    return sum(WGS84.polygon_area_perimeter(*ring.T[:2])[0] for ring in rings) / 1e6


def test_geojson_cells_run_anticlockwise_and_are_cut_at_the_date_line(tmp_path):
    model = synthetic_model(ON_THE_DATE_LINE)
    model.write(tmp_path / "slip.geojson")
    features = json.loads((tmp_path / "slip.geojson").read_text())["features"]
    assert {each["geometry"]["type"] for each in features} == {"Polygon", "MultiPolygon"}
    areas_km2 = [signed_area_km2(each["geometry"]) for each in features]
    assert areas_km2 == pytest.approx(model.cells.area_km2 * np.cos(np.radians(20)), rel=1e-3)
    assert sum(each["properties"]["moment_nm"] for each in features) == pytest.approx(model.moment_nm)


def test_outlines_start_with_the_top_edge_and_stop_at_the_surface(tmp_path):
    model = synthetic_model((Fault(0, 10, -1, 0, 30, 11.0574, 6, 2, 2),))
    with pytest.warns(AsperityWarning, match="1.00 km of the fault above depth 0"):
        model.write(tmp_path / "rupture.json")
        model.write(tmp_path / "rupture.xml")
    top, bottom = 10 + np.array([2, 6]) * np.cos(np.radians(30)) / 111.3195
    expected = np.array([[top, 0, 0], [top, 0.1, 0], [bottom, 0.1, 2], [bottom, 0, 2], [top, 0, 0]])
    ((ring,),) = json.loads((tmp_path / "rupture.json").read_text())["features"][0]["geometry"]["coordinates"]
    assert np.array(ring) == pytest.approx(expected, abs=2e-6)
    corner = ElementTree.parse(tmp_path / "rupture.xml").find(
        "{*}singlePlaneRupture/{*}planarSurface/{*}bottomLeft"
    )
    assert [float(corner.get(key)) for key in ("lon", "lat", "depth")] == pytest.approx(expected[3], abs=2e-6)


def test_every_format_writes_its_usual_file(tmp_path):
    for format, name in writable_formats().items():
        synthetic_model(BENT).write(tmp_path / name, format)
        assert format.endswith(("1", "-fsp")) or choose_format(name).name == format
    assert len(list(tmp_path.iterdir())) == 13


@pytest.mark.filterwarnings("error")
def test_an_event_name_cannot_pass_for_a_header(tmp_path):
    model = replace(
        synthetic_model(),
        settings={"event": "x\n% Size : Mo = 1\n% SEGMENT # 2: Coordinates are given for center"},
    )
    model.write(tmp_path / "model.fsp")
    back = asperity.read_model(tmp_path / "model.fsp")
    assert (back.moment_nm, back.faults[0].top_km) == pytest.approx(
        (model.moment_nm, model.faults[0].top_km), rel=1e-4
    )


def test_a_refused_export_leaves_the_earlier_file(tmp_path):
    static = replace(synthetic_model(), history=None)
    (tmp_path / "model.srf").write_text("earlier")
    for model, format, message in (
        (static, None, "needs timing"),
        (static, "srff", "Did you mean 'srf"),
        (replace(static, slip_m=0), "nrml", "no slip"),
        (synthetic_model((Fault(0, 0, 5, 0, 0, 4, 4),)), "shakemap", "level segment"),
    ):
        with pytest.raises(InputError, match=message):
            model.write(tmp_path / "model.srf", format)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_only_what_the_model_has_is_said_to_be_lost():
    model = synthetic_model()
    assert asperity.cannot_hold(model, "hdf5") == []
    assert asperity.cannot_hold(model, "coulomb") == [
        "rupture times and slip rates",
        "differences in rigidity",
        "the hypocentre",
    ]
    assert asperity.cannot_hold(asperity.SlipModel(model.faults, 1, 0, 3e10), "coulomb") == []
