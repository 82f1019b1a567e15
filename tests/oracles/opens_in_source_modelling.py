import numpy as np
import pytest
from slip_models import distance_km, mean_times_s, places, read_quietly, turn
from source_modelling import fsp, srf


@pytest.mark.parametrize("format", ["srf", "srf1"])
def test_srf(model, format, tmp_path):
    model.write(tmp_path / "model.srf", format)
    theirs = srf.read_srf(tmp_path / "model.srf")
    points = theirs.points.astype(float)
    assert distance_km((points.lat, points.lon, points.dep), places(model)).max() < 0.003
    assert turn(points.rake, model.rake).max() < 0.01
    assert turn(points.stk, model.cells.strike).max() < 0.01
    assert points.tinit.to_numpy() == pytest.approx(model.rupture_time_s, abs=1e-4)
    rigidity_pa = 0.1 * points.den * points.vs**2 if format == "srf" else model.rigidity_pa
    assert (rigidity_pa * points.area * points.slip).sum() * 1e-6 == pytest.approx(model.moment_nm, rel=1e-5)
    rates, step_s = theirs.slipt1_array.toarray()[model.slip_m > 0], points.dt[0]
    assert rates.sum(1) * step_s / 100 == pytest.approx(model.slip_m[model.slip_m > 0], rel=1e-4)
    assert rates @ np.arange(rates.shape[1]) * step_s / rates.sum(1) == pytest.approx(
        mean_times_s(model), abs=step_s + 0.01
    )
    for fault, plane in zip(model.faults, theirs.header.itertuples(), strict=True):
        assert (plane.nstk, plane.ndip) == (fault.cells_along, fault.cells_down)
        assert (plane.len, plane.wid, plane.dip) == pytest.approx(
            (fault.length_km, fault.width_km, fault.dip), abs=1e-3
        )
        assert distance_km((plane.elat, plane.elon, plane.dtop), fault.locate(fault.length_km / 2, 0)) < 0.001


@pytest.mark.parametrize(("format", "lift"), [("fsp", 0.5), ("usgs-fsp", 0)])
def test_fsp(model, format, lift, tmp_path):
    model.write(tmp_path / "model.fsp", format)
    theirs = fsp.FSPFile.read_from_file(tmp_path / "model.fsp")
    rows, cells = theirs.data, model.cells
    assert theirs.moment == pytest.approx(model.moment_nm, rel=1e-6)
    assert theirs.velocity_model * 1e6 * (rows.slip @ cells.area_km2) == pytest.approx(
        model.moment_nm, rel=1e-5
    )
    assert distance_km((rows.lat, rows.lon, rows.z), places(model)) == pytest.approx(
        lift * cells.width_km, abs=0.003
    )
    assert rows.z.to_numpy() == pytest.approx(
        cells.depth_km - lift * cells.width_km * np.sin(np.radians(cells.dip)), abs=1e-4
    )
    assert turn(rows.rake, model.rake).max() < 0.01
    assert list(rows.segment) == list(cells.segment)
    for fault, segment in zip(
        model.faults, theirs.segments if len(model.faults) > 1 else [theirs], strict=True
    ):
        found = segment.strike, segment.dip, segment.length, segment.width
        assert found == pytest.approx((fault.strike, fault.dip, fault.length_km, fault.width_km), abs=1e-3)


def test_we_read_an_srf_as_they_do(shared_data):
    path = shared_data / "slip-models/nr6.70-s0000-h0000.srf"
    points, ours = srf.read_srf(path).points.astype(float), read_quietly(path)
    assert distance_km((points.lat, points.lon, points.dep), places(ours)).max() < 0.06
    assert points.slip.to_numpy() / 100 == pytest.approx(ours.slip_m, rel=1e-6)
