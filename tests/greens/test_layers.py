import pytest

from asperity.errors import AsperityWarning, InputError
from greens.layers import LayeredModel

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [[0, 3, 1.7, 2.5, 200, 100], [0.1, 4.83, 2.6, 2.84, 400, 200], [0.3, 6, 3.5, 2.9, 600, 300]]
IN_KM = ["3,1.7,2.5,200,100", "4.83,2.6,2.84,400,200", "6,3.5,2.9,600,300"]
IN_M = ["3000,1700,2500,200,100", "4830,2600,2840,400,200", "6000,3500,2900,600,300"]
NAMES = "vp_km_s,vs_km_s,density_g_cm3,qp,qs"


@pytest.fixture
def layers(tmp_path):
    def read(heading, positions, names=NAMES, values=IN_KM):
        lines = [f"{heading},{names}", *map(",".join, zip(positions.split("|"), values, strict=True))]
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return LayeredModel.read(tmp_path / "a.csv").rows.tolist()

    return read


@pytest.mark.parametrize(
    ("heading", "positions"),
    [
        ("top_km", "0|0.1|0.3"),
        ("Depth to top (m)", "0|100|300"),
        ("Depth (m)", "0|100|300"),
        ("Thickness [km]", "0.1|0.2|0"),
        ("H(km)", "0.1|0.2|999"),
        ("thickness_m", "100|200|"),
        ("層厚(m)", "100|200|∞"),
        ("Thickness (m)", "100|200|half-space"),
        ("bottom_m", "100|300|-"),
        ("top_km,thickness_m,depth_m", "0,100,50|0.1,200,200|0.3,,"),
    ],
)
def test_tops_thicknesses_and_bottoms(layers, heading, positions):
    assert layers(heading, positions) == ROWS


@pytest.mark.parametrize(
    ("names", "values"),
    [
        ("Vp [m/s],Vs [m/s],Density (kg/m³),Qp,Qs", IN_M),
        ("P-wave velocity (km/sec),S velocity (km s-1),\u03c1 (g/cc),Q_P,Q_S", IN_KM),
        ("VP,VS,RHO,QP,QS", IN_KM),
        ("VP,VS,RHO,QP,QS", IN_M),
    ],
)
def test_units_of_the_properties(layers, names, values):
    assert layers("top_km", "0|0.1|0.3", names, values) == ROWS


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("thickness", "1|2|0"), "line 1: the unit of 'thickness'.*thickness_km or thickness_m"),
        (("top (ft)", "0|1|2"), "unit of 'top"),
        (("depth_km", "1|2|3"), "may be bottoms or thicknesses"),
        (("top_km", "1|2|0"), "give tops, not thicknesses"),
        (("top_km", "0|2|1"), r"line 4 \(layer 3\).*rising order"),
        (("thickness_km", "0|1|3"), "line 2: the thickness is 0"),
        (
            ("top_km,thickness_km", "0,1|1,1|3,0"),
            "line 4: top_km puts this layer at 3 km, but thickness_km at 2",
        ),
        (("top_km", "0|1|2", NAMES, IN_M), "Give velocities in km/s"),
        (("top_km", "0|1|2", "vp_m_s,vs_m_s,rho,qp,qs"), "Check the units"),
        (("top_km", "0|1|2", "vp,vs,rho,qp,qs", IN_KM[:2] + IN_M[2:]), "unit cannot be told"),
        (("top_km", "0|1|2", "vs,vp,rho,qp,qs"), "swapped"),
        (("top_km", "0|1|2", "vp,vs,rho,qp,note"), "no column named qs"),
    ],
)
def test_what_is_unclear_is_refused_with_its_cause(layers, arguments, message):
    with pytest.raises(InputError, match=message):
        layers(*arguments)


def test_a_last_layer_with_a_thickness_is_pointed_out(layers):
    with pytest.warns(AsperityWarning, match="goes on below its 5 km"):
        assert layers("thickness_km", "0.1|0.2|5") == ROWS


def test_a_depth_on_an_interface_has_the_rigidity_of_the_layer_below():
    rigidity_pa = LayeredModel.from_rows(ROWS).rigidity_pa([0.05, 0.3])
    assert rigidity_pa == pytest.approx([2500 * 1700**2, 2900 * 3500**2])
