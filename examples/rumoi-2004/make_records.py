"""Write synthetic records of the small event and the main shock: python make_records.py FOLDER"""

import shutil
import sys
import warnings
from pathlib import Path

import numpy as np

from asperity import AsperityWarning, Fault, SlipHistory, SlipModel
from asperity.settings import read_settings
from asperity.waveforms import write_miniseed
from greens import read_sites
from simulate.broadband.boore import StochasticSettings
from simulate.broadband.elements import short_period_level_nm_s2
from simulate.broadband.empirical import empirical_motion
from simulate.broadband.empirical_runs import EmpiricalProject
from simulate.broadband.streams import broadband_motion

HERE = Path(__file__).parent
NOISE_SHARE_OF_RMS = 0.1
RIGIDITY_PA = 24.3e9


def main(folder: Path) -> None:
    project, sites = read_settings(EmpiricalProject, HERE / "project.toml"), read_sites(HERE / "stations.csv")
    event, vs_km_s = project.element, project.mainshock.vs_km_s
    side_km, slip_m = event.size_km, event.moment_nm / (RIGIDITY_PA * 1e6 * event.area_km2)
    patch = Fault(
        event.latitude,
        event.longitude,
        event.depth_km,
        4,
        26,
        side_km,
        side_km,
        1,
        1,
        side_km / 2,
        side_km / 2,
    )
    history = SlipHistory(
        0.01, np.array([[[slip_m * np.cos(np.radians(59))], [slip_m * np.sin(np.radians(59))]]])
    )
    small = SlipModel((patch,), slip_m, 59, RIGIDITY_PA, event.hypocentre, 0.0, history)
    level = short_period_level_nm_s2(np.array(event.area_km2), np.array(event.stress_mpa), vs_km_s)
    settings = StochasticSettings(
        vs_km_s=vs_km_s, fmax_hz=event.fmax_hz, element_km=side_km, short_period_level_nm_s2=level
    )
    (element,) = broadband_motion(small, sites, settings=settings)

    # Unfiltered, as a real record is, and with other random delays than the project's.
    mainshock = empirical_motion(project.model_copy(update={"band_hz": (0.01, 49), "seed": 1}), element)
    random = np.random.default_rng(0)
    for trace in mainshock:
        spectrum = np.fft.rfft(trace.data)
        phases = np.exp(2j * np.pi * random.random(len(spectrum)))
        trace.data += NOISE_SHARE_OF_RMS * np.fft.irfft(spectrum * phases, len(trace))

    with warnings.catch_warnings(action="ignore", category=AsperityWarning):  # Codes of six letters.
        write_miniseed(element, folder / "element.mseed")
        write_miniseed(mainshock, folder / "mainshock.mseed")
    for table in HERE.glob("*.csv") if folder.resolve() != HERE.resolve() else ():
        shutil.copyfile(table, folder / table.name)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
