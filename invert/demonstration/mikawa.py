"""The network and slip of Kikuchi, Nakamura and Yoshikawa (2003), and synthetic sheets drawn from them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime

from asperity.arrays import Array
from asperity.fault import Fault, Hypocentre
from asperity.progress import track
from asperity.slip_model import SlipModel
from asperity.slip_rate import SlipHistory, window_spectra
from asperity.tables import write_table
from digitize import Pendulum, draw_sheet
from greens import LayeredModel, Site
from greens.finite.front import Front
from greens.finite.synthesizer import FiniteSource
from greens.frequencies import FrequencyGrid
from greens.layers import COLUMNS

HYPOCENTRE = Hypocentre(34.70, 137.10, 10.0, datetime(1945, 1, 12, 18, 38, 30, tzinfo=UTC))
FAULT = Fault(34.70, 137.10, 10.0, 135, 30, 25, 15, 5, 3, anchor_along_km=22.5, anchor_down_km=12.5)
LAYERS = [
    (0, 5.5, 2.8, 2.3, 500, 250),
    (4, 6.1, 3.4, 2.7, 500, 250),
    (20, 6.6, 3.8, 2.88, 500, 250),
    (31, 8.0, 4.5, 3.27, 500, 250),
]
# Distance in km, azimuth, and for each sheet the label of its top, T0 in s and h.
NETWORK = {
    "GIF": (83.4, 338.7, [("N", 5.0, 0.2), ("W", 5.0, 0.2)]),
    "OWA": (108.9, 230.0, [("S", 3.1, 0.3), ("W", 3.1, 0.3)]),
    "SHZ": (123.1, 75.4, [("S", 4.0, 0.2), ("W", 3.5, 0.2), ("D", 3.0, 0.3)]),
    "MIS": (173.0, 74.1, [("S", 4.5, 0.2), ("W", 5.7, 0.1), ("D", 2.0, 0.1)]),
    "SHJ": (185.9, 221.9, [("S", 2.3, 0.1), ("W", 2.3, 0.1), ("D", 3.2, 0.2)]),
}
COMPONENT_OF_LABEL = {"N": "N", "S": "N", "W": "E", "D": "Z"}
_PUBLISHED_SLIP_M = [0.97, 1.26, 0.98, 0.31, 0.48, 0.88, 2.06, 1.11, 0.79, 1.15, 0.11, 1.61, 0.85, 0.70, 0.69]
_RAKE, _VELOCITY_KM_S = 65.0, 2.5
# A smooth pulse of 3.2 s, which the inversion's own time windows do not hold exactly.
_PULSE_STEP_S, _PULSE = 0.2, np.hanning(17)[1:-1] / np.hanning(17).sum()
_GRID, _TOP_HZ, _PEN_DT = FrequencyGrid(384, 1 / 3), 1.0, 0.05


@dataclass(frozen=True, eq=False)
class Truth:
    """What the inversion has to find. `mislabelled` names records such as "SHZ.E"."""

    slip_m: Array = field(default_factory=lambda: np.array(_PUBLISHED_SLIP_M))
    clock_error_s: Mapping[str, float] = field(
        default_factory=lambda: {"GIF": 0.0, "OWA": -3.2, "SHZ": 1.7, "MIS": -0.9, "SHJ": 2.4}
    )
    mislabelled: tuple[str, ...] = ("MIS.N",)

    @property
    def source(self) -> FiniteSource:
        front = Front.spreading([FAULT], HYPOCENTRE, _VELOCITY_KM_S)
        return FiniteSource((FAULT,), LayeredModel.from_rows(LAYERS), front)

    @property
    def model(self) -> SlipModel:
        source, direction = self.source, np.array([np.cos(np.radians(_RAKE)), np.sin(np.radians(_RAKE))])
        history = SlipHistory(_PULSE_STEP_S, np.einsum("g,r,h->grh", self.slip_m, direction, _PULSE))
        timing = source.front.times_s([FAULT]), history, _VELOCITY_KM_S
        return SlipModel((FAULT,), self.slip_m, np.array(_RAKE), source.rigidity_pa, HYPOCENTRE, *timing)

    def correlation(self, found: SlipModel) -> float:
        """Of the true slip with the found slip's mean over each true cell."""
        fault, fine = found.faults[0], (np.arange(300) + 0.5) / 300
        grid = found.slip_m.reshape(fault.cells_down, fault.cells_along)
        sampled = grid[np.ix_((fine * fault.cells_down).astype(int), (fine * fault.cells_along).astype(int))]
        means = sampled.reshape(FAULT.cells_down, -1, FAULT.cells_along, 300 // FAULT.cells_along).mean(
            axis=(1, 3)
        )
        return float(np.corrcoef(means.ravel(), self.slip_m)[0, 1])


def write_inputs(folder: Path, truth: Truth, seed: int) -> None:
    """Write project.toml, model.csv, stations.csv and the sheets."""
    sites = []
    for name, (distance_km, azimuth, _) in NETWORK.items():
        place = HYPOCENTRE.frame.to_degrees(
            distance_km * np.cos(np.radians(azimuth)), distance_km * np.sin(np.radians(azimuth))
        )
        sites.append(Site(name, *np.round(place, 5).tolist()))
    write_table(
        folder / "stations.csv",
        {"station": NETWORK, **{key: [getattr(s, key) for s in sites] for key in ("latitude", "longitude")}},
    )
    write_table(folder / "model.csv", dict(zip(COLUMNS, zip(*LAYERS, strict=True), strict=True)))
    (folder / "project.toml").write_bytes(files(__package__).joinpath("project.toml").read_bytes())

    ground = dict(zip(NETWORK, _ground_spectra(truth, sites), strict=True))
    evaluation = _GRID.evaluation(np.arange(0, _GRID.times_s[-1] - 10, _PEN_DT))
    sheets = [(station, *sheet) for station, (_, _, sheets) in NETWORK.items() for sheet in sheets]
    for number, (station, label, period_s, damping) in enumerate(track(sheets, "Drawing synthetic sheets")):
        pendulum, component = Pendulum(period_s, damping), COMPONENT_OF_LABEL[label]
        pen = ground[station]["NEZ".index(component)] * pendulum.transfer(1j * _GRID.omega)
        header = {"station": station, "delta": _PEN_DT, "starttime": UTCDateTime(HYPOCENTRE.time)}
        draw_sheet(
            folder / "sheets" / f"{station}.{component}.toml",
            Trace((pen @ evaluation).real.copy(), header),
            pendulum,
            label,
            clock_error_s=truth.clock_error_s[station],
            mislabelled=f"{station}.{component}" in truth.mislabelled,
            seed=len(sheets) * seed + number,
        )


def _ground_spectra(truth: Truth, sites: list[Site]) -> list[Array]:
    model, omega = truth.model, _GRID.omega
    assert model.history is not None and model.rupture_time_s is not None
    slip = model.history.slip_m @ window_spectra(omega, _PULSE_STEP_S, len(_PULSE))
    slip *= np.exp(-1j * np.outer(model.rupture_time_s, omega))[:, None]
    (synthesizer,) = truth.source.synthesizers(sites, _GRID, _TOP_HZ)
    return [np.einsum("grcf,grf->cf", synthesizer.cell_spectra(index), slip) for index in synthesizer.indices]
