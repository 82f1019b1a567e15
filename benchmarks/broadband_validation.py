"""Measures, ratios and the area search against outside values: python benchmarks/broadband_validation.py DATA

DATA is the folder of reference data that the tests use.
"""

import sys
import time
from pathlib import Path

import eqsig
import numpy as np

from asperity.waveforms import find_files, read_waveforms
from simulate.broadband.areas import Area
from simulate.broadband.event_ratio import source_ratio
from simulate.broadband.irikura import Summation
from simulate.broadband.search import search_areas
from simulate.measures.motion import measure
from simulate.site_response.microtremor import MicrotremorSettings, microtremor_hv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
from two_areas import two_areas

JMA_INTENSITIES = {"AA06EA01": 5.1538, "Q4149CF2": 5.7419, "Q4169D2004": 4.6826, "Q416EED018": 4.9910}
ANZA_RATIOS = {0.5: 1019, 1: 729, 2: 185, 5: 79.5, 10: 51.6, 20: 43.8}
GEOPSY_PEAK = 0.7076, 4.337


def measures(data: Path) -> None:
    periods_s = np.geomspace(0.06, 10, 30)
    for name, expected in JMA_INTENSITIES.items():
        (one,) = measure(read_waveforms(data / "jma-intensity" / f"{name}.csv"), periods_s=periods_s)
        peer = [
            eqsig.sdof.pseudo_response_spectra(row, 0.01, periods_s, 0.05)[1] for row in one.record.values
        ]
        worst = np.abs(one.spectra.psv_m_s / peer - 1).max()
        print(f"{name}: intensity {one.intensity:.4f} for {expected:.4f}; spectra {worst:.3%} from eqsig")


def ratios(data: Path) -> None:
    stream = read_waveforms(find_files("microtremor-ut-stn11/*.miniseed", data))
    for limit in (10, 5):
        (site,) = microtremor_hv(stream, MicrotremorSettings(transient_ratio=limit))
        print(
            f"H/V, limit {limit}: {site.used.sum()} windows, {site.peak_hz:.4f} Hz, {site.peak_ratio:.3f}",
            end="",
        )
        print("; Geopsy, 30 windows: {} Hz, {}".format(*GEOPSY_PEAK))
    fit = source_ratio(*(read_waveforms(find_files(f"anza*/{name}*", data)) for name in ("main", "after")))
    found = np.interp(list(ANZA_RATIOS), fit.observed.frequencies_hz, fit.observed.mean)
    worst = np.abs(found / list(ANZA_RATIOS.values()) - 1).max()
    print(f"Anza ratios {found.round(1)}, within {worst:.1%}")


def summation(data: Path) -> None:
    source = two_areas(data)[0]
    azimuth, f = np.random.default_rng(0).uniform(0, 2 * np.pi, 200), 0.1 * np.arange(400)
    ring = Summation(source, 80 * np.column_stack([np.cos(azimuth), np.sin(azimuth), 0 * azimuth]))
    for n in (2, 4, 8):
        gain = np.abs(
            ring.transfer([Area(along_km=0, down_km=0, n=n, stress_ratio=1, rise_time_s=0.1 * n)], 2.5, f)
        )
        low, high = gain[:, 0].mean(), np.sqrt((gain[:, f > 15] ** 2).mean())
        print(f"N {n}: {low / n**3:.4f} c N^3 at 0 Hz, {high / n:.3f} c N above 15 Hz")


def search(data: Path) -> None:
    for seed in range(5):
        truth, ranges, *records = two_areas(data, seed)
        start = time.process_time()
        found = search_areas(truth.model_copy(update={"seed": 0}), ranges, *records)[0].source
        errors = [
            f"N {a.n} for {b.n}, {np.hypot(a.along_km - b.along_km, a.down_km - b.down_km):.2f} km off, "
            f"c {a.stress_ratio / b.stress_ratio - 1:+.0%}, rise {a.rise_time_s - b.rise_time_s:+.2f} s"
            for a, b in zip(found.area, truth.area, strict=True)
        ]
        speed = f"{found.mainshock.front_km_s:.2f} km/s for {truth.mainshock.front_km_s}"
        print(f"search {seed}: {'; '.join(errors)}; {speed}; {time.process_time() - start:.0f} CPU s")


if __name__ == "__main__":
    for part in (measures, ratios, summation, search):
        part(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
