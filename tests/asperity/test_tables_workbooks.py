import csv
import zipfile
from contextlib import suppress
from datetime import UTC, datetime, time

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from slip_models import synthetic_model

from asperity import read_model
from asperity.errors import InputError
from asperity.tables import read_table

ROWS = [["Stations"], [], ["Station", "Lat\n(deg)", "Lon"], ["NA", 35.5, 242.7], ["# gone"], [7, -33, "136"]]
SHEET = "xl/worksheets/sheet1.xml"


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
        sheet["A6"].number_format = "000"
    book.save(path)
    return path


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, change(content) if name == SHEET else content)
    return path


def sites(path):
    rows = read_table(path, ("latitude", "longitude"))
    return [(row.text("station"), row.number("latitude"), row.number("longitude")) for row in rows]


def test_the_visible_sheet_with_the_columns_is_read_whatever_the_file_is_called(tmp_path):
    path = workbook(tmp_path / "a.csv", notes=[["Read me"]], hidden=ROWS, list=ROWS)
    assert sites(path) == [("NA", 35.5, -117.3), ("007", -33, 136)]


def test_a_wrong_statement_of_size_drops_no_rows(tmp_path):
    path = rewritten(workbook(tmp_path / "a.xlsx", a=ROWS), lambda xml: xml.replace(b"A1:C6", b"A1:C4"))
    assert len(sites(path)) == 2


def test_dates_and_times_of_day(tmp_path):
    rows = [["s_time", "date"], [datetime(2004, 12, 14, 5, 56, 13, 200000)]]
    rows.append([time(5, 56, 13, 200000), datetime(2004, 12, 14)])
    times = [row.time("s_time") for row in read_table(workbook(tmp_path / "a.xlsx", a=rows), ["s_time"])]
    assert times == [datetime(2004, 12, 14, 5, 56, 13, 200000, UTC)] * 2


def test_a_formula_gives_its_stored_value_or_an_error(tmp_path):
    path = workbook(tmp_path / "a.xlsx", a=[["lat", "lon"], ["=1+1", 3]])
    with pytest.raises(InputError, match=r"sheet 'a', row 2: latitude is '=1\+1'"):
        sites(path)
    stored = rewritten(path, lambda xml: xml.replace(b"<v />", b"<v>2</v>").replace(b"<v></v>", b"<v>2</v>"))
    assert sites(stored) == [("", 2, 3)]


def test_a_slip_table_saved_as_a_workbook(tmp_path):
    model = synthetic_model()
    model.write(tmp_path / "slip.csv")
    rows = list(csv.reader((tmp_path / "slip.csv").read_text().splitlines()))
    assert read_model(workbook(tmp_path / "slip.xlsx", a=rows)).slip_m == pytest.approx(model.slip_m)


def test_two_sheets_that_fit_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"sheet 'old'.*another such table.*sheet 'new'"):
        sites(workbook(tmp_path / "a.xlsx", old=ROWS, new=ROWS))


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    path = rewritten(workbook(tmp_path / "a.xlsx", a=ROWS), lambda xml: xml + b" " * 101 * 2**20)
    with pytest.raises(InputError, match="unpacks to 101 MB"):
        sites(path)


@pytest.mark.slow
def test_a_row_far_beyond_any_sheet_is_refused(tmp_path):
    path = rewritten(
        workbook(tmp_path / "a.xlsx", a=ROWS), lambda xml: xml.replace(b'r="6"', b'r="9999999999"')
    )
    with pytest.raises(InputError, match="too many"):
        sites(path)


def test_an_old_workbook_is_named(tmp_path):
    (tmp_path / "a.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(InputError, match=r"old \(\.xls\).*Save it as \.xlsx"):
        sites(tmp_path / "a.xls")


@settings(max_examples=40)
@given(st.integers(300, 1200), st.binary(max_size=3), st.booleans())
def test_any_damage_gives_rows_or_our_error(tmp_path_factory, where, noise, inside):
    def damaged(content):
        return content[:where] + noise + content[where + 1 :]

    path = workbook(tmp_path_factory.getbasetemp() / "any.xlsx", a=ROWS)
    if inside:
        rewritten(path, damaged)
    else:
        path.write_bytes(damaged(path.read_bytes()))
    with suppress(InputError):
        assert 1 <= len(sites(path)) <= 2
