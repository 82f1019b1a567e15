import bz2
import codecs
import gzip
import tarfile
import warnings
import zipfile

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

from asperity import AsperityWarning, InputError
from asperity.waveforms import archives, find_files, read_waveforms, write_miniseed


def record(station="ABC", channel="HNZ"):
    values = np.random.default_rng(0).normal(size=3000).astype(np.float32)
    return obspy.Trace(values, {"station": station, "channel": channel, "delta": 0.01})


def test_knet_and_kiknet_reproduce_their_headers_peaks(shared_data):
    stream = read_waveforms(find_files("[AN]*", shared_data / "knet"))
    assert len({trace.id for trace in stream}) == 12
    for trace in stream:
        peak_gal = 100 * np.abs(trace.data - trace.data.mean()).max()
        assert peak_gal == pytest.approx(trace.stats.knet.accmax, abs=6e-4)
        assert trace.stats.quantity == "acceleration"
    borehole, surface = (stream.select(id=f"BO.NGNH31.{code}.HNE")[0].stats for code in ("01", "02"))
    assert (borehole.coordinates.elevation, surface.coordinates.elevation) == (502.5, 720)
    assert borehole.file.endswith(".EW1")


@pytest.mark.parametrize("encoding", ["cp932", "utf-8-sig", "utf-16"])
def test_jma_csv(shared_data, tmp_path, encoding):
    text = (shared_data / "jma-intensity/Q4169D2004.csv").read_bytes().decode("cp932")
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    stream = read_waveforms(tmp_path / "a.csv")
    assert [trace.id for trace in stream] == ["JP.9D2..HNN", "JP.9D2..HNE", "JP.9D2..HNZ"]
    assert [trace.data[0] for trace in stream] == pytest.approx([0.015e-2, -0.023e-2, -0.011e-2])
    assert stream[0].stats.starttime == obspy.UTCDateTime("2016-04-15T16:45:50")
    assert stream[0].stats.coordinates.latitude == 32.5874


def test_jma_zeros_are_no_position(shared_data):
    assert "coordinates" not in read_waveforms(shared_data / "jma-intensity/AA06EA01.csv")[0].stats


@pytest.mark.parametrize(
    "name",
    [
        "knet/AOM0011801241951.EW",
        "jma-intensity/AA06EA01.csv",
        "anza-2013-egf-pair/mainshock.AZ.TRAN.HNE.sac",
        "microtremor-ut-stn11/UT.STN11.A2_C50.miniseed",
    ],
)
@pytest.mark.parametrize("kept_bytes", [0, 100, 4096 + 128, 50_001])
def test_truncated_files_are_refused(shared_data, tmp_path, name, kept_bytes):
    (tmp_path / "cut").write_bytes((shared_data / name).read_bytes()[:kept_bytes])
    with pytest.raises(InputError, match=r"cut: .*again|cut: .*cut short"):
        read_waveforms(tmp_path / "cut")


def test_pickles_are_never_loaded(tmp_path, monkeypatch):
    obspy.Stream([record()]).write(str(tmp_path / "a.pickle"), format="PICKLE")
    loads = []
    monkeypatch.setattr("pickle.load", lambda *args, **kwargs: loads.append(args))
    with pytest.raises(InputError, match="pickles are not accepted"):
        read_waveforms(tmp_path / "a.pickle")
    assert not loads


def test_a_path_is_no_pattern(tmp_path):
    record().write(str(tmp_path / "a[1].sac"), format="SAC")
    assert len(read_waveforms(find_files("a[1].sac", tmp_path))) == 1
    with pytest.raises(InputError, match="cannot be read"):
        read_waveforms(tmp_path / "*.sac")
    with pytest.raises(InputError, match=r"no file matches.*holds a\[1\].sac"):
        find_files("records/*.mseed", tmp_path)


def test_archives(tmp_path, monkeypatch):
    record().write(str(tmp_path / "a.sac"), format="SAC")
    (tmp_path / "plot.ps.gz").write_bytes(gzip.compress(b"%!PS"))
    with tarfile.open(tmp_path / "event.tar.gz", "w:gz") as tar:
        tar.add(tmp_path / "a.sac", "event/a.sac")
        tar.add(tmp_path / "plot.ps.gz", "plot.ps.gz")
    with pytest.warns(AsperityWarning, match="plot.ps"):
        assert np.array_equal(read_waveforms(tmp_path / "event.tar.gz")[0].data, record().data)
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="Unpack it"):
        read_waveforms(tmp_path / "event.tar.gz")


@pytest.mark.parametrize(("limit", "value"), [("MAX_UNPACKED_BYTES", 1500), ("MAX_MEMBERS", 1)])
def test_an_archive_past_a_limit_is_refused_before_it_is_written(tmp_path, monkeypatch, limit, value):
    with zipfile.ZipFile(tmp_path / "event.zip", "w") as zipped:
        zipped.writestr("a.sac", bytes(1000))
        zipped.writestr("b.sac", bytes(1000))
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(archives, limit, value)
    with pytest.raises(InputError, match="Unpack it"):
        archives.unpack(tmp_path / "event.zip", scratch)
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress])
def test_a_stream_unpacks_up_to_the_limit_and_no_further(tmp_path, monkeypatch, compress):
    content = np.random.default_rng(0).integers(16, size=2_500_000, dtype=np.uint8).tobytes()
    (packed := tmp_path / "a.packed").write_bytes(compress(content))
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", len(content))
    assert archives.unpack(packed, tmp_path)[0][1].read_bytes() == content
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", len(content) - 1)
    with pytest.raises(InputError, match="Unpack it"):
        archives.unpack(packed, tmp_path)


@given(st.lists(st.text(min_size=1, max_size=9), min_size=1, max_size=6, unique=True))
def test_any_codes_survive_miniseed(tmp_path_factory, stations):
    folder = tmp_path_factory.mktemp("codes")
    with warnings.catch_warnings(action="ignore"):
        write_miniseed(obspy.Stream([record(name) for name in stations]), folder / "a.mseed")
    assert len({trace.id for trace in obspy.read(folder / "a.mseed")}) == len(stations)
    assert sorted(trace.stats.station for trace in read_waveforms(find_files("*", folder))) == sorted(
        stations
    )


def test_shortened_codes_are_announced_and_do_not_outlive_their_file(tmp_path):
    with pytest.warns(AsperityWarning, match="'HKD020', which is stored as 'HK020'"):
        write_miniseed(obspy.Stream([record("HKD020")]), tmp_path / "a.mseed")
    write_miniseed(obspy.Stream([record("HK020")]), tmp_path / "a.mseed")
    assert read_waveforms(tmp_path / "a.mseed")[0].stats.station == "HK020"


@given(st.integers(0, 900), st.binary(min_size=1, max_size=6), st.sampled_from([0, 1]))
def test_damaged_text_records_give_a_result_or_our_error(shared_data, tmp_path_factory, place, junk, kind):
    name = ["knet/AOM0011801241951.EW", "jma-intensity/Q416EED018.csv"][kind]
    content = (shared_data / name).read_bytes()
    path = tmp_path_factory.mktemp("fuzz") / "damaged"
    path.write_bytes(codecs.BOM_UTF8 * (1 - kind) + content[:place] + junk + content[place + 3 :])
    try:
        with warnings.catch_warnings(action="ignore"):
            assert all(trace.stats.npts for trace in read_waveforms(path))
    except InputError as error:
        assert str(error).startswith(str(path))
