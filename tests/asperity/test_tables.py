import csv
import warnings
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asperity.errors import AsperityWarning, InputError
from asperity.tables import read_table, write_table

pytestmark = pytest.mark.filterwarnings("error")

CLEAN = "station,latitude,longitude\nNA,35.5,-117.3\n007,-33.125,136\n"
SITES = [("NA", 35.5, -117.3), ("007", -33.125, 136)]
FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " "),
    "padded": CLEAN.replace(",", " ,  "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'station,lat,lon\n"NA","35,5","-117,3"\n"007" , "-33,125",136',
    "lined up with tabs": "station\t\tlat\tlon\nNA\t35.5\t\t-117.3\n007\t\t\t-33.125\t136",
    "tabs above spaces": "station\tlat\tlon\nNA 35.5 -117.3\n007\t-33.125 136",
    "lined up with spaces": "Station code   Lat (deg)  Lon (deg)\nNA   35.5  -117.3\n007 -33.125 136",
    "units among spaces": "sta lat (°N) lon [deg E]\nNA 35.5 -117.3 # moved\n007 -33.125 136",
    "titles": 'Station latitude and longitude\n"Table 1, 2009\n\n' + CLEAN,
    "a comment that names the columns": "# station, latitude, longitude\n" + CLEAN,
    "an old header in a comment": CLEAN.replace("\n", "\n# station,longitude,latitude\n", 1),
    "comments and empty rows": CLEAN.replace("\n", "\n\n,,\n# it's \"a\n% b\n#OLD,1,2\n"),
    "a header as a comment": "# " + CLEAN,
    "fdsn": "#Network|Station|Latitude|Longitude\nX|NA|35.5|-117.3\nX|007|-33.125|136",
    "markdown": "```\n| station | lat | lon |\n|---|--:|--:|\n|NA|35.5|-117.3|\n|007|-33.125|136|\n```",
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "order and case": "LONG.,Station Name,Lat,Code\n-117.3,a,35.5,NA\n136,b,-33.125,007",
    "a row of units": CLEAN.replace("\n", "\n,deg,(deg)\n", 1),
    "an index and notes": ',station,lat,lon,note,note\n0,NA,35.5,-117.3,"two\nlines",\n1,007,-33.125,136',
    "joined files": "station,lat,lon\nNA,35.5,-117.3\n\ufeffstation,lat,lon\n007,-33.125,136",
    "0 to 360": CLEAN.replace("-117.3", "242.7"),
    "hemispheres": "station,lat,lon\nNA,35°30'N,117.3 W\n007,33°07′30″S,E136",  # noqa: RUF001
    "west": "station,lat,Longitude (°W)\nNA,35.5,117.3\n007,-33.125,136E",
    "japanese": "観測点コード,緯度（度）,経度（度）\nNA,３５．５,−117.3\n007,-33.125,136",  # noqa: RUF001
    "kept as text": CLEAN.replace("007", '="007"'),
    "fortran": CLEAN.replace("136", "1.36D+02"),
}


@pytest.fixture
def table(tmp_path):
    def read(text, *required):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "a.csv", required or ("latitude", "longitude"))

    return read


def sites(rows):
    return [(row.text("station"), row.number("latitude"), row.number("longitude")) for row in rows]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_one(table, form):
    assert sites(table(FORMS[form])) == SITES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,lat,lon\nA,35,5,136,2", "line 2: 5 values under 3.*decimals need a point"),
        ("station lat lon\nSan Jose 35 136", "line 2: 4 values.*quotes"),
        ("station lat lon vs30\nA 35 136", "line 2: 3 values under 4"),
        ("station,lat,latitude,lon\nA,1,2,3", "line 1: column latitude stands twice"),
        ("station,latitde,lon\nA,1,2", "'latitde'.*Did you mean latitude"),
        ("station,lat (rad),lon\nA,1,2", r"unit of 'lat \(rad\)'"),
        ("station,lat,lon (W)\nA,1,-2", "either side"),
        ("station,lat,lon\nA,35E,2", "latitude is '35E'"),
        ("station,lat,lon\nA,-35N,2", "latitude is '-35N'"),
        ("station,lat,lon\nA,1,2\n#N/A,#N/A,2", "line 3: latitude is '#N/A'"),
        ("station,lat,lon\nA,1_0,2", "finite number"),
        ("station,lat,lon\nA,1e999,2", "finite number"),
        ('station,lat,lon,note\nA,1,2,"\nB,3,4,"\nC,5,6,', "line 2: a quotation mark"),
        ('station,lat,lon\n"A,1,2\nB,3,4', "line 2: a quotation mark"),
        ("A,1,2", "no column named latitude, longitude"),
        ("station,lat,lon\n# none", "no rows"),
        ("lat,lon\n" + "1" * 200_000, "line 2: is longer"),
        ("lat,lon\n" + "1,1\n" * 2_600_000, "2,600,001 lines"),
    ],
    ids=lambda value: value[:30],
)
def test_what_is_unclear_is_refused_with_its_cause(table, text, message):
    with pytest.raises(InputError, match=message):
        sites(table(text))


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Depth (m)", "1100"), ("DEPTH [km]", "1.1"), ("depthInMetres", "1 100"), ("Depth/km", "1.1 km")],
)
def test_units_in_headings(table, heading, cell):
    assert table(f"lat,lon,{heading}\n1,2,{cell}")[0].number("depth_km") == 1.1


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("depth", "1", "unit of 'depth'.*depth_km or depth_m"),
        ("Depth (ft)", "1", "unit of"),
        ("depth_km", "1 m", "finite number"),
        ("dpeth_km", "1", "Did you mean depth_km"),
    ],
)
def test_an_optional_column_is_not_dropped_in_silence(table, heading, cell, message):
    with pytest.raises(InputError, match=message):
        table(f"lat,lon,{heading}\n1,2,{cell}")[0].number("depth_km", 0)


