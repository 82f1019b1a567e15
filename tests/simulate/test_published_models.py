from pathlib import Path

import pytest
from dislocations import HALF_SPACE, cutde_m, misfit
from resimulation import laquila_misfits

import asperity
import greens
import simulate


@pytest.mark.filterwarnings("ignore::asperity.AsperityWarning")
@pytest.mark.parametrize(
    ("name", "places"),
    [
        ("s1992LANDERwald.fsp", [(34.568, -116.612), (34.131, -116.314), (34.903, -116.823)]),
        ("nr6.70-s0000-h0000.srf", [(34.281, -118.478), (34.387, -118.533), (34.011, -118.49)]),
    ],
)
def test_published_models_simulate_as_they_are_and_settle_where_cutde_says(shared_data, name, places):
    model = asperity.read_model(shared_data / "slip-models" / name)
    sites = [greens.Site(str(n), *place) for n, place in enumerate(places)]
    ends_m = simulate.ground_motion(model, sites, HALF_SPACE, 0.2, duration_s=150).samples()[..., -1]
    assert misfit(ends_m, cutde_m(model, sites)) < 0.02


@pytest.mark.slow
def test_the_inverted_laquila_model_gives_back_the_fitted_waveforms(shared_data, run_command, tmp_path):
    project, data = (
        Path(__file__).parents[2] / "examples/laquila-2009/project.toml",
        shared_data / "laquila-2009",
    )
    assert run_command("invert", project, "--data", data, "-o", tmp_path)[0] == 0
    by_trace, _ = laquila_misfits(data, tmp_path)
    assert len(by_trace) == 24
    assert max(by_trace.values()) < 0.01
