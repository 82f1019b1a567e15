import pytest

from asperity.errors import AsperityWarning, InputError
from greens.sites import Site, read_sites

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def sites(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_text(text, encoding=encoding)
        return read_sites(tmp_path / "a.csv")

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("network,station,latitude,longitude,sensor_depth_m,vs30_m_s\nNA,007,35.5,-117.3,100,350", "utf-8"),
        ("Net;Code;Lat (°);Lon (°);Sensor depth (km);Vs30;Loc\nNA;007;35,5;242,7;0,1;350;--", "cp1252"),
        ("観測点の一覧\nnet,観測点コード,緯度,経度,stdp_m,AVS30\nNA,007,35.5,-117.3,100,350", "cp932"),
        ("NET\tSITE\tLAT\tLONG\tSensorDepthM\tVs30 [km/s]\nNA\t007\t35.5N\t117.3W\t100\t0.35", "utf-16"),
    ],
)
def test_every_form_gives_the_same_site(sites, text, encoding):
    assert sites(text, encoding) == [Site("007", 35.5, -117.3, 0.1, vs30_m_s=350, network="NA")]


def test_na_is_a_name_but_no_number(sites):
    assert sites("station,lat,lon,vs30\nNA,1,2,NA") == [Site("NA", 1, 2)]


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("sensor_dept_m", "sensor_depth_m"),
        ("senser_depht_m", "sensor_depth_m"),
        ("vs03_m_s", "vs30_m_s"),
        ("v30", "vs30_m_s"),
        ("modle", "model"),
        ("models", "model"),
        ("netwrk", "network"),
        ("sensor_depth", "sensor_depth_m"),
    ],
)
def test_a_misspelled_optional_column_is_refused(sites, heading, meant):
    with pytest.raises(InputError, match=f"line 1: .*'{heading}'.*{meant}"):
        sites(f"station,lat,lon,{heading}\nA,1,2,300")


def test_a_longer_name_for_an_optional_column_is_pointed_out(sites):
    with pytest.warns(AsperityWarning, match="'vs30_measured' is not known.*vs30_m_s"):
        sites("station,lat,lon,vs30_measured\nA,1,2,300")


def test_other_columns_are_passed_over(sites):
    text = "station,lat,lon,elevation_m,quantity,units,east_km,basin_depth_m\nA,1,2,3,velocity,m/s,4,5"
    assert sites(text) == [Site("A", 1, 2)]


def test_a_plain_depth_is_the_sensors_with_a_warning(sites):
    with pytest.warns(AsperityWarning, match="taken as the depth of the sensors"):
        assert sites("station,lat,lon,Depth (m)\nA,1,2,100")[0].depth_km == 0.1
    with pytest.raises(InputError, match="unit of 'Depth'"):
        sites("station,lat,lon,Depth\nA,1,2,100")


def test_own_layers_by_a_windows_path(sites, tmp_path):
    (tmp_path / "soil").mkdir()
    (tmp_path / "soil" / "a.txt").write_text("top_m vp vs rho qp qs\n0 1500 300 1800 50 20")
    assert sites("site,lat,lon,model\nA,1,2,soil\\a.txt")[0].layers.vs_km_s == [0.3]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,136,35,", "line 2: .*swapped"),
        ("A,1,2,\nA,1,3,", "line 3: A stands twice"),
        (",1,2,", "no name"),
        ("A,,2,", "no coordinates"),
        ("A,1,2,0.35", "Give it in m/s"),
    ],
)
def test_faults_are_named(sites, rows, message):
    with pytest.raises(InputError, match=message):
        sites(f"station,lat,lon,vs30\n{rows}")
