"""Write a synthetic survey and a mesh of invented Vs30: python make_survey.py FOLDER"""

import sys
from pathlib import Path

import numpy as np

from asperity.tables import write_table
from greens import Site
from simulate import build_scenario
from simulate.broadband.intensity_maps import intensity_map
from simulate.measures.jma import jma_class

SOUTH_WEST, NORTH_EAST = (34.95, 136.25), (35.95, 137.25)
VILLAGES = 400
REPORTING_ERROR = 0.2


def ground(latitude: np.ndarray, longitude: np.ndarray) -> dict[str, np.ndarray]:
    """Invented: a soft plain south of Gifu among hills of 600 m/s."""
    plain = np.exp(-(((latitude - 35.22) / 0.25) ** 4) - ((longitude - 136.78) / 0.22) ** 4)
    return {
        "latitude": latitude.round(5),
        "longitude": longitude.round(5),
        "vs30_m_s": np.round(600 - 400 * plain),
    }


def main(folder: Path) -> None:
    mesh = np.meshgrid(*np.linspace(SOUTH_WEST, NORTH_EAST, 50).T)
    write_table(folder / "mesh.csv", ground(*map(np.ravel, mesh)))

    random = np.random.default_rng(1891)
    villages = ground(*random.uniform((35.05, 136.4), (35.85, 137.1), (VILLAGES, 2)).T)
    rows = zip(*villages.values(), strict=True)
    sites = [Site(str(n), north, east, vs30_m_s=vs30) for n, (north, east, vs30) in enumerate(rows)]
    # An earthquake happens once: one realization, of a seed that the ranking does not use.
    felt = intensity_map(
        build_scenario(Path(__file__).with_name("B-2.toml")), sites, realizations=1, seed=1891
    )
    reported = felt.intensity + random.normal(0, REPORTING_ERROR, VILLAGES)
    write_table(
        folder / "survey.csv",
        villages | {"intensity": [jma_class(value, old_scale=True) for value in reported]},
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
