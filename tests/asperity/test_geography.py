import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.geodetics import calc_vincenty_inverse

from asperity.geography import LocalFrame


@pytest.mark.parametrize(
    ("origin", "point"), [((35, 137), (36.2, 135.1)), ((-31.6, -71.7), (-28, -70)), ((52, 179.5), (51, -178))]
)
def test_distance_and_azimuths_agree_with_vincenty(origin, point):
    distance_m, azimuth, back_azimuth = calc_vincenty_inverse(*origin, *point)
    frame = LocalFrame(*origin)
    expected_km = distance_m / 1e3 * np.array([np.cos(np.radians(azimuth)), np.sin(np.radians(azimuth))])
    assert frame.to_km(*point) == pytest.approx(expected_km, abs=1e-3)
    assert (back_azimuth + frame.true_north(*point)) % 360 == pytest.approx((azimuth + 180) % 360, abs=1e-4)


def test_longitudes_from_0_to_360():
    assert LocalFrame(35, 242.5).to_km(36, -117) == pytest.approx(LocalFrame(35, -117.5).to_km(36, 243))


@given(st.floats(-85, 85), st.floats(-180, 360), st.floats(-900, 900), st.floats(-900, 900))
def test_there_and_back(latitude, longitude, north_km, east_km):
    frame = LocalFrame(latitude, longitude)
    assert frame.to_km(*frame.to_degrees(north_km, east_km)) == pytest.approx((north_km, east_km), abs=1e-6)
