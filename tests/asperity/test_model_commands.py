import json
from dataclasses import replace

import pytest
from slip_models import ORIGIN_TIME, synthetic_model

import asperity


@pytest.fixture
def path(tmp_path):
    synthetic_model().write(tmp_path / "model.h5")
    return tmp_path / "model.h5"


def test_info(run_command, path):
    status, printed, _ = run_command("info", path)
    assert status == 0 and ORIGIN_TIME.isoformat() in printed
    values = json.loads(run_command("info", path, "--json")[1])
    assert (values["cells"], values["moment_nm"]) == (15, synthetic_model().moment_nm)
    replace(synthetic_model(), slip_m=0).write(path)
    assert json.loads(run_command("info", path, "--json")[1])["mw"] is None


def test_convert_says_what_is_lost_and_takes_what_a_file_lacks(run_command, path):
    static, timed = path.with_name("static.inp"), path.with_name("timed.srf")
    assert "cannot hold: rupture times" in run_command("convert", path, "-o", static)[1]
    status, _, message = run_command("convert", static, "-o", timed)
    assert status == 2 and "--rupture-velocity-km-s" in message and not timed.exists()
    timing = "--rupture-velocity-km-s", 2.5, "--rise-time-s", 1.2
    assert "--hypocentre" in run_command("convert", static, "-o", timed, *timing)[2]
    assert (
        run_command("convert", static, "-o", timed, *timing, "--hypocentre", 42.3, 13.4, 9, "--cell-km", 1)[0]
        == 0
    )
    model = asperity.read_model(timed)
    assert (len(model.slip_m), model.moment_nm) == (300, pytest.approx(synthetic_model().moment_nm, rel=1e-5))
    assert (model.rupture_time_s[0], model.history.duration_s) == pytest.approx(
        ((5.5**2 + 10.5**2) ** 0.5 / 2.5, 1.2), abs=0.01
    )


def test_convert_sets_time_and_rigidity(run_command, path):
    options = "--time", "1945-01-13T03:38+09:00", "--rigidity-gpa", 40, "--trim", "--format", "hdf5"
    assert run_command("convert", path, "-o", path.with_name("new"), *options)[0] == 0
    model = asperity.read_model(path.with_name("new"))
    assert (model.hypocentre.time.isoformat(), model.mean_rigidity_pa) == (
        "1945-01-12T18:38:00+00:00",
        pytest.approx(4e10),
    )


def test_commands_that_draw(run_command, path):
    assert run_command("plot", path, "-o", path.with_name("slip.svg"))[0] == 0
    values = json.loads(run_command("compare", path, path, "--json", "-o", path.with_name("both.pdf"))[1])
    assert (values["correlation"], values["rms_difference_m"]) == pytest.approx((1, 0))
    assert (
        b"<svg" in path.with_name("slip.svg").read_bytes()
        and path.with_name("both.pdf").read_bytes()[:4] == b"%PDF"
    )
    assert json.loads(run_command("characterize", path, "--json")[1])["area_km2"] == 300


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "-o", "x.doc"], "no format has this ending"),
        (["convert", "-o", "x.fsp", "--time", "noon"], "not a time"),
        (["convert", "-o", "x.fsp", "--hypocentre", 135, 35, 5], "not in the Earth"),
        (["convert", "-o", "x.fsp", "--rigidity-gpa", 3e10], "Give GPa"),
        (["convert", "-o", "model.h5/x.fsp"], "cannot be written"),
        (["plot", "-o", "x.doc"], "Use .png"),
        (["characterize", "--vs-km-s", 3460], "km/s"),
    ],
)
def test_bad_options_give_one_message(run_command, path, arguments, message, monkeypatch):
    monkeypatch.chdir(path.parent)
    status, _, printed = run_command(arguments[0], path, *arguments[1:])
    assert (status, printed.count("\n")) == (2, 1) and message in printed
    assert list(path.parent.iterdir()) == [path]
