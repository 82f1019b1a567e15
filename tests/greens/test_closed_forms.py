"""The engine against the full-space solution and against dislocations in a half-space."""

import numpy as np
import pytest
from cutde import halfspace
from dislocations import misfit
from scipy import special
from scipy.integrate import cumulative_trapezoid

import greens
from asperity.mechanism import moment_tensor_ned

VP, VS, DENSITY = 6e3, 6e3 / 3**0.5, 2.7e3
ROCK = [VP / 1e3, VS / 1e3, DENSITY / 1e3, 1e9, 1e9]
HALF_SPACE = greens.LayeredModel.from_rows([[0, *ROCK]])
DEEP_KM = 100.0  # No echo of the surface returns within the record.
NT, DT = 200, 0.05
GENERAL = 1e15 * np.array([[1.0, 0.7, -0.4], [0.7, -0.2, 0.9], [-0.4, 0.9, 0.6]])
# Above, below, level with the source, straight above, straight below and nearly level.
OFFSETS_KM = np.array([[3, 4, -6], [-7, 2, 5], [5, -6, 0], [0, 0, -4], [0, 0, 3], [-0.3, -0.4, 0.001]])


def pulse(times_s):
    return np.exp(-0.5 * (times_s / (3 * DT) - 6) ** 2) / (3 * DT * np.sqrt(2 * np.pi))


def pulse_slope(times_s):
    return (6 - times_s / (3 * DT)) / (3 * DT) * pulse(times_s)


def packet(times_s):
    """A wave group at 0.85 of the Nyquist frequency."""
    return np.exp(-0.5 * (times_s / (12 * DT) - 5) ** 2) * np.cos(0.85 * np.pi * times_s / DT)


def full_space_m(tensor, offset_km, rate):
    """Aki and Richards (2002), equation 4.29, as (north/east/up, sample)."""
    r = 1e3 * np.linalg.norm(offset_km)
    g, times, fine = 1e3 * np.asarray(offset_km) / r, DT * np.arange(NT), np.arange(0, NT * DT, DT / 400)
    history = cumulative_trapezoid(rate(fine), fine, initial=0)
    radial, trace, along = g * (g @ tensor @ g), g * np.trace(tensor), tensor @ g
    lags = np.linspace(r / VP, r / VS, 4001)

    def moment(times_s):
        return np.interp(times_s, fine, history)

    terms = [
        (
            15 * radial - 3 * trace - 6 * along,
            np.trapezoid(lags * moment(times[:, None] - lags), lags) / r**4,
        ),
        (6 * radial - trace - 2 * along, moment(times - r / VP) / (VP * r) ** 2),
        (-6 * radial + trace + 3 * along, moment(times - r / VS) / (VS * r) ** 2),
        (radial, rate(times - r / VP) / (VP**3 * r)),
        (along - radial, rate(times - r / VS) / (VS**3 * r)),
    ]
    return sum(np.outer(pattern * [1, 1, -1], wave) for pattern, wave in terms) / (4 * np.pi * DENSITY)


@pytest.mark.parametrize("rate", [pulse, packet])
@pytest.mark.parametrize("tensor", [GENERAL, 1e15 * np.eye(3)], ids=["general", "explosion"])
def test_a_deep_source_matches_the_full_space(tensor, rate):
    receivers = OFFSETS_KM + np.array([0, 0, DEEP_KM])
    ours = greens.point_source(HALF_SPACE, DEEP_KM, tensor, receivers, rate(DT * np.arange(NT)), DT)
    error = misfit(ours, [full_space_m(tensor, offset, rate) for offset in OFFSETS_KM])
    print(f"full space, {rate.__name__}: {error:.1e}")
    assert error < 1e-3


