import json

import numpy as np
import pytest
from esi_utils_rupture.factory import get_rupture, rupture_from_dict
from esi_utils_rupture.quad_rupture import QuadRupture
from slip_models import turn


def test_rupture_json(model, tmp_path):
    model.write(tmp_path / "rupture.json")
    origin = rupture_from_dict(json.loads((tmp_path / "rupture.json").read_text())).getOrigin()
    assert origin.mag == pytest.approx(model.mw, abs=1e-3)
    assert (origin.lat, origin.depth) == pytest.approx((model.hypocentre.latitude, model.hypocentre.depth_km))
    rupture = get_rupture(origin, str(tmp_path / "rupture.json"))
    assert isinstance(rupture, QuadRupture)
    assert rupture.getNumQuads() == len(model.faults)
    widths_km = [f.width_km - max(0, -f.top_km) / np.sin(np.radians(f.dip)) for f in model.faults]
    assert rupture.getArea() == pytest.approx(
        np.dot([f.length_km for f in model.faults], widths_km), rel=0.01
    )
    assert rupture.getDepthToTop() == pytest.approx(max(0, min(f.top_km for f in model.faults)), abs=0.01)
    if len(model.faults) == 1:
        assert turn(rupture.getStrike(), model.faults[0].strike) < 1
        # It measures dip from the vertical at one corner, and the vertical turns across a wide fault.
        curvature = np.degrees(model.faults[0].width_km / 6371)
        assert rupture.getDip() == pytest.approx(model.faults[0].dip, abs=0.2 + curvature)
    cells = model.cells
    assert rupture.computeRjb(cells.longitude, cells.latitude, 0 * cells.depth_km)[0].max() < 0.1
