"""Writing FSP. Other programs match the header word for word, so its wording is the customary one."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import Array
from ...fault import Fault
from ...slip_model import SlipModel
from ...timing import centroid_delay_s, resampled, window_vectors
from ..writing import event_name, event_tag, origin, write_lines

MAX_WINDOWS = 100
_RULE = "% " + "-" * 98
_UNKNOWN = 999


def write_srcmod(model: SlipModel, path: Path) -> None:
    write_lines(path, _lines(model, top_centres=True))


def write_usgs(model: SlipModel, path: Path) -> None:
    write_lines(path, _lines(model, top_centres=False))


def _windows(model: SlipModel) -> tuple[float, Array]:
    assert model.history is not None
    vectors = window_vectors(model.history)
    if vectors.shape[1] <= MAX_WINDOWS:
        return model.history.step_s, vectors
    ratio = -(-vectors.shape[1] // (MAX_WINDOWS - 1))
    return ratio * model.history.step_s, resampled(vectors, ratio)


def _lines(model: SlipModel, top_centres: bool) -> Iterator[str]:
    step_s, windows = _windows(model) if top_centres and model.history else (0.0, np.empty((0, 0)))
    columns = _columns(model, top_centres)
    for number, slip in enumerate(windows.T, 1):
        columns[f"TW{number}"] = "11.7f", np.abs(slip)
        columns[f"rakeTW{number}"] = "9.3f", np.angle(slip, deg=True)
    yield from _header(model, step_s, windows.shape[1])
    if len(model.faults) == 1:
        yield f"%   Nsbfs = {len(model.slip_m)} subfaults"
    yield "%   X,Y,Z coordinates in km; SLIP in m; SF_MOMENT in Nm"
    yield "%   if applicable: RAKE in deg, RISE in s, TRUP in s, slip in each TW in m\n%"
    yield f"%   Coordinates are given for {'top-' * top_centres}center of each subfault or segment: |'|"
    yield "%   Origin of local coordinate system at epicenter: X (EW) = 0, Y (NS) = 0"
    if len(model.faults) > 1:
        yield from (_RULE, f"% {' MULTISEGMENT MODEL ':-^98}")
    pattern = " ".join(f"%{style}" for style, _ in columns.values())
    table = np.column_stack([values for _, values in columns.values()])
    start = model.nearest_point(origin(model))
    for segment, rows in enumerate(model.by_segment(table)):
        if len(model.faults) > 1:
            yield from _segment_header(model.faults[segment], segment, start)
        yield from ("%   " + "   ".join(columns), _RULE)
        yield from (pattern % tuple(row) for row in rows.reshape(-1, len(columns)))


def _columns(model: SlipModel, top_centres: bool) -> dict[str, tuple[str, Array]]:
    places = []
    for fault in model.faults:
        along, down = fault.cell_centres_km()
        places.append(fault.locate(along, down - top_centres * fault.cell_width_km / 2))
    latitude, longitude, depth_km = np.concatenate(places, axis=1)
    north, east = origin(model).frame.to_km(latitude, longitude)
    columns = {"LAT": ("11.6f", latitude), "LON": ("11.6f", longitude)}
    columns |= {"X==EW": ("10.4f", east), "Y==NS": ("10.4f", north), "Z": ("10.5f", depth_km)}
    columns |= {"SLIP": ("11.7f", model.slip_m), "RAKE": ("9.3f", model.rake)}
    if model.rupture_time_s is not None:
        columns["TRUP"] = "9.4f", model.rupture_time_s
    if model.history is not None:
        columns["RISE"] = "9.4f", 2 * centroid_delay_s(model)
    return columns | {"SF_MOMENT": ("13.6e", model.cell_moment_nm)}


def _header(model: SlipModel, step_s: float, window_count: int) -> Iterator[str]:
    start, first = origin(model), model.faults[0]
    main = max(model.faults, key=lambda fault: fault.length_km * fault.width_km)
    along, down, _ = first.project(start.latitude, start.longitude, start.depth_km)
    rise_s = np.average(2 * centroid_delay_s(model), weights=model.slip_m) if model.history else _UNKNOWN
    time = f"{start.time.replace(tzinfo=None).isoformat()} " if start.time else ""
    yield f"""\
% {" FINITE-SOURCE RUPTURE MODEL ":-^98}
%
% Event : {"" if time and time in event_name(model) + " " else time}{event_name(model)}
% EventTAG: {event_tag(model)}
%
% Loc  : LAT = {start.latitude:.6f}  LON = {start.longitude:.6f}  DEP = {start.depth_km:.4f}
% Size : LEN = {sum(fault.length_km for fault in model.faults):.6f} km  WID = {main.width_km:.6f} km  \
Mw = {model.mw:.2f}  Mo = {model.moment_nm:.7e} Nm
% Mech : STRK = {main.strike % 360:.4f}  DIP = {main.dip:.4f}  RAKE = {model.mean_rake:.2f}  \
Htop = {min(fault.top_km for fault in model.faults):z.4f} km
% Rupt : HypX = {along:.4f} km  HypZ = {down:.4f} km  avTr = {rise_s:.4f} s  \
avVr = {model.rupture_velocity_km_s or _UNKNOWN:.4f} km/s
%
% {" inversion-related parameters ":-^98}
%
% Invs : Nx = {sum(fault.cells_along for fault in model.faults)}  Nz = {main.cells_down}  \
Fmin = {_UNKNOWN} Hz  Fmax = {_UNKNOWN} Hz
% Invs : Dx = {main.cell_length_km:.6f} km  Dz = {main.cell_width_km:.6f} km
% Invs : Ntw = {window_count or int(bool(model.history))}  Nsg = {len(model.faults)}  \
(# of time-windows,# of fault segments)
% Invs : LEN = {2 * step_s:.8f} s  SHF = {step_s:.8f} s  (time-window length and time-shift)
% SVF  : {"triangle" if model.history else "unknown"}  (type of slip-velocity function used)
%
% Data :  SGM  TELE  TRIL  LEVEL  GPS  INSAR  SURF  Other
% Data :  999  999  999  999  999  999  999  999
% PHImx:  999  999  999  999  999  999  999  999
% Rmin :  999  999  999  999  999  999  999  999
%
{_RULE}
%
% VELOCITY-DENSITY STRUCTURE
% No. of layers = 1
%
% Slip-weighted mean shear modulus:
%   [10**10 N/m^2]
%   {model.mean_rigidity_pa / 1e10:.6f}
%
{_RULE}
% created by Asperity
{_RULE}
%
% SOURCE MODEL PARAMETERS"""


def _segment_header(fault: Fault, segment: int, start: tuple[int, float, float]) -> Iterator[str]:
    latitude, longitude, _ = fault.locate(fault.length_km / 2, 0)
    home, along, down = start
    yield f"""\
{_RULE}
% SEGMENT # {segment + 1}: STRIKE = {fault.strike % 360:.4f} deg  DIP = {fault.dip:.4f} deg
%   LEN = {fault.length_km:.6f} km  WID = {fault.width_km:.6f} km
%   Dx = {fault.cell_length_km:.6f} km  Dz = {fault.cell_width_km:.6f} km
%   depth to top: Z2top = {fault.top_km:z.4f} km
%   coordinates of top-center:
%   LAT = {latitude:.6f}, LON = {longitude:.6f}
%   hypocenter on SEG # {home + 1} : along-strike (X) = {along:.4f}, down-dip (Z) = {down:.4f}
%   Nsbfs = {fault.cell_count} subfaults
{_RULE}"""
