"""The example projects on their data, and their agreement with published slip."""

import json
import tomllib
from pathlib import Path

import numpy as np

import invert

EXAMPLES = Path(__file__).parents[2] / "examples"
DATA_FOLDERS = {"mikawa-1945": "mikawa-synthetic"}


def run_example(data, name, file="project.toml", **blocks):
    project = tomllib.loads((EXAMPLES / name / file).read_text()) | blocks
    return invert.run(project, data=data / DATA_FOLDERS.get(name, name))


def slip_correlation(model, along_km, down_km, slip_m):
    """Over the reference's cells, each against our cell that holds its centre."""
    fault = model.faults[0]
    cells = (down_km // fault.cell_width_km * fault.cells_along + along_km // fault.cell_length_km).astype(
        int
    )
    return np.corrcoef(model.slip_m[cells], slip_m)[0, 1]


def reference_slip(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 3), unpack=True)


def mikawa_truth(data):
    truth = json.loads((data / "mikawa-synthetic" / "truth.json").read_text())
    row, column = np.divmod(np.arange(15), 5)
    return truth, (5 * column + 2.5, 5 * row + 2.5, np.ravel(truth["slip_m"]))
