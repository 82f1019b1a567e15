"""`asperity fetch`, against a data centre on loopback."""

import numpy as np
import obspy
import pytest
from fdsn_mock import data_centre
from obspy import Inventory, Stream
from obspy.core.inventory import Channel, Network, Response, Station
from raw_records import EVENT, ORIGIN, RIDGECREST, made_stream, project_of, wavelet

from asperity.errors import AsperityWarning, InputError
from invert.new_event.checking import check_project
from invert.new_event.fetching import fetch_records
from invert.new_event.starter import init_project

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")
LATITUDES = {"A": 35.1, "B": 35.2, "C": 35.3, "FAR": 37.0}
SOURCE = {"magnitude": 6, "strike": 0, "dip": 45, "rake": 90}


def station_of(code, latitude):
    response = Response.from_paz([], [], 4e5, input_units="M/S**2", output_units="COUNTS")
    channels = [Channel(name, "", latitude, 135, 0, 0, 0, -90, response=response) for name in ("HHZ", "HNZ")]
    return Station(code, latitude, 135, 0, channels)


@pytest.fixture
def centre():
    counts = (1e4 * wavelet()).astype(np.int32)
    stream = sum((made_stream(code, HHZ=counts, HNZ=counts) for code in LATITUDES), Stream())
    inventory = Inventory([Network("XX", [station_of(*pair) for pair in LATITUDES.items()])])
    with data_centre(stream, inventory) as server:
        yield server


@pytest.fixture
def project(tmp_path):
    return init_project(tmp_path / "quake", **EVENT, **SOURCE)


def files_beside(project):
    return sorted(p.name for p in project.parent.rglob("*") if p.is_file() and p != project)


def stations_asked(centre):
    return [query["station"] for service, query in centre.requests if service == "dataselect"]


def test_fetched_files_are_ready_for_the_project(centre, project, run_command):
    status, out, _ = run_command("fetch", project, "--provider", centre.url)
    assert (status, "3 downloaded" in out) == (0, True)
    assert files_beside(project) == [f"XX.{code}.{kind}" for code in "ABC" for kind in ("mseed", "xml")]
    (trace,) = obspy.read(project.parent / "waveforms/XX.B.mseed")
    assert (trace.stats.channel, trace.stats.starttime) == ("HNZ", ORIGIN - 20)
    np.testing.assert_array_equal(trace.data, centre.stream.select(id=trace.id)[0].data[: len(trace)])
    checked = check_project(project)
    assert (len(checked.records), checked.problems) == (3, [])


@pytest.mark.parametrize("service", ["dataselect", "station"])
@pytest.mark.parametrize("trouble", [503, "damaged", "broken off"])
def test_a_failure_leaves_no_file_and_the_next_run_resumes(centre, project, run_command, service, trouble):
    centre.troubles[service, "B"] = trouble
    status, _, err = run_command("fetch", project, "--provider", centre.url)
    assert (status, "Run this again" in err, "XX.B:" in err) == (2, True, True)
    assert files_beside(project) == ["XX.A.mseed", "XX.A.xml", "XX.C.mseed", "XX.C.xml"]
    centre.troubles.clear()
    centre.requests.clear()
    fetched = fetch_records(project, centre.url)
    assert (fetched.downloaded, fetched.kept, stations_asked(centre)) == (["XX.B"], ["XX.A", "XX.C"], ["B"])


def test_the_next_instrument_or_station_stands_in_for_one_without_data(centre, project):
    centre.stream.remove(centre.stream.select(id="XX.B..HNZ")[0])
    centre.troubles["dataselect", "A"] = 403
    fetched = fetch_records(project, centre.url, radius_km=300, max_stations=2)
    assert (fetched.without_data, fetched.downloaded, fetched.beyond_limit) == (
        ["XX.A"],
        ["XX.B", "XX.C"],
        ["XX.FAR"],
    )
    assert obspy.read(project.parent / "waveforms/XX.B.mseed")[0].stats.channel == "HHZ"


def test_a_users_file_stays_and_a_longer_window_is_noticed(centre, tmp_path):
    block = {"files": "w/*.mseed", "stations": "s/*", "channels": "hh?"}
    (tmp_path / "s").mkdir()
    (tmp_path / "s/XX.A.xml").write_text("corrected by the user")
    fetch_records(project_of(**block), centre.url, data=tmp_path, max_stations=1)
    assert (tmp_path / "s/XX.A.xml").read_text() == "corrected by the user"
    assert obspy.read(tmp_path / "w/XX.A.mseed")[0].stats.channel == "HHZ"
    with pytest.warns(AsperityWarning, match="end before window_s does"):
        fetch_records(project_of(**block, window_s=[0, 150]), centre.url, data=tmp_path, max_stations=1)


def test_a_stations_code_cannot_steer_the_path(centre, project):
    centre.inventory[0][0].code = centre.stream[1].stats.station = "/../x"
    assert fetch_records(project, centre.url, max_stations=1).downloaded == ["XX./../x"]
    assert sorted(p.relative_to(project.parent).as_posix() for p in project.parent.parent.rglob("*x.*")) == [
        "stations/XX._.._x.xml",
        "waveforms/XX._.._x.mseed",
    ]


def test_a_failing_centre_is_not_asked_for_ever(centre, project):
    centre.inventory[0].stations = [station_of(f"S{n}", 35.1) for n in range(8)]
    centre.troubles.update({("dataselect", f"S{n}"): 500 for n in range(8)})
    assert (len(fetch_records(project, centre.url).failed), len(stations_asked(centre))) == (8, 5)


def test_bad_requests(centre, project, run_command):
    assert "Missing option '--provider'" in run_command("fetch", project)[2]
    with pytest.raises(InputError, match="'nowhere' is not known"):
        fetch_records(project, "nowhere")
    centre.troubles["application.wadl"] = 404
    with pytest.raises(InputError, match="Check the address"):
        fetch_records(project, f"{centre.url}/elsewhere")
    centre.troubles = {"query": 503}
    with pytest.raises(InputError, match="Service temporarily unavailable"):
        fetch_records(project, centre.url)
    centre.troubles = {}
    with pytest.raises(InputError, match="has no station within 5 km"):
        fetch_records(project, centre.url, radius_km=5)
    with pytest.raises(InputError, match="give a radius"):
        fetch_records(project, centre.url, radius_km=-1)
    with pytest.raises(InputError, match="would find what is fetched"):
        fetch_records(project_of(files="*.sac", stations="stations.csv"), centre.url)
    centre.stream = Stream()
    assert "serves no records" in run_command("fetch", project, "--provider", centre.url)[2]
    assert not files_beside(project)


@pytest.mark.slow
def test_ridgecrest_from_a_few_flags_to_a_slip_model(shared_data, tmp_path):
    from invert.pipeline import run

    folder = shared_data / "ridgecrest-2019"
    # The other nodal plane is given, so the inversion has to choose the second candidate.
    project = init_project(tmp_path, **RIDGECREST, magnitude=7.1, strike=49, dip=90, rake=-5)
    with data_centre(
        obspy.read(folder / "waveforms/*"), obspy.read_inventory(folder / "stationxml/*")
    ) as centre:
        assert len(fetch_records(project, centre.url).downloaded) == 11
    result = run(project)
    print(result.summary["candidates"])
    assert result.model.faults[0].strike == 139
    assert 3.3e19 < result.summary["moment_nm"] < 6.5e19
    assert result.summary["variance_reduction"] > 0.7
