import numpy as np
import pytest
from cutde import halfspace

import invert
from asperity import Fault
from asperity.geography import LocalFrame

pytestmark = pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
FRAME, MOMENT_NM = LocalFrame(10, 20), 2700 * 3500**2 * 200e6 * 1.5
PROJECT = {
    "event": {"time": "1923-09-01T02:58:32Z", "latitude": 10, "longitude": 20, "depth_km": 6},
    "earth": {"model": [[0, 3.5 * 3**0.5, 3.5, 2.7, 100, 50]]},
    "fault": [
        {
            "strike": 0,
            "dip": 40,
            "rake": 70,
            "length_km": 20,
            "width_km": 10,
            "hypocentre_along_km": 10,
            "hypocentre_down_km": 5,
        }
    ],
    "inversion": {"edges": "free"},
}


def write_offsets(path, components, datum_m=0.0):
    """1.5 m of pure thrust, by cutde."""
    random = np.random.default_rng(0)
    north, east = random.uniform(-25, 25, (2, 40))
    corners = Fault(10, 20, 6, 0, 40, 20, 10, 1, 1, 10, 5).points_km([0, 20, 20, 0], [0, 0, 10, 10], FRAME)
    triangles = (corners[:, [1, 0, 2]] * [1, 1, -1])[[[0, 2, 1], [0, 3, 2]]]
    moved = (
        1.5
        * halfspace.disp_matrix(np.column_stack([east, north, 0 * east]), triangles, 0.25).sum(axis=2)[..., 1]
    )
    by_name = dict(
        zip(("east", "north", "up"), (moved + random.normal(datum_m, 0.003, moved.shape)).T, strict=True)
    )
    lines = ["station,latitude,longitude," + ",".join(f"{name}_m,sigma_{name}_m" for name in components)]
    for n, place in enumerate(zip(*FRAME.to_degrees(north, east), strict=True)):
        lines.append(
            f"B{n},{place[0]},{place[1]}," + ",".join(f"{by_name[name][n]},0.003" for name in components)
        )
    path.write_text("\n".join(lines))


def test_gnss_offsets_alone_give_the_slip_and_a_model_without_timing(tmp_path):
    write_offsets(tmp_path / "gnss.csv", ["north", "east", "up"])
    result = invert.run({**PROJECT, "offsets": [{"file": "gnss.csv"}]}, data=tmp_path)
    assert result.model.moment_nm == pytest.approx(MOMENT_NM, rel=0.02)
    assert result.summary["rake"] == pytest.approx(90, abs=1)
    assert result.model.history is None and result.summary["rupture_velocity_km_s"] is None
    result.write(tmp_path / "out")
    assert len((tmp_path / "out" / "offsets.csv").read_text().splitlines()) == 121


def test_levelling_needs_no_datum(tmp_path):
    write_offsets(tmp_path / "levelling.csv", ["up"], datum_m=0.4)
    project = {**PROJECT, "uncertainty": {"bootstrap_draws": 0, "jackknife": False}}
    relative, absolute = (
        invert.run({**project, "offsets": [{"file": "levelling.csv", "relative": flag}]}, data=tmp_path)
        for flag in (True, False)
    )
    assert relative.model.moment_nm == pytest.approx(MOMENT_NM, rel=0.05)
    assert relative.summary["variance_reduction"] > 0.98 > 0.8 > absolute.summary["variance_reduction"]
