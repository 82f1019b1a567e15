"""Synthetic files with the irregularities of published ones."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from slip_models import BENT, distance_km, places, read_quietly, read_with_warnings, synthetic_model, turn

from asperity import InputError

LAYERS = (
    "% DEPTH P-VEL S-VEL DENS\n% [km] [km/s] [km/s] [g/cm^3]\n% 0.00 5.50 3.00 2.50\n% 7.00 6.00 4.00 2.50"
)
HEADER = f"""\
% ------  FINITE-SOURCE RUPTURE MODEL  ------
% Event : Synthetic (Nowhere)   01/02/1950   [Nobody]
% Loc  : LAT  =  35.000      LON = 135.000      DEP = 7.00
% Size : LEN  =  16.00 km    WID =  12.00 km    Mw = 7.00       Mo = 4.712e+019 Nm
% Mech : STRK =  90         DIP =  30          RAKE =  65      Htop = 4.00 km
% Rupt : HypX =  2.00 km    HypZ = 6.00 km    avTr = 2.0 s    avVr = 2.5 km/s
% Invs :   Nx  =    4           Nz  =    3        Fmin = 0.05 Hz     Fmax = 0.5 Hz
% Invs :   Dx  =   4.00 km      Dz  =  4.00 km
% Invs :   Ntw =   5            Nsg =   1         (# of time-windows,# of fault segments)
% Invs :   LEN =  2.00 s        SHF =  1.00 s     (time-window length and time-shift)
% SVF  :   triang
% VELOCITY-DENSITY STRUCTURE
{LAYERS}
% SOURCE MODEL PARAMETERS
%   Nsbfs =     12 subfaults
%   Coordinates are given for top-center of each subfault or segment: |'|
%   LAT       LON       X==NS     Y==EW       Z       SLIP
% ------
"""
SLIP_M = np.arange(1.0, 13)
MOMENT_NM = 16e6 * (22.5e9 * 10 + 40e9 * 68)


def rows(south=1):
    """Top centres on SRCMOD's flat map, rounded as there."""
    lines = []
    for index, slip_m in enumerate(SLIP_M):
        down, along = divmod(index, 4)
        east, north = 4.0 * along, -south * (4 * down - 6) * np.cos(np.radians(30))
        latitude, longitude = 35 + north / 111.12, 135 + east / 111.12 / np.cos(np.radians(35))
        lines.append(
            f"{latitude:8.3f} {longitude:8.3f} {east:8.3f} {north:8.3f} {4 + 2 * down:7.3f} {slip_m:7.3f}"
        )
    return lines


@pytest.fixture
def read(tmp_path):
    def read_text(text):
        (tmp_path / "model").write_text(text)
        return read_with_warnings(tmp_path / "model")

    return read_text


def fsp(lines=None, *changes):
    header = HEADER
    for old, new in changes:
        assert old in header
        header = header.replace(old, new)
    return header + "\n".join(lines or rows()) + "\n"


def assert_is_the_plane(model):
    (fault,) = model.faults
    assert (fault.strike, fault.dip, fault.top_km) == pytest.approx((90, 30, 4), abs=0.3)
    assert (fault.length_km, fault.width_km) == pytest.approx((16, 12), rel=0.01)
    assert distance_km([each[4] for each in places(model)], (35, 135, 7)) < 0.06
    assert model.slip_m == pytest.approx(SLIP_M)


def test_the_regular_file(read):
    model, warned = read(fsp())
    assert_is_the_plane(model)
    assert (model.moment_nm, warned) == (pytest.approx(MOMENT_NM), "")
    assert model.rupture_time_s[4:8] == pytest.approx([0, 1.6, 3.2, 4.8], abs=0.03)
    assert model.history.duration_s == 2


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("avVr = 2.5 km/s", "avVr =  km/s", ""),
        ("avTr = 2.0 s    avVr = 2.5", "avTr = 999.0 s    avVr = -99.0", ""),
        ("Nx  =    4           Nz  =    3", "Nx  = 999\tNz = -999", ""),
        ("Dx  =   4.00 km      Dz  =  4.00", "Dx = 999 km  Dz = 0.00", ""),
        ("Nx  =    4 ", "Nx  =    5 ", "Nx times Nz = 15"),
        ("Nsbfs =     12", "Nsbfs =     15", "Nsbfs = 15"),
        ("Nsbfs =     12", "Nsbfs =     9", "Nsbfs = 9"),
        ("Nsg =   1", "Nsg =   2", "Nsg = 2"),
        ("LEN  =  16.00", "LEN  =  12.00", "length_km = 12"),
        ("Dz  =  4.00", "Dz  =  5.00", "cell_width_km = 5"),
        ("STRK =  90", "STRK = 110", "strike = 110"),
        ("STRK =  90", "STRK = 270", "strike = 270"),
        ("DIP =  30", "DIP =  45", "dip = 45"),
        ("Htop = 4.00", "Htop = 1.00", "top at 1 km"),
        (LAYERS, "% Crustal Model unknown", "Rigidity is scaled"),
        (LAYERS, "% assumed shear modulus:\n% [10**10 N/m^2]\n% 33.00", "Rigidity is scaled by 0.114"),
        (LAYERS, "% 7.00 5.50 3.00 2.50\n% 30.0 6.00 4.00 2.50", ""),
        ("% 0.00 5.50 3.00", "% 0.00 1.50 0.00 1.00\n% 5.50 5.50 3.00", ""),
        ("4.712e+019", "4.712e+026", "The rows' is used"),
        ("4.712e+019", "4.712D+19", ""),
        ("Z       SLIP", "Z       SLIP  RAKE", "6 values stand under 7 names"),
        ("%", "#", ""),
    ],
)
def test_an_irregular_header_gives_the_same_model(read, old, new, warning):
    model, warned = read(fsp(None, (old, new)))
    assert_is_the_plane(model)
    assert model.moment_nm == pytest.approx(MOMENT_NM, rel=0.015)
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    "order",
    [np.arange(12)[::-1], np.arange(12).reshape(3, 4).T.ravel(), np.random.default_rng(1).permutation(12)],
)
def test_rows_in_any_order(read, order):
    assert_is_the_plane(read(fsp([rows()[index] for index in order]))[0])


