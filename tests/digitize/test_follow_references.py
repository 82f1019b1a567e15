"""The tracer against real scans that other people traced, and against the synthetic Mikawa sheets."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageOps
from reference_scans import references, score_mikawa_sheet

import digitize

pytestmark = pytest.mark.filterwarnings("ignore::asperity.errors.AsperityWarning")


def check(reference):
    ours, theirs = reference.shares(digitize.follow(reference.image, *reference.points_px[[0, -1]]))
    assert theirs >= 0.95
    assert ours >= 0.95 or not reference.is_path


@pytest.mark.parametrize("name", ["PAV", "ARU", "ALQ", "WWSSN"])
def test_real_scans_from_their_end_points(shared_data, name):
    check(references(shared_data / "scans")[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["PAV", "ARU", "ALQ"])
@pytest.mark.parametrize("scale", [0.5, 1, 2])
def test_real_scans_rescaled_inverted_and_turned_round(shared_data, tmp_path, name, scale):
    reference = references(shared_data / "scans")[name]
    with Image.open(reference.image) as image:
        size = np.round(np.multiply(image.size, scale)).astype(int)
        points_px = size - 1 - ((reference.points_px + 0.5) * size / image.size - 0.5)
        copy = ImageOps.invert(image.convert("L").resize(tuple(size), Image.Resampling.LANCZOS)).rotate(180)
    copy.save(tmp_path / "copy.tif")
    tolerance_px = reference.tolerance_px * scale
    check(replace(reference, image=tmp_path / "copy.tif", points_px=points_px, tolerance_px=tolerance_px))


@pytest.mark.slow
def test_mikawa_sheets_from_their_files_alone(shared_data):
    scores = [
        score_mikawa_sheet(path) for path in (shared_data / "mikawa-synthetic" / "sheets").glob("*.toml")
    ]
    errors = [score.error for score in scores]
    assert len(errors) == 13 and max(errors) <= 0.1 and np.median(errors) <= 0.03
    assert sum(score.unflagged_s for score in scores) == 0
    assert max(score.doubtful_s for score in scores) < 10
