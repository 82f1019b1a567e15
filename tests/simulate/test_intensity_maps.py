import numpy as np
import pytest

from asperity import AsperityWarning, InputError
from greens import Site
from greens.sites import read_mesh
from simulate import build_scenario
from simulate.broadband.intensity_maps import intensity_map
from simulate.broadband.ranking import score_intensities
from simulate.broadband.streams import broadband_motion
from simulate.broadband.survey import Observation, read_survey
from simulate.measures.jma import jma_intensity

FAULT = {"latitude": 35, "longitude": 137, "top_km": 2, "strike": 0, "dip": 90, "rake": 0, "length_km": 30}
MODEL = {"fault": [FAULT | {"width_km": 14, "hypocentre_along_km": 5, "hypocentre_down_km": 10}]}


def survey_of(tmp_path, *cells):
    lines = [f"{35 + n / 100};137;{cell}" for n, cell in enumerate(cells)]
    (tmp_path / "survey.csv").write_text("\n".join(["lat;lon;Intensity", *lines]), encoding="utf-8")
    return read_survey(tmp_path / "survey.csv")


def test_the_map_is_the_mean_of_the_seismograms_plus_the_increment():
    model = build_scenario(MODEL)
    sites = [Site("rock", 35.1, 137.05), Site("soft", 35.1, 137.05, vs30_m_s=200)]
    with pytest.warns(AsperityWarning, match="no Vs30"):
        result = intensity_map(model, sites, realizations=4, seed=7)
    singles = [jma_intensity(stream) for stream in broadband_motion(model, sites[:1], realizations=4, seed=7)]
    assert result.bedrock_intensity == pytest.approx(np.mean(singles))
    assert (result.intensity[0], result.intensity_sigma[0]) == pytest.approx(
        (np.mean(singles), np.std(singles, ddof=1))
    )
    gain, pgv = np.log10(2.550), np.log10(100 * result.bedrock_pgv_m_s[1])
    increment = 2.603 * gain - 0.213 * gain**2 - 0.426 * gain * pgv
    assert np.diff(result.intensity) == pytest.approx(increment, rel=1e-3)


def test_spellings_of_intensity(tmp_path):
    cells = (
        "4",
        "5-",
        "6 Upper",
        "\N{FULLWIDTH DIGIT FIVE}強",
        "5",
        "vi",
        "VI-VII",
        "5+ to 6-",
        "7.0",
        "5--6-",
    )
    ranges = " ".join(f"{seen.lowest}:{seen.highest}" for seen in survey_of(tmp_path, *cells))
    assert ranges == "4:4 5-:5- 6+:6+ 5+:5+ 5-:5+ 6-:6+ 6-:7 5+:6- 7:7 5-:6-"
    assert [(seen.lowest, seen.instrumental) for seen in survey_of(tmp_path, "5", "4,6")] == [
        ("5+", 5),
        ("5-", 4.6),
    ]


@pytest.mark.parametrize("cell", ["8", "IX", "", "4+", "6-5", "strong", "9.5"])
def test_other_scales_are_refused(tmp_path, cell):
    with pytest.raises(InputError, match=r"survey\.csv, line 3"):
        survey_of(tmp_path, "4", cell)


def test_a_mesh_needs_no_names(tmp_path):
    (tmp_path / "mesh.csv").write_text("longitude,latitude,vs30_m_s\n137,35,250\n")
    assert read_mesh(tmp_path / "mesh.csv") == [Site("1", 35, 137, vs30_m_s=250)]


def test_scores_worked_by_hand():
    site = Site("A", 0, 0)
    survey = [Observation(site, *ends) for ends in (("4", "4"), ("5+", "5+"), ("6-", "6+"), ("7", "7"))]
    simulated = {"weak": np.array([3.0, 4.75, 5.0, 6.25]), "good": np.array([4.2, 5.25, 6.4, 7.4])}
    good, weak = score_intensities(simulated, survey)
    assert (good.name, good.matches, good.share_first, weak.matches) == ("good", 4, 1, 0)
    assert good.residual == pytest.approx([0.2, 0, 0.4, 0])
    assert weak.bias == pytest.approx(-0.75)
    assert score_intensities(simulated, survey, old_scale=True)[1].matched.tolist() == [
        False,
        True,
        False,
        False,
    ]