def test_the_ten_fundamentals_combine_as_documented():
    depths, distances, azimuth = DEEP_KM + np.array([-5, 0, 2, 7]), [12.0, 18.0], 2.2
    result = greens.compute(HALF_SPACE, depths, distances, NT, DT, receiver_depth_km=DEEP_KM)
    assert result.traces.shape == (4, 2, 10, NT)
    m, cos, sin = GENERAL, np.cos(azimuth), np.sin(azimuth)
    cos2, sin2, half = np.cos(2 * azimuth), np.sin(2 * azimuth), (m[0, 0] - m[1, 1]) / 2
    parts = {"H": (m[0, 0] + m[1, 1]) / 2, "V": m[2, 2], "D": m[0, 2] * cos + m[1, 2] * sin}
    parts["S"] = half * cos2 + m[0, 1] * sin2
    for depth, distance in np.ndindex(4, 2):
        g = dict(zip(result.fundamentals, result.traces[depth, distance], strict=True))
        up, radial = (sum(g[axis + name] * part for name, part in parts.items()) for axis in "ZR")
        transverse = g["TD"] * (m[1, 2] * cos - m[0, 2] * sin) + g["TS"] * (m[0, 1] * cos2 - half * sin2)
        motion = [radial * cos - transverse * sin, radial * sin + transverse * cos, up]
        offset = [distances[distance] * cos, distances[distance] * sin, DEEP_KM - depths[depth]]
        velocity = DT * np.array([np.convolve(trace, pulse(DT * np.arange(NT)))[:NT] for trace in motion])
        assert misfit([velocity], [full_space_m(m, offset, pulse_slope)]) < 1e-3


def dislocation_m(depth_km, angles, receivers_km, moment_nm):
    """The permanent displacement by cutde, from a square 4 m wide whose centre is at the given depth."""
    strike, dip, rake = np.radians(angles)
    along = np.array([np.sin(strike), np.cos(strike), 0])
    down = np.array([np.cos(strike) * np.cos(dip), -np.sin(strike) * np.cos(dip), -np.sin(dip)])
    corners = [0, 0, -depth_km] + 2e-3 * np.array([-along - down, along - down, along + down, down - along])
    points = np.ascontiguousarray(np.asarray(receivers_km, float)[:, [1, 0, 2]] * [1, 1, -1])
    matrix = halfspace.disp_matrix(points, corners[[[0, 2, 1], [0, 3, 2]]], 0.25).sum(axis=2)
    slip_m = moment_nm / (DENSITY * VS**2 * 4.0**2)
    return (matrix @ [slip_m * np.cos(rake), slip_m * np.sin(rake), 0])[:, [1, 0, 2]]


@pytest.mark.parametrize(
    ("depth_km", "receivers_km"),
    [
        (0.0, [[3, 1, 0], [-2, 4, 0], [0, 0, 3], [2, -2, 1]]),
        (0.02, [[0.5, 0.3, 0], [-3, 2, 0]]),
        (2.0, [[0, 0, 0], [1, 2, 2], [0, 0, 4], [-3, 1, 0.5]]),
    ],
    ids=["at the surface", "just under it", "on an interface"],
)
def test_permanent_displacement_matches_cutde(depth_km, receivers_km):
    model = greens.LayeredModel.from_rows([[0, *ROCK], [2, *ROCK]])
    angles, rate = (25, 50, 65), pulse(DT * np.arange(400)) / 20
    ours = greens.point_source(
        model, depth_km, 1e15 * moment_tensor_ned(*angles), receivers_km, rate, 20 * DT
    )
    # The square must stay under the ground.
    theirs = dislocation_m(max(depth_km, 1.6e-3), angles, receivers_km, 1e15)
    error = misfit(ours[..., -1], theirs)
    print(f"permanent displacement, source at {depth_km} km: {error:.1e}")
    assert error < (3e-3 if depth_km == 0 else 1e-3)


def test_traces_keep_their_low_frequencies_when_waves_arrive_at_once():
    distances = [0.6, 1.5, 4.0]  # P takes 2, 5 and 13 samples.
    result = greens.compute(HALF_SPACE, [DEEP_KM], distances, NT, DT, receiver_depth_km=DEEP_KM)
    velocity = result.traces[0, :, result.fundamentals.index("RV")]
    moment = special.ndtr(np.arange(NT) / 3 - 6)
    ours = [DT * np.convolve(trace, moment)[:NT] for trace in velocity]
    assert misfit(ours, [full_space_m(np.diag([0, 0, 1]), [r, 0, 0], pulse)[0] for r in distances]) < 3e-3