def test_columns_that_nobody_asks_for_do_no_harm(table):
    row = table("lat,lon,depth,DEM,north_km,north_mm,comment\n1,2,3,4,5,6,x")[0]
    assert [row.text(name) for name in ("north_m", "north_mm", "east_m", "moment_nm")] == ["", "6", "", ""]


@pytest.mark.parametrize(
    ("row", "value"),
    [("1,5;2;1,250", 1.25), ("1.5;2;1.250", 1.25), ("1,5;2;1.250,5", 1250.5), ("35.125;2;1.250", 1.25)],
)
def test_the_other_numbers_tell_decimals_from_thousands(table, row, value):
    assert table(f"lat;lon;depth_km\n{row}")[0].number("depth_km") == value


@pytest.mark.parametrize("row", ["1,5;2;1.250", "1.5;2;1,250", "1;2;1.250"])
def test_a_mark_that_may_be_either_is_refused(table, row):
    with pytest.raises(InputError, match=r"may be 1\.250 or 1250"):
        table(f"lat;lon;depth_km\n{row}")[0].number("depth_km")


def test_a_name_that_looks_like_a_comment_is_pointed_out(table):
    with pytest.warns(AsperityWarning, match="line 2: taken for a comment"):
        assert len(table("site,lat,lon\n#1,1,2\nB,3,4")) == 1


@pytest.mark.parametrize(
    "text",
    [
        "station,s_time\nA,2004-12-14T05:56:13.2Z",
        "station s_time\nA 2004/12/14 14:56:13.2 JST",
        "Station,S time (JST)\nA,2004/12/14 14:56:13.2",
        "station,s_time_jst\nA,2004/12/14 14:56:13.2",
        "Station;S arrival [UTC+9];Date\nA;14:56:13,2;14.12.2004",
        "station,s_time,Time zone\nA,2004-12-14 14:56:13.2,Asia/Tokyo",
    ],
)
def test_times(table, text):
    assert table(text, "station", "s_time")[0].time("s_time") == datetime(
        2004, 12, 14, 5, 56, 13, 200000, UTC
    )


NAMES = ["=1+1", "+1", "-A", "@SUM(A1)", " =1", "a;=1+1", "a\t=1", "a\r=1", 'a;"=1', "'=1", "#1", "NA", "007"]


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_written_cell_starts_a_formula_wherever_a_spreadsheet_splits(tmp_path, delimiter):
    write_table(tmp_path / "a.csv", {"station": NAMES, "=x": NAMES})
    with (tmp_path / "a.csv").open(newline="") as file:
        cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
    assert len(cells) > len(NAMES)
    assert [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))] == []


def test_written_names_come_back_and_numbers_stay_numbers(tmp_path):
    write_table(tmp_path / "a.csv", {"station": NAMES, "latitude": [-1.5] * len(NAMES)})
    rows = read_table(tmp_path / "a.csv", ("station", "latitude"))
    assert [row.text("station") for row in rows] == [name.replace("\r", "\n") for name in NAMES]
    assert (tmp_path / "a.csv").read_text().count(",-1.5\n") == len(NAMES)


PIECES = [
    *",;\t |\"#\n\n\n.-()°:'",
    "  ",
    "1",
    "250",
    "e9",
    "N",
    "km",
    "m",
    "lat",
    "lon",
    "depth",
    "s_time",
    "²",
]


@settings(max_examples=400)
@given(
    st.sampled_from(["", *FORMS.values()]), st.lists(st.sampled_from(PIECES), max_size=12), st.integers(0, 60)
)
def test_any_text_gives_rows_or_our_error(tmp_path_factory, text, pieces, where):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text[:where] + "".join(pieces) + text[where:], encoding="utf-8")
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=AsperityWarning):
        for row in read_table(path, ("latitude", "longitude")):
            assert abs(row.number("latitude") + row.number("depth_km", 0)) < float("inf")
            assert not 180 < row.number("longitude") <= 360
