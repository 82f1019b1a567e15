"""`asperity check`, on real records with known faults put into them."""

import tomllib
from pathlib import Path

import numpy as np
import obspy
import pytest
import tomlkit
from raw_records import RIDGECREST, made_stream, project_of, wavelet

from asperity.errors import InputError
from invert.new_event.checking import check_project
from invert.pipeline import run

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    return tomllib.loads((EXAMPLES / name / "project.toml").read_text())


def flags_of(checked):
    return {record.name: sorted(record.flags) for record in checked.records if record.flags}


@pytest.mark.parametrize("name", ["laquila-2009", "illapel-2015"])
def test_good_records_raise_no_flag(shared_data, name):
    checked = check_project(example(name), data=shared_data / name)
    assert (flags_of(checked), checked.problems) == ({}, [])
    assert checked.sizes[0].records == len(checked.records) >= 18


def test_each_kind_of_fault_is_found_and_no_other(shared_data):
    folder = shared_data / "ridgecrest-2019"
    stream = obspy.read(folder / "waveforms/*")
    trace = {t.id[3:].replace("..HN", "."): t for t in stream}
    trace["CCC.Z"].data[:] = 1234
    trace["LRL.E"].data[4300:] = trace["LRL.E"].data[4300]
    for name, ripple in (("JRC2.N", 0), ("WNM.E", 0.005)):
        swing = trace[name].data - trace[name].data[:2000].mean()
        limit = 0.5 * np.abs(swing).max()
        trace[name].data = np.clip(swing, -limit, limit) * (1 + ripple * np.sin(np.arange(len(swing))))
    trace["SLA.Z"].data = trace["SLA.Z"].data + np.random.default_rng(0).normal(0, 3e4, len(trace["SLA.Z"]))
    trace["WBM.N"].data = trace["WBM.N"].data * 100.0
    trace["WRV2.E"].data = trace["WRV2.E"].data / 100
    checked = check_project(example("ridgecrest-2019"), data=folder, stream=stream)
    assert flags_of(checked) == {
        "CI.CCC..HNZ": ["dead"],
        "CI.LRL..HNE": ["dead"],
        "CI.JRC2..HNN": ["clipped"],
        "CI.WNM..HNE": ["clipped"],
        "CI.SLA..HNZ": ["noisy"],
        "CI.WBM..HNN": ["implausible"],
        "CI.WRV2..HNE": ["implausible"],
        **{f"CI.MPM..HN{letter}": ["short"] for letter in "NEZ"},
    }
    assert (checked.problems, checked.sizes[0].records) == ([], 32)


def test_a_wrong_unit_for_a_whole_block_is_implausible(shared_data):
    project = example("laquila-2009")
    project["waveforms"][0]["units"] = "mm"
    flags = flags_of(check_project(project, data=shared_data / "laquila-2009"))
    assert (len(flags), {name[-3:-1] for name in flags}) == (18, {"HN"})


@pytest.mark.filterwarnings("ignore:File will be written with more than one")
def test_every_unusable_record_is_reported_with_status_2(shared_data, tmp_path, run_command):
    folder, origin = shared_data / "ridgecrest-2019", RIDGECREST["time"]
    stream = obspy.read(folder / "waveforms/CI.W*Z.mseed")
    stream[0].stats.station = "$NEW$"
    stream[1].trim(origin + 20)
    stream += stream[2].slice(origin + 12)
    stream[2].trim(endtime=origin + 10)
    stream.write(tmp_path / "all.mseed")
    (tmp_path / "cut.mseed").write_bytes((tmp_path / "all.mseed").read_bytes()[:700])
    project = example("ridgecrest-2019")
    project["waveforms"][0]["files"] = str(tmp_path / "*.mseed")
    project["offsets"] = [{"file": "absent.csv"}]
    (tmp_path / "p.toml").write_text(tomlkit.dumps(project))
    status, out, err = run_command("check", tmp_path / "p.toml", "--data", folder, "-o", tmp_path / "s.png")
    causes = "cut short", "$NEW$ has no coordinates", "misses the P wave", "it has a gap", "absent.csv"
    assert (status, [cause for cause in causes if cause not in err]) == (2, [])
    assert "4 of 6 records are flagged" in out
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="cut short"):
        run(tmp_path / "p.toml", data=folder)


def test_arrivals_size_and_the_lack_of_a_fault(tmp_path):
    project, stream = project_of(quantity="displacement"), made_stream(LXZ=0.01 * wavelet())
    checked = check_project(project, stream=stream)
    assert checked.problems[0].startswith("there is no [[fault]]")
    np.testing.assert_allclose(
        checked.records[0].arrivals_s, np.hypot(33.28, 10) / np.array([6, 3.5]), rtol=1e-3
    )
    with pytest.raises(InputError, match="is no figure's name"):
        checked.plot(tmp_path / "section.txt")

    fault = {"strike": 0, "dip": 90, "rake": 0, "length_km": 12, "width_km": 8, "cell_km": 2}
    project["fault"] = [fault | {"hypocentre_along_km": 6, "hypocentre_down_km": 4}]
    (size,) = check_project(project | {"inversion": {"time_windows": 3}}, stream=stream).sizes
    assert (size.cells, size.unknowns, size.samples) == (24, 24 * 2 * 3, 81)


@pytest.mark.parametrize(
    ("stream", "block", "problem", "flags"),
    [
        (made_stream(LXZ=0 * wavelet()), {}, "all its records are flat", ["dead"]),
        (made_stream(latitude=-35, LXZ=wavelet()), {}, "km away", ["unusable"]),
        (made_stream(LXZ=wavelet(7)), {"window_s": [0, 9]}, "no [[fault]]", ["short"]),
    ],
)
def test_flat_distant_and_late_records(stream, block, problem, flags):
    checked = check_project(project_of(quantity="displacement", **block), stream=stream)
    assert problem in checked.problems[-1]
    assert list(checked.records[0].flags) == flags
