import numpy as np
import pytest
from openquake.hazardlib import nrml
from openquake.hazardlib.sourceconverter import RuptureConverter, SourceConverter
from slip_models import WGS84, distance_km, turn

import asperity
from asperity.background.zones import Zone


def test_rupture(model, tmp_path):
    model.write(tmp_path / "rupture.xml")
    (node,) = nrml.read(str(tmp_path / "rupture.xml"))
    rupture = RuptureConverter(rupture_mesh_spacing=1.0).convert_node(node)
    assert rupture.mag == pytest.approx(model.mw, abs=1e-3)
    assert turn(rupture.rake, model.mean_rake) < 0.01
    theirs, ours = rupture.hypocenter, model.hypocentre
    assert distance_km((theirs.y, theirs.x, theirs.z), (ours.latitude, ours.longitude, ours.depth_km)) < 0.002
    for fault, plane in zip(
        model.faults, getattr(rupture.surface, "surfaces", [rupture.surface]), strict=True
    ):
        above_km = max(0, -fault.top_km) / np.sin(np.radians(fault.dip))
        corners = fault.locate([0, fault.length_km] * 2, [above_km] * 2 + [fault.width_km] * 2)
        assert distance_km((plane.corner_lats, plane.corner_lons, plane.corner_depths), corners).max() < 0.002
        # OpenQuake's Earth is a sphere, and it measures strike at the first corner.
        assert plane.get_area() == pytest.approx(fault.length_km * (fault.width_km - above_km), rel=0.01)
        assert plane.get_dip() == pytest.approx(fault.dip, abs=0.3)
        assert turn(plane.get_strike(), fault.strike) < 1


@pytest.mark.parametrize("west", [136.0, 179.85])
def test_background_sources(west, tmp_path):
    ring = np.array([[0, 0], [0.3, 0], [0.3, 0.2], [0, 0.2]]) + np.array([west, 35])
    zone = Zone("A & <B>", ((ring,),), 7.3, annual_rate=0.2, b_value=1.0, rake=-180)
    ours = asperity.background_sources([ring[:3], ring[::2]], [zone])
    ours.write(tmp_path)
    converter = SourceConverter(investigation_time=1.0, rupture_mesh_spacing=1.0, width_of_mfd_bin=0.1)
    (group,) = nrml.to_python(str(tmp_path / "sources.xml"), converter)
    assert len(group) == 6 * 24
    total = 0
    for source in group:
        (rupture,), (_, node, index) = source.iter_ruptures(), map(int, source.source_id.split("-"))
        plane, total = rupture.surface, total + rupture.occurrence_rate
        assert plane.length == pytest.approx(10 ** (0.6 * rupture.mag - 2.9), rel=0.005)
        assert plane.get_dip() == pytest.approx(90, abs=0.01)
        assert turn(plane.get_strike(), ours.zones[0].strike[node - 1, index - 1]) < 0.3
        middle = plane.get_middle_point()
        assert WGS84.inv(middle.x, middle.y, *ours.zones[0].nodes[node - 1])[2] < 10
    assert total == pytest.approx(0.2, rel=1e-5)
