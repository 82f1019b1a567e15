"""Tables of permanent displacement."""

import numpy as np
import pytest

from asperity.errors import InputError
from invert.project import Offsets
from invert.records.offsets import read_offsets

HEADER = "station,latitude,longitude,"


def offsets_of(tmp_path, text, **block):
    (tmp_path / "offsets.csv").write_text(HEADER + text)
    return read_offsets(tmp_path / "offsets.csv", Offsets(file="offsets.csv", **block), 1.0)


def test_illapels_columns_are_taken_by_name(shared_data):
    table = read_offsets(shared_data / "illapel-2015/static-gnss.csv", Offsets(file="", exclude="valn"), 1.0)
    at_pedr = np.array(table.stations) == "PEDR"
    assert len(table.sites) == 9
    assert table.component[at_pedr].tolist() == [0, 1, 2]
    assert table.observed_m[at_pedr].tolist() == [-0.1002, -0.5331, -0.0364]
    assert table.sigma_m[at_pedr].tolist() == [0.0015, 0.0018, 0.0039]
    assert table.total_sigma_m[at_pedr][0] == pytest.approx(np.hypot(0.0015, 0.05 * 0.54366), rel=1e-4)


def test_levelling_and_gnss_in_one_table_with_mixed_units(tmp_path):
    table = offsets_of(
        tmp_path, "east_mm,sigma_east_mm,up_m,sigma_up_cm\n007,35,135,,,-0.2,1\nG,35,136,40,2,,\n"
    )
    assert table.stations == ["007", "G"]
    assert table.component.tolist() == [2, 1]
    np.testing.assert_allclose([table.observed_m, table.sigma_m], [[-0.2, 0.04], [0.01, 0.002]])


@pytest.mark.parametrize(
    ("text", "block", "message"),
    [
        ("up_m\nA,35,135,0.1\n", {}, "line 2: sigma_up_m is empty"),
        ("up_m,sigma_up_m\nA,35,135,0.1,0\n", {}, "a positive error"),
        ("up_m,sigma_up_m\nA,35,135,450,3\n", {}, "Give the column's unit"),
        ("up_m,sigma_up_m\nA,35,135,,\n", {}, "it has no north_m"),
        ("up_m,sigma_up_m,east\nA,35,135,1,1,1\n", {}, "east needs one column that names its unit"),
        ("up_m,sigma_up_m\nA,35,135,1,1\nA,35,135,2,1\n", {}, "stands twice"),
        ("up_m,sigma_up_m\nA,35,135,1,1\n", {"exclude": "B"}, "exclude names 'B'"),
        ("up_m,sigma_up_m\nA,35,135,1,1\n", {"relative": True}, "too few stations"),
    ],
)
def test_bad_tables(tmp_path, text, block, message):
    with pytest.raises(InputError, match=message):
        offsets_of(tmp_path, text, **block)