@pytest.mark.slow
@settings(max_examples=400)
@given(
    st.floats(-64, 64),
    st.floats(0, 359),
    st.just(90) | st.floats(2, 90),
    st.tuples(st.integers(1, 30), st.integers(1, 12)),
    st.tuples(st.floats(0.15, 20), st.floats(0.5, 1.5)),
)
def test_any_grid_on_a_flat_map_with_a_rounded_header(tmp_path_factory, latitude, strike, dip, counts, sizes):
    dx, dz = sizes[0], sizes[0] * sizes[1]
    down, along = np.indices(counts[::-1]).reshape(2, -1)
    plan = np.exp(1j * np.radians(strike)) * (
        (along - counts[0] / 4) * dx + 1j * down * dz * np.cos(np.radians(dip))
    )
    longitude = 135 + plan.imag / 111.12 / np.cos(np.radians(latitude))
    table = [
        latitude + plan.real / 111.12,
        longitude,
        plan.imag,
        plan.real,
        down * dz * np.sin(np.radians(dip)),
    ]
    path = tmp_path_factory.getbasetemp() / "flat.fsp"
    header = (
        f"FINITE-SOURCE RUPTURE MODEL\nSize : LEN = {counts[0] * dx:.2f} km WID = {counts[1] * dz:.2f} km\n"
        f"Mech : STRK = {strike:.0f} DIP = {dip:.0f} RAKE = 90\nInvs : Dx = {dx:.2f} Dz = {dz:.2f}\n"
        f"Nsbfs = {len(plan)}\nLAT LON X Y Z SLIP"
    )
    np.savetxt(path, np.transpose([*table, np.arange(len(plan)) + 1]), "%.3f", header=header, comments="% ")
    model = read_quietly(path)
    (fault,) = model.faults
    assert (model.slip_m == np.arange(len(plan)) + 1).all()
    assert (fault.cell_length_km, fault.cell_width_km) == pytest.approx((dx, dz), rel=0.1)
    assert fault.dip == pytest.approx(dip, abs=2.5) and turn(fault.strike, strike) < 5


def test_a_plane_that_dips_to_the_left_stays_a_thrust(read):
    model, warned = read(fsp(rows(south=-1)))
    assert (model.faults[0].strike, model.faults[0].dip, model.mean_rake) == pytest.approx(
        (270, 30, 65), abs=0.3
    )
    assert "strike = 90" in warned


def test_negative_slip_turns_the_rake(read):
    model, warned = read(fsp([rows()[0].replace(" 1.000", "-1.000"), *rows()[1:]]))
    assert (model.slip_m[0], model.rake[0]) == (1, -115) and "negative slip" in warned


def test_unknown_rakes_and_times_fall_back_on_the_header(read):
    lines = [line + (" NaN 999" if index == 3 else " 80.0 1.0") for index, line in enumerate(rows())]
    model, warned = read(fsp(lines, ("SLIP\n", "SLIP RAKE TRUP\n")))
    assert list(model.rake[2:5]) == [80, 65, 80]
    assert model.rupture_velocity_km_s == 2.5 and "TRUP" in warned


def test_rupture_times_that_run_backwards_are_warned_of(read):
    lines = [f"{line} {1.6 * (3 - index % 4):.3f}" for index, line in enumerate(rows())]
    assert "3 cells slip before a P wave" in read(fsp(lines, ("SLIP\n", "SLIP TRUP\n")))[1]


def test_too_few_windows_cost_only_the_windows(read):
    model, warned = read(fsp([line + " 80.0 1.0" for line in rows()], ("SLIP\n", "SLIP RAKE TW1 TW2\n")))
    assert (model.rake == 80).all() and "after RAKE are left out" in warned


