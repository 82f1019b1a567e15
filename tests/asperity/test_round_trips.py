import json
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from slip_models import (
    BENT,
    LAYOUTS,
    ORIGIN_TIME,
    distance_km,
    mean_times_s,
    models,
    places,
    read_quietly,
    read_with_warnings,
    synthetic_model,
    turn,
)

import asperity
from asperity import InputError, SlipHistory

READABLE = ["hdf5", "csv", "fsp", "usgs-fsp", "srf", "srf1", "param", "coulomb"]


@pytest.fixture(scope="module")
def again(tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "no-ending"

    def write_and_read(model, format):
        model.write(path, format)
        return read_quietly(path)

    return write_and_read


@pytest.mark.parametrize("format", READABLE)
@given(model=models())
def test_position_moment_rake_and_timing_are_kept(again, format, model):
    assert_is_kept(again, format, model)


@pytest.mark.slow
@pytest.mark.parametrize("format", READABLE[1:])
@settings(max_examples=200)
@given(model=models())
def test_they_are_kept_for_many_more_models(again, format, model):
    assert_is_kept(again, format, model)


def assert_is_kept(again, format, model):
    back = again(model, format)
    assert distance_km(places(model), places(back)).max() < 0.01 * model.cells.width_km.min() + 0.005
    assert back.slip_m == pytest.approx(model.slip_m, abs=1e-4)
    assert turn(back.rake, model.rake).max() < 0.01
    assert turn(back.cells.strike, model.cells.strike).max() < 0.02
    assert back.cells.dip == pytest.approx(model.cells.dip, abs=0.01)
    expected = replace(model, rigidity_pa=3e10) if format == "srf1" else model
    assert back.moment_nm == pytest.approx(expected.moment_nm, rel=1e-4)
    if format != "coulomb":
        assert back.rupture_time_s == pytest.approx(model.rupture_time_s, abs=1e-4)
        assert mean_times_s(back) == pytest.approx(mean_times_s(model), abs=0.01)


@pytest.mark.parametrize("format", READABLE)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_moment_tensor_is_kept_without_a_warning(layout, format, tmp_path):
    model = replace(synthetic_model(LAYOUTS[layout]), rigidity_pa=3e10)
    model.write(tmp_path / "model", format)
    back, warned = read_with_warnings(tmp_path / "model")
    assert back.moment_tensor_ned == pytest.approx(model.moment_tensor_ned, abs=1e-4 * model.moment_nm)
    assert len(back.faults) == len(model.faults)
    assert not warned or format == "srf1"


@pytest.mark.parametrize("format", ["fsp", "srf"])
def test_slip_rates_and_hypocentre_are_kept(again, format):
    model, times_s = synthetic_model(BENT), np.linspace(0, 12, 97)
    back = again(model, format)
    assert back.slip_at(times_s) == pytest.approx(model.slip_at(times_s), abs=1e-3)
    assert distance_km(*(list(vars(each.hypocentre).values()) for each in (model, back))) < 0.002
    assert back.hypocentre.time == (ORIGIN_TIME if format == "fsp" else None)


def test_long_histories_become_at_most_a_hundred_fsp_windows(again):
    model = synthetic_model()
    model = replace(model, history=SlipHistory(0.01, model.history.slip_m.repeat(150, axis=2) / 150))
    back = again(model, "fsp")
    assert back.history.slip_m.shape[2] <= 100
    assert mean_times_s(back) == pytest.approx(mean_times_s(model), abs=0.005)
    assert asperity.cannot_hold(model, "fsp") == ["more than 100 time windows"]


@pytest.mark.filterwarnings("ignore:.*its centroid stands in")
@pytest.mark.parametrize("format", ["hdf5", "csv", "fsp", "usgs-fsp", "param", "coulomb"])
def test_a_static_model_gains_no_timing(again, format):
    back = again(replace(synthetic_model(), history=None, rupture_time_s=None, hypocentre=None), format)
    assert back.history is None and back.rupture_time_s is None


@pytest.mark.parametrize("format", ["csv", "fsp", "usgs-fsp", "srf", "param"])
def test_a_level_plane(again, format):
    model = synthetic_model((asperity.Fault(24, 121, 8, 20, 0, 12, 9, 4, 3),))
    back = again(model, format)
    assert len(back.faults) == 1 and distance_km(places(model), places(back)).max() < 0.002


def test_hdf5_keeps_everything(again):
    notes = {
        "band_hz": [0.05, 0.5],
        "name": "濃尾",
        "nested": {"weights": np.arange(2.0), "time": ORIGIN_TIME},
    }
    model = replace(synthetic_model(BENT * 6), rupture_velocity_km_s=2.5, settings=notes)
    back = again(model, "hdf5")
    assert (back.faults, back.hypocentre, back.rupture_velocity_km_s) == (model.faults, model.hypocentre, 2.5)
    assert (back.history.slip_m == model.history.slip_m).all() and (
        back.rigidity_pa == model.rigidity_pa
    ).all()
    assert back.settings == notes | {"nested": {"weights": [0, 1], "time": ORIGIN_TIME.isoformat()}}
    json.dumps(back.settings)


@pytest.mark.parametrize("name", ["model-v1.h5", "slip-v1.csv"])
def test_version_1_files_still_read(name):
    model = asperity.read_model(Path(__file__).parent / "data" / name)
    assert model.slip_m == pytest.approx([1, 2, 3, 4])
    assert model.moment_nm == pytest.approx(3e10 * 6e6 * 10)
    assert (model.faults[0].strike, model.faults[0].dip, model.history.duration_s) == (30, 60, 2)
    if name.endswith("h5"):
        assert model.settings == {"note": "synthetic"} and model.hypocentre.time == ORIGIN_TIME


def _replace(file, name, value):
    del file[name]
    file[name] = value


def _huge(file):
    del file["slip_m"]
    file.create_dataset("slip_m", (10**11,), float, chunks=(1000,))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.attrs.modify("version", 2), "Upgrade Asperity"),
        (lambda file: file.attrs.pop("format"), "not an Asperity slip model"),
        (lambda file: file.pop("rake"), "damaged"),
        (lambda file: _replace(file, "slip_m", [1.0, 2.0]), "each of the 15 cells"),
        (lambda file: _replace(file, "slip_m", h5py.ExternalLink("other.h5", "slip_m")), "is a link"),
        (lambda file: file["faults/1"].attrs.modify("cells_along", 10**12), "limit"),
        (_huge, "limit"),
    ],
)
def test_unusable_hdf5_is_refused(damage, message, tmp_path):
    synthetic_model().write(tmp_path / "model.h5")
    with h5py.File(tmp_path / "model.h5", "r+") as file:
        damage(file)
    with pytest.raises(InputError, match=message):
        asperity.read_model(tmp_path / "model.h5")