def test_boxcar_windows_give_a_level_slip_rate(read):
    lines = [f"{line} {slip_m / 2:.3f} {slip_m / 2:.3f}" for line, slip_m in zip(rows(), SLIP_M, strict=True)]
    model, _ = read(
        fsp(lines, ("SLIP\n", "SLIP TW1 TW2\n"), ("triang", "boxcar"), ("SHF =  1.00", "SHF = 0.00"))
    )
    rates_m_s = np.hypot(*model.history.rate_m_s(np.tile([0.5, 2, 2.1, 3.9, 4.3], (12, 1)))[3])
    assert rates_m_s == pytest.approx([1, 1, 1, 1, 0])


def test_a_ragged_outline_gives_a_segment_for_each_row(read):
    model, warned = read(fsp(rows()[:-2], ("Nsbfs =     12", "Nsbfs = 10")))
    assert len(model.faults) == 10 and "no even grid" in warned
    assert distance_km(places(model), [each[:10] for each in places(read(fsp())[0])]).max() < 0.1


def test_segments_of_one_cell_take_their_own_size(read):
    top = (
        HEADER.partition("%   LAT ")[0]
        .replace("Nsg =   1", "Nsg = 2")
        .replace("%   Nsbfs =     12 subfaults\n", "")
    )
    segments = [
        f"% SEGMENT # {number}: STRIKE = {strike} deg DIP = 60.0 deg\n"
        f"% LEN = {length_km} km WID = 9.00 km\n"
        f"% LAT = 0.0000, LON = -7.2000\n% Nsbfs = 1 subfaults\n"
        f"% LAT LON X==NS Y==EW Z SLIP\n{rows()[number]}\n"
        for number, strike, length_km in ((1, 350, 27), (2, 200, 25))
    ]
    model, _ = read(top + "".join(segments))
    assert [(f.strike, f.dip, f.length_km, f.width_km) for f in model.faults] == [
        (350, 60, 27, 9),
        (200, 60, 25, 9),
    ]


def test_srf_without_planes_with_two_components_and_unlike_steps(read):
    model, warned = read(
        "2.0\nPOINTS 1\n135 35 5 90 30 1e10 1 0.5 3e5 2.5\n0 30 3 40 3 0 0\n0 60 0\n0 80 0\n"
        "POINTS 1\n136 35 5 10 60 4e10 2 0.25 3e5 2.5\n90 100 3 0 0 5 2\n0 400 0 10 10\n"
    )
    assert (*model.slip_m, *model.rake) == pytest.approx((0.5, 1, 53.130102, 90))
    assert model.moment_nm == pytest.approx(22.5e9 * 4.5e6)
    assert model.slip_at([1.5, 2.25]) == pytest.approx(np.array([[0.25, 0.5], [0, 0.5]]))
    assert "SLIP3" in warned


def test_coulomb_with_right_lateral_and_reverse_columns(read):
    text = (
        "title\n#reg1= 0 #fixed= 1\nPR1= .25\nE1= 0.8E+06\n"
        "  # X-start Y-start X-fin Y-fin Kode rt.lat reverse dip top bot\n"
        "xxx xxxxxxxxxx\n"
        "  1     0.0000  -100.0000     0.0000  -110.0000 100 3.0 4.0 30.0 0.0 5.0 main fault\n\n"
        "  Grid Parameters\n  Map info\n 3 --- zero lon = 135.0\n 6 --- zero lat = 35.0\n"
    )
    model, _ = read(text.replace("0.0000  -1", "0.0000-1"))
    assert (model.faults[0].strike, model.slip_m[0], model.rake[0]) == pytest.approx((180, 5, 126.8699))
    assert model.moment_nm == pytest.approx(32e9 * 1e8 * 5)
    assert model.cells.longitude[0] < 135 and model.cells.latitude[0] == pytest.approx(35 - 105 / 111.19)
    with pytest.raises(InputError, match="line 7: Kode 200"):
        read(text.replace(" 100 ", " 200 "))


def test_a_table_of_centres_alone_shows_its_geometry(read):
    model = synthetic_model()
    table = np.column_stack([*places(model), model.slip_m, model.rake, model.cell_moment_nm])
    lines = [";".join(f"{value:.9g}" for value in row).replace(".", ",") for row in table[::-1]]
    back, _ = read("\n".join(["Lat;Lon;Depth (km);Slip (m);Rake;Moment_Nm", *lines, ""]))
    assert back.moment_tensor_ned == pytest.approx(model.moment_tensor_ned, abs=2e-3 * model.moment_nm)
    assert back.slip_m == pytest.approx(model.slip_m)


@pytest.mark.parametrize("format", ["csv", "fsp", "srf", "param", "coulomb"])
@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: text.replace("\n", "\n\n").encode(),
        lambda text: text.replace("  ", "\t").rstrip().encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_however_the_text_was_saved(format, save, tmp_path):
    synthetic_model(BENT).write(tmp_path / "clean", format)
    (tmp_path / "saved").write_bytes(save((tmp_path / "clean").read_text()))
    clean, saved = (read_quietly(tmp_path / name) for name in ("clean", "saved"))
    assert (saved.faults, saved.moment_nm) == (clean.faults, clean.moment_nm)
